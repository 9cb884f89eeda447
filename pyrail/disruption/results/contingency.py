"""A contingency study: the blockades to try, and their ranking by what they cost."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd

from pyrail.core.result import Result
from pyrail.disruption.data.instance import Blockade, Disruption, clock, end_after
from pyrail.errors import InputError
from pyrail.report.figures import bars, network_map
from pyrail.report.page import KeyFigure, Page, Section
from pyrail.report.text import count, number

# The length of the paper's blockade.
_USUAL_MINUTES = 120
_MOST_BARS = 40
# A cost this many times its bound may be ranked far too high.
_LOOSE = 1.25
_COSTS = ("delay", "cancel", "shunt", "breach")
_METRICS = ("cancelled_runs", "short_turns", "shunts", "delay_minutes", "breaches", "fallback_cost")


def study_window(day: Disruption, start: int | None, end: int | None) -> range:
    """What is not given follows the instance's first blockade, else the busiest two hours."""
    if day.blockades:
        usual = range(day.blockades[0].start, day.blockades[0].end)
    else:
        by_hour = np.bincount(day.runs.departure // 60, minlength=2)
        hour = int((by_hour[:-1] + by_hour[1:]).argmax())
        usual = range(60 * hour, 60 * hour + _USUAL_MINUTES)
    if start is None:
        start = usual.start if end is None else max(0, end - len(usual))
    window = range(start, start + len(usual) if end is None else end_after(start, end))
    if not window:
        raise InputError(
            f"The blockades would end at {clock(window.stop)}, which is not after their start at "
            f"{clock(window.start)}. After midnight, write 24:10 for 00:10."
        )
    return window


def busiest_tracks(day: Disruption, window: range, most: int) -> list[Blockade]:
    """A blockade on each of the tracks that most trains are planned to enter in the window."""
    tracks = tuple(range(len(day.tracks)))
    everywhere = Blockade((), tracks, window.start, window.stop).on_service_day(day.runs)
    trains = np.bincount(day.runs.track[everywhere.entered_by(day.runs)], minlength=len(tracks))
    if not trains.any():
        raise InputError(
            f"No train departs from {clock(window.start)} to {clock(window.stop)}. "
            "Give --start and --end within the timetable's day."
        )
    return [
        replace(everywhere, stations=day.tracks[track].ends, tracks=(track,))
        for track in np.argsort(-trains, kind="stable")[:most].tolist()
        if trains[track]
    ]


@dataclass(frozen=True)
class Study:
    """Blockades, each tried alone, with their results. The costliest comes first.

    Attributes:
        table: A row for each blockade.
        results: The result of each, without its tables.
        interrupted: Whether Ctrl-C left some untried.

    Example:
        >>> shut = [("A", "B", "08:00", "08:05")]
        >>> study = pyrail.contingency("blockade", blockades=shut, method="macro", workers=1)
        >>> study.results[0].valid
        True
    """

    name: str
    _day: Disruption
    _blockades: tuple[Blockade, ...]
    results: tuple[Result, ...]
    interrupted: bool = False

    @classmethod
    def ranking(
        cls, name: str, day: Disruption, cases: Sequence[tuple[Blockade, Result]], interrupted: bool
    ) -> "Study":
        ranked = sorted(cases, key=lambda c: (c[1].objective is None, -(c[1].objective or 0)))
        return cls(name, day, tuple(b for b, _ in ranked), tuple(r for _, r in ranked), interrupted)

    def __repr__(self) -> str:
        return repr(self.table)

    def to_list(self) -> list[dict[str, Any]]:
        """What `contingency.json` holds: each row of the table, with its whole result."""
        return [
            self._row(rank) | {"result": result.to_dict()}
            for rank, result in enumerate(self.results)
        ]

    @property
    def table(self) -> pd.DataFrame:
        return pd.DataFrame([self._row(rank) for rank in range(len(self.results))])

    @property
    def warnings(self) -> tuple[str, ...]:
        loose = sum((r.objective or 0) > _LOOSE * (r.bound or 0) for r in self.results)
        uncertain = (
            f"For {count(loose, 'blockade')} the cost is far above its bound, so the ranking is "
            "uncertain. A longer --time-limit, or --method full, narrows the gap."
        )
        return (uncertain,) * bool(loose) + ("The study was interrupted.",) * self.interrupted

    def page(self) -> Page:
        table = self.table.dropna(subset="cost")
        failed = tuple(
            f"{self._day.describe(blockade)}: {result.error}"
            for blockade, result in zip(self._blockades, self.results, strict=True)
            if result.error
        )
        alerts = (*failed, *self.warnings)
        if table.empty:
            return Page(self.name, ("No blockade was solved.",), alerts=alerts)
        worst, proven = table.iloc[0], int((table["status"] == "optimal").sum())
        lead = (
            f"Of {count(len(table), 'blockade')}, each tried alone, the costliest is "
            f"{self._day.describe(self._blockades[0])}."
        )
        key_figures = (
            KeyFigure("Highest cost", number(worst["cost"]), worst["blockade"]),
            KeyFigure("Median cost", number(table["cost"].median())),
            KeyFigure("With a breach", str((table["breaches"] > 0).sum()), "no yard or platform"),
            KeyFigure("Proven optimal", f"{proven} of {len(table)}"),
        )
        sections = (
            self._bars(table),
            self._map(),
            Section(
                "All blockades",
                "No timetable costs less than its bound. The fallback only cancels and shunts.",
                table=self.table.drop(columns=["from", "to"]),
            ),
        )
        return Page(f"Contingency study: {self.name}", (lead,), key_figures, sections, alerts)

    def _row(self, rank: int) -> dict[str, Any]:
        blockade, result, runs = self._blockades[rank], self.results[rank], self._day.runs
        one, other = (self._day.stations[blockade.stations[end]] for end in (0, -1))
        return {
            "rank": rank + 1,
            "blockade": f"{one.name} to {other.name}",
            "from": one.id,
            "to": other.id,
            "start": clock(blockade.start),
            "end": clock(blockade.end),
            "trains": len(set(runs.train[blockade.entered_by(runs)].tolist())),
            "status": str(result.status),
            "cost": result.objective,
            "bound": result.bound,
            **{name: result.metrics.get(name) for name in _METRICS},
        }

    def _bars(self, table: pd.DataFrame) -> Section:
        top = table.head(_MOST_BARS)
        costs = pd.DataFrame([result.costs for result in self.results[: len(top)]])
        costs["blockade"] = [f"{row.rank}. {row.blockade}" for row in top.itertuples()]
        paid = [name for name in _COSTS if costs[name].any()] or list(_COSTS)
        figure = bars(costs, "blockade", paid, y_title="cost", horizontal=True)
        return Section("Ranking", "The cost of the best timetable found for each.", figure)

    def _map(self) -> Section:
        stations, cost = self._day.stations, dict[int, float]()
        for blockade, result in zip(self._blockades, self.results, strict=True):
            cost = dict.fromkeys(blockade.tracks, result.objective or np.nan) | cost
        links = pd.DataFrame(
            [
                (*(stations[end].id for end in track.ends), cost.get(i, np.nan))
                for i, track in enumerate(self._day.tracks)
            ],
            columns=["from", "to", "cost"],
        )
        nodes = pd.DataFrame([(s.id, s.name) for s in stations], columns=["node", "name"])
        figure = network_map(links, nodes, value="cost", title="cost of a blockade")
        return Section(
            "Network", "A schematic. Grey tracks were not tried, or cost nothing.", figure
        )
