"""A day's trains as arrays by period, and as the tables of a result."""

from collections.abc import Callable, Hashable, Iterable
from dataclasses import dataclass

import numpy as np
import pandas as pd

from pyrail.engine.matrix import Floats
from pyrail.errors import Fault
from pyrail.files.schema import Tables
from pyrail.traffic.data.instance import Railway

_DECIMALS = 9


@dataclass(frozen=True)
class Flows:
    #: By route.
    departing: Floats
    #: By relation.
    shifted: Floats
    cancelled: Floats
    #: By each of `Railway.holds`.
    waiting: Floats


def flows_of(railway: Railway, values: Callable[[str], Floats]) -> Flows:
    """From the tables of `route.mzn`, by name."""
    running, waiting, shifted, cancelled = (
        values(name).reshape(-1, railway.periods)
        for name in ("running", "waiting", "shifted", "cancelled")
    )
    held = railway.after_hold
    return Flows(running[~held], shifted, cancelled, waiting[held])


def long_table(keys: pd.DataFrame, **by_period: Floats) -> pd.DataFrame:
    """A row for each row of `keys` and each period in which a value is not zero."""
    values = {name: np.maximum(wide, 0).round(_DECIMALS) for name, wide in by_period.items()}
    rows, periods = np.nonzero(np.sum(list(values.values()), axis=0))
    found = {name: wide[rows, periods] for name, wide in values.items()}
    return keys.iloc[rows].reset_index(drop=True).assign(period=periods + 1, **found)


def change_table(railway: Railway, shifted: Floats, cancelled: Floats) -> pd.DataFrame:
    names = pd.DataFrame({"relation": [r.name for r in railway.relations]})
    return long_table(names, shifted=shifted, cancelled=cancelled)


def route_keys(railway: Railway) -> list[tuple[str, tuple[str, ...]]]:
    return [(railway.relations[route.relation].name, route.nodes) for route in railway.routes]


def hold_keys(railway: Railway) -> list[tuple[str, tuple[str, ...], str]]:
    routes = route_keys(railway)
    return [(*routes[route], routes[route][1][at]) for route, at in railway.holds]


def flow_tables(railway: Railway, flows: Flows) -> Tables:
    routes = pd.DataFrame(route_keys(railway), columns=["relation", "route"])
    tables = {
        "flows": long_table(routes, trains=flows.departing),
        "changes": change_table(railway, flows.shifted, flows.cancelled),
    }
    if railway.holds:
        holds = pd.DataFrame(hold_keys(railway), columns=["relation", "route", "node"])
        tables["waits"] = long_table(holds, trains=flows.waiting)
    return tables


class TableReader:
    """Turns a solution's tables back into arrays, and notes each row that has no place there."""

    def __init__(self, tables: Tables) -> None:
        self._tables = tables
        self.faults: list[Fault] = []

    def read(
        self, table: str, by: list[str], keys: Iterable[Hashable], value: str, periods: int
    ) -> Floats:
        listed = list(keys)
        index = {key if len(by) > 1 else (key,): i for i, key in enumerate(listed)}
        wide = np.zeros((len(listed), periods))
        frame = self._tables.get(table)
        if frame is None or frame.empty:
            return wide
        for row, *key, period, trains in frame[[*by, "period", value]].itertuples():
            place = f"{table}.csv, row {row}"
            if tuple(key) not in index:
                shown = ", ".join(k if isinstance(k, str) else " > ".join(k) for k in key)
                fault = Fault(place, f'the instance has no {" and ".join(by)} "{shown}".')
            elif not 1 <= period <= periods:
                fault = Fault(place, f"period {period} is not one of 1 to {periods}.")
            elif not trains >= 0:
                fault = Fault(place, f"{value} cannot be {trains}.")
            else:
                wide[index[tuple(key)], period - 1] += trains
                continue
            self.faults += [] if fault in self.faults[-1:] else [fault]
        return wide
