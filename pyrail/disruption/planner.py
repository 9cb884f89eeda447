"""Registers the disruption planner."""

from pyrail.core.planner import Planner
from pyrail.disruption import methods
from pyrail.disruption.check import check
from pyrail.disruption.figures import report
from pyrail.disruption.generate import generate
from pyrail.disruption.instance import build
from pyrail.disruption.schema import SCHEMA
from pyrail.disruption.summary import summary
from pyrail.disruption.validate import validate

PLANNER = Planner(
    kind="disruption",
    purpose="A conflict-free timetable around a blocked line",
    schema=SCHEMA,
    validate=validate,
    build=build,
    methods={"bilevel": methods.bilevel, "macro": methods.macro, "full": methods.full},
    check=check,
    summary=summary,
    report=report,
    generate=generate,
    example="blockade",
)
