"""Small instances, and timetables written out by hand."""

from dataclasses import replace

import pandas as pd

import pyrail
from pyrail.engine.models import Models
from pyrail.engine.solve import Engine
from pyrail.files.clock import parse_clock
from pyrail.metro.data.tables import timetable_table
from pyrail.metro.methods.mpc.incumbent import Incumbent
from pyrail.metro.methods.mpc.step import Step
from pyrail.metro.planner import PLANNER
from tests.metro.tiny import TINY

#: Steps are long enough that a busy machine cuts no solve short.
AMPLE = {"workers": 1, "time_limit": 3000}
SEVEN = parse_clock("07:00")


def draft(base=TINY, settings=(), **tables):
    """An instance with some settings changed, and some tables given as rows."""
    columns = {
        table.name: [column.name for column in table.columns] for table in PLANNER.schema.inputs
    }
    columns["stops"].remove("name")
    frames = {
        name: pd.DataFrame(rows, columns=columns[name][: len(rows[0]) if rows else None])
        for name, rows in tables.items()
    }
    return replace(
        base, settings={**base.settings, **dict(settings)}, tables={**base.tables, **frames}
    )


def regular_timetable(instance):
    metro = pyrail.load(instance).data
    return timetable_table(metro, metro.regular)


def moved(timetable, trip, seconds):
    timetable = timetable.copy()
    timetable.loc[timetable["trip"] == trip, ["arrival", "departure"]] += seconds
    return timetable


def verdict_on(instance, timetable):
    return pyrail.check(instance, {"timetable": timetable}, workers=1)


def forks(demand, settings=(), **tables):
    """Red runs A-M-B and Blue C-M-D, sharing M's platforms. Each segment takes 100 s."""
    lines = {"Red": "AMB", "Blue": "CMD"}
    own = {
        "lines": [(line, 8, 1000, 600) for line in lines],
        "stops": [
            (line, station, km, *(("1", "2") if station == "M" else ("", "")))
            for line, stations in lines.items()
            for km, station in enumerate(stations)
        ],
        "profiles": [
            (line, end, "M", 100, 10) for line, stations in lines.items() for end in stations[::2]
        ],
        "demand": demand,
    }
    free = {"max_headway_seconds": 900, "max_dwell_seconds": 360, **dict(settings)}
    return draft(settings=free, **{**own, **tables})


def solved(instance, tasks, gap=0.0):
    """The regular service, the answer of a level's first step, and the plan that it makes."""
    metro = pyrail.load(instance).data
    regular = Incumbent.of(metro, metro.regular)
    (task,) = tasks(regular, Step(SEVEN - 40, metro.phase_edges, metro.groups, frozenset(), False))
    answer = Engine(Models.load()).solve(task.problem, 600, gap=gap).answer
    return regular, answer, regular.changed(*task.read(answer)[0])
