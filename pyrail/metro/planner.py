"""The metro planner."""

from functools import partial

from pyrail.core.planner import Planner
from pyrail.errors import Fault
from pyrail.files.dataset import Dataset
from pyrail.files.schema import ITERATIONS, Schema
from pyrail.metro.check.regular import build_runnable
from pyrail.metro.data import schema
from pyrail.metro.data.generate import generate
from pyrail.metro.data.validate import validate
from pyrail.metro.methods.mpc.closed_loop import closed_loop
from pyrail.metro.methods.regular import regular
from pyrail.metro.methods.standalone import STANDALONE
from pyrail.metro.models.vocabulary import VOCABULARY
from pyrail.metro.results.figures import report
from pyrail.metro.results.summary import summary
from pyrail.metro.results.tables import verdict
from pyrail.metro.rules.delays import DELAYS, validate_delays


def _validate(dataset: Dataset[schema.MetroSettings]) -> list[Fault]:
    return [*validate(dataset), *validate_delays(dataset)]


PLANNER = Planner(
    kind="metro",
    purpose="Frequencies, timetable and speed profiles that follow a metro's passengers",
    schema=Schema(
        schema.MetroSettings,
        inputs=(
            schema.LINES,
            schema.STOPS,
            schema.DEMAND,
            schema.PROFILES,
            DELAYS,
            schema.HEADWAYS,
        ),
        outputs=(schema.TIMETABLE, schema.FREQUENCIES, schema.STEPS, ITERATIONS),
        solution=("timetable",),
    ),
    validate=_validate,
    build=build_runnable,
    methods={
        "bilevel": partial(closed_loop, single_level=False),
        "single-level": partial(closed_loop, single_level=True),
        "regular": regular,
    },
    check=verdict,
    summary=summary,
    report=report,
    generate=generate,
    example="two-lines",
    vocabulary=VOCABULARY,
    standalone=STANDALONE,
)
