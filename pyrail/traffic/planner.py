"""A day of train flows over a network with closures."""

from pyrail.core.own_rules import Vocabulary
from pyrail.core.planner import Planner, Standalone
from pyrail.traffic.check import routes as check
from pyrail.traffic.check.decisions import decisions
from pyrail.traffic.data import generate, instance, schema, validate
from pyrail.traffic.data.layers import BY_RELATION, BY_TYPE
from pyrail.traffic.methods import single_day as methods
from pyrail.traffic.models.vocabulary import OWN_MODEL, own_model_data, table_rows
from pyrail.traffic.results import figures, summary

PLANNER = Planner(
    kind="traffic",
    purpose="Reroute, shift and cancel a day's trains to fit the capacity",
    schema=schema.SCHEMA,
    validate=validate.validate,
    build=instance.build,
    methods={"route": methods.route, BY_RELATION: methods.by_model, BY_TYPE: methods.by_model},
    check=check.check,
    summary=summary.summary,
    report=figures.report,
    generate=generate.generate,
    example="junction-traffic",
    vocabulary=Vocabulary(OWN_MODEL, own_model_data, decisions, table_rows),
    standalone=Standalone(methods.day_problem, methods.day_tables),
)
