"""The metro planner."""

from pyrail.core.planner import Planner
from pyrail.metro.check import check
from pyrail.metro.figures import report
from pyrail.metro.generate import generate
from pyrail.metro.methods import METHODS
from pyrail.metro.schema import SCHEMA
from pyrail.metro.summary import summary
from pyrail.metro.validate import build_runnable, validate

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
