"""The metro planner."""

from pyrail.core.planner import Planner
from pyrail.metro.check.verdict import check
from pyrail.metro.data.generate import generate
from pyrail.metro.data.schema import SCHEMA
from pyrail.metro.data.validate import build_runnable, validate
from pyrail.metro.methods.closed_loop import METHODS
from pyrail.metro.results.figures import report
from pyrail.metro.results.summary import summary

PLANNER = Planner(
    kind="metro",
    purpose="Frequencies, timetable and speed profiles that follow a metro's passengers",
    schema=SCHEMA,
    validate=validate,
    build=build_runnable,
    methods=METHODS,
    check=check,
    summary=summary,
    report=report,
    generate=generate,
    example="two-lines",
)
