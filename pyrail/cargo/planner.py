"""Express cargo service network design, as the rest of pyrail sees it."""

from pyrail.cargo.check import check
from pyrail.cargo.data.generate import generate
from pyrail.cargo.data.instance import build
from pyrail.cargo.data.schema import SCHEMA
from pyrail.cargo.data.validate import validate
from pyrail.cargo.methods.design.solve import design
from pyrail.cargo.methods.plans.solve import plans, plans_arc
from pyrail.cargo.results.figures import report
from pyrail.cargo.results.reasons import with_reasons
from pyrail.cargo.results.summary import summary
from pyrail.core.planner import Planner

PLANNER = Planner(
    kind="cargo",
    purpose="Choose express cargo trains, and the chain of trains that each shipment takes",
    schema=SCHEMA,
    validate=validate,
    build=build,
    methods={"design": design, "plans": plans, "plans-arc": plans_arc},
    check=lambda cargo, tables, context: with_reasons(
        cargo, tables, check(cargo, tables, context), context
    ),
    summary=summary,
    report=report,
    generate=generate,
    example="beijing-guangzhou",
    alike=(("plans", "plans-arc"),),
)
