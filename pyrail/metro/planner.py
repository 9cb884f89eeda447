"""The metro planner."""

from pyrail.core.planner import Planner
from pyrail.metro.check.regular import build_runnable
from pyrail.metro.data.generate import generate
from pyrail.metro.data.schema import SCHEMA
from pyrail.metro.data.validate import validate
from pyrail.metro.methods.closed_loop import METHODS
from pyrail.metro.results.figures import report
from pyrail.metro.results.summary import summary
from pyrail.metro.results.tables import verdict

PLANNER = Planner(
    kind="metro",
    purpose="Frequencies, timetable and speed profiles that follow a metro's passengers",
    schema=SCHEMA,
    validate=validate,
    build=build_runnable,
    methods=METHODS,
    check=verdict,
    summary=summary,
    report=report,
    generate=generate,
    example="two-lines",
)
