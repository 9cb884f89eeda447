"""Express cargo service network design, as the rest of pyrail sees it."""

from pyrail.cargo.check import check
from pyrail.cargo.data.generate import generate
from pyrail.cargo.data.instance import build
from pyrail.cargo.data.schema import SCHEMA
from pyrail.cargo.data.validate import validate
from pyrail.cargo.methods.design.solve import design
from pyrail.cargo.methods.plans.solve import ARC_MODELS, plans, plans_by_arcs
from pyrail.cargo.methods.standalone import standalone_problem
from pyrail.cargo.models.service_network import printed_tables
from pyrail.cargo.models.vocabulary import VOCABULARY
from pyrail.cargo.results.figures import report
from pyrail.cargo.results.reasons import with_reasons
from pyrail.cargo.results.summary import summary
from pyrail.core.planner import Planner, Standalone

PLANNER = Planner(
    kind="cargo",
    purpose="Choose express cargo trains, and the chain of trains that each shipment takes",
    schema=SCHEMA,
    validate=validate,
    build=build,
    methods={"design": design, "plans": plans, **dict.fromkeys(ARC_MODELS, plans_by_arcs)},
    check=lambda cargo, tables, context: with_reasons(
        cargo, tables, check(cargo, tables, context), context
    ),
    summary=summary,
    report=report,
    generate=generate,
    example="beijing-guangzhou",
    alike=(("plans", *ARC_MODELS),),
    vocabulary=VOCABULARY,
    standalone=Standalone(standalone_problem, printed_tables),
)
