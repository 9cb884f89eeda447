"""Express cargo service network design, as the rest of pyrail sees it."""

from pyrail.cargo import methods
from pyrail.cargo.check import check
from pyrail.cargo.figures import report
from pyrail.cargo.generate import generate
from pyrail.cargo.instance import build
from pyrail.cargo.schema import SCHEMA
from pyrail.cargo.summary import summary
from pyrail.cargo.validate import validate
from pyrail.core.planner import Planner

PLANNER = Planner(
    kind="cargo",
    purpose="Choose express cargo trains, and the chain of trains that each shipment takes",
    schema=SCHEMA,
    validate=validate,
    build=build,
    methods={"design": methods.design, "plans": methods.plans, "plans-arc": methods.plans_arc},
    check=check,
    summary=summary,
    report=report,
    generate=generate,
    example="beijing-guangzhou",
    alike=(("plans", "plans-arc"),),
)
