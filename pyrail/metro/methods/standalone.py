"""The first control step as one model, for the IDE and the `minizinc` package."""

from dataclasses import replace

from pyrail.core.planner import Standalone
from pyrail.core.run import Run
from pyrail.engine.problem import Answer, Problem
from pyrail.errors import InputError
from pyrail.files.schema import Tables
from pyrail.metro.data.instance import Metro
from pyrail.metro.data.tables import timetable_table
from pyrail.metro.data.timetable import with_routes
from pyrail.metro.methods.bilevel import HIGHER_LEVEL
from pyrail.metro.methods.mpc.incumbent import Incumbent
from pyrail.metro.methods.mpc.step import Step, Task
from pyrail.metro.methods.single_level import SINGLE_LEVEL
from pyrail.metro.models.limits import Mentions, every_mention, mentions
from pyrail.metro.rules.delays import propagate_all


def _task(metro: Metro, method: str, mentioned: Mentions) -> Task:
    """From the regular service, with the whole vocabulary, so that rules can be added to it."""
    regular = Incumbent.of(replace(metro, delays=()), metro.regular)
    now, routes = metro.settings.start - metro.settings.dwell_seconds, range(len(metro.routes))
    step = Step(now, metro.phase_edges, [tuple(routes)], frozenset(), False, mentioned)
    level = SINGLE_LEVEL if method == "single-level" else HIGHER_LEVEL
    return (level.tasks(regular, step) or HIGHER_LEVEL.tasks(regular, step))[0]


def _problem(metro: Metro, run: Run) -> Problem:
    if run.method == "regular":
        raise InputError("The method regular uses no model. Take bilevel or single-level.")
    mentioned = mentions(metro, run.own.flat(run)) if run.own else every_mention(metro)
    return _task(metro, run.method, mentioned).problem


def _tables(metro: Metro, method: str, answer: Answer) -> Tables:
    ((trips, _),) = _task(metro, method, every_mention(metro)).read(answer)
    if trips is None:
        raise InputError("These frequencies leave some trip without a train or a free platform.")
    plan = propagate_all(metro, with_routes(metro.regular, trips))
    return {"timetable": timetable_table(metro, plan)}


STANDALONE = Standalone(_problem, _tables)
