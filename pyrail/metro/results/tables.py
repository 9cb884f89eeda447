"""A checked timetable's tables, and its figures beside those of the regular service."""

from dataclasses import replace
from itertools import pairwise

import numpy as np
import pandas as pd

from pyrail.core.context import Context
from pyrail.core.solution import Verdict
from pyrail.files.schema import Tables
from pyrail.metro.check.verdict import check
from pyrail.metro.data.instance import Metro
from pyrail.metro.models.simulator.simulate import simulate
from pyrail.metro.rules.delays import propagate_all


def verdict(metro: Metro, tables: Tables, context: Context) -> Verdict:
    """The checker's verdict, with what follows from it for the reader."""
    checked = check(metro, tables)
    if not checked.costs:
        return checked
    regular = simulate(metro, propagate_all(metro, metro.regular))
    metrics = {
        "regular_objective": regular.cost,
        "regular_passenger_hours": regular.passenger_hours,
        "regular_kwh": regular.kwh,
        "regular_left_behind": regular.left_behind,
        "regular_trips": sum(map(len, regular.plan)),
    }
    timetable = checked.tables["timetable"]
    tables = {
        "timetable": timetable.round({"load": 2}),
        "frequencies": frequencies_table(metro, timetable),
    }
    return replace(checked, metrics={**checked.metrics, **metrics}, tables=tables)


def frequencies_table(metro: Metro, timetable: pd.DataFrame) -> pd.DataFrame:
    """`timetable` has its trips in order, with their loads."""
    rows, begins = [], metro.phase_edges[:-1]
    for route in metro.routes:
        own = (timetable["line"] == route.line) & (timetable["direction"] == route.direction)
        departure, loads = (
            timetable.loc[own, column].to_numpy().reshape(-1, len(route.stations))
            for column in ("departure", "load")
        )
        firsts = [*np.searchsorted(departure[:, 0], begins), len(loads)]
        for phase, (start, (a, b)) in enumerate(zip(begins, pairwise(firsts), strict=True), 1):
            peak = round(float(loads[a:b].sum(axis=0).max()), 2)
            rows.append((route.line, route.direction, phase, b - a, start, peak))
    columns = ["line", "direction", "phase", "trains", "start", "peak_load"]
    return pd.DataFrame(rows, columns=columns)
