"""A day of train flows over a network with closures."""

from pyrail.core.planner import Planner
from pyrail.traffic.check import routes as check
from pyrail.traffic.data import generate, instance, schema, validate
from pyrail.traffic.data.layers import BY_RELATION, BY_TYPE
from pyrail.traffic.methods import single_day as methods
from pyrail.traffic.results import figures, summary

PLANNER = Planner(
    kind="traffic",
    purpose="Reroute, shift and cancel a day's trains to fit the capacity",
    schema=schema.SCHEMA,
    validate=validate.validate,
    build=instance.build,
    methods={"route": methods.route, BY_RELATION: methods.by_layers, BY_TYPE: methods.by_layers},
    check=check.check,
    summary=summary.summary,
    report=figures.report,
    generate=generate.generate,
    example="junction-traffic",
)
