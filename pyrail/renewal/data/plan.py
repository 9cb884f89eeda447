"""A plan in the user's terms, and the tables that state it."""

import datetime as dt
from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from pyrail.engine.matrix import Ints
from pyrail.errors import Fault, did_you_mean
from pyrail.files.schema import Tables
from pyrail.renewal.data.instance import RenewalInstance
from pyrail.renewal.data.works.shifts import nth_day
from pyrail.renewal.data.works.work import Work

# Seeking a similar name is slow, and no message shows more than the first faults.
_MOST_HINTS = 20


class Placement(NamedTuple):
    variant: int
    #: The day of its first shift.
    first_day: dt.date


@dataclass(frozen=True)
class Plan:
    #: The period in which each task starts; 0 for the tasks of a cancelled project.
    starts: Ints
    #: By work; None for one that is cancelled.
    placements: tuple[Placement | None, ...]


def as_listed(work: Work) -> Placement | None:
    """None if the list gives it no dates."""
    day = None if work.listed is None else work.variants[work.listed].shifts.listed
    return Placement(work.listed or 0, day) if day else None


def listed_plan(instance: RenewalInstance) -> Plan:
    """The works as they are listed, and the tasks as in the baseline or at their fixed starts."""
    starts = np.array([task.fixed_start or 0 for task in instance.tasks], dtype=np.int64)
    for _, row in instance.rows("baseline"):
        starts[instance.task_index[row.project, row.task]] = max(0, row.start_period)
    return Plan(
        starts, tuple(None if w.listed_as_cancelled else as_listed(w) for w in instance.works)
    )


def task_table(instance: RenewalInstance) -> pd.DataFrame:
    return pd.DataFrame(list(instance.task_index), columns=["project", "task"])


def plan_tables(instance: RenewalInstance, plan: Plan) -> dict[str, pd.DataFrame]:
    """The least that states a plan."""
    ends, horizon, tables = plan.starts + instance.lengths - 1, instance.horizon, {}
    if instance.tasks:
        table = task_table(instance).assign(
            start_period=plan.starts,
            end_period=ends,
            start=horizon.moments(plan.starts),
            end=horizon.moments(ends + 1),
        )
        tables["schedule"] = table[plan.starts > 0].reset_index(drop=True)
    if instance.works:
        rows = [
            (work.name, work.variants[at.variant].name, at.first_day)
            if at
            else (work.name, "", None)
            for work, at in zip(instance.works, plan.placements, strict=True)
        ]
        table = pd.DataFrame(rows, columns=["work", "variant", "first_day"])
        tables["works"] = table.astype({"first_day": "datetime64[s]"})
    return tables


@dataclass
class PlanReader:
    """Reads a solution's tables, and notes each row that gives no start or contradicts itself."""

    instance: RenewalInstance
    faults: list[Fault] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)

    def read(self, tables: Tables) -> Plan:
        starts = np.zeros(len(self.instance.tasks), dtype=np.int64)
        for row in _rows(tables, "schedule", "start_period", "end_period", "start", "end"):
            if message := self._task(row, starts):
                self.faults.append(Fault(f"schedule.csv, row {row.Index}", message))
        found: dict[int, Placement | None] = {}
        for row in _rows(tables, "works", "last_day", variant="", status=""):
            if row.status.casefold() != "skipped" and (message := self._work(row, found)):
                self.faults.append(Fault(f"works.csv, row {row.Index}", message))
        listed = listed_plan(self.instance).placements
        return Plan(starts, tuple(found.get(k, at) for k, at in enumerate(listed)))

    def _hint(self, name: str, known: Any) -> str:
        return did_you_mean(name, known) if len(self.faults) < _MOST_HINTS else ""

    def _task(self, row: Any, starts: Ints) -> str:
        instance, name = self.instance, f"{row.project}/{row.task}"
        horizon, w = instance.horizon, instance.task_index.get((row.project, row.task))
        if w is None:
            names = map(instance.task_name, range(len(starts)))
            return f'the instance has no task "{name}".{self._hint(name, names)}'
        if starts[w]:
            return f"start once: {name} has a row already. Remove one."
        start, length = row.start_period, instance.tasks[w].length
        dated = None if pd.isna(row.start) else horizon.period_at(row.start)
        ends = [row.end_period, None if pd.isna(row.end) else horizon.period_at(row.end) - 1]
        last = [end for end in ends if pd.notna(end)]
        if pd.isna(start):
            if dated is None:
                return "it has no start. Give start, or start_period."
            if dated % 1:
                return f"no period starts then. The nearest is {horizon.show(round(dated))}."
            start = dated
        if start < 1 and dated == start:
            return f"horizon: it starts on {row.start:%Y-%m-%d}, outside the horizon, {horizon}."
        if start < 1:
            return f"horizon: it starts in period {start:g}, and periods count from 1."
        starts[w], place = start, f"schedule.csv, row {row.Index}"
        if dated not in (None, start):
            period = horizon.show(starts[w])
            message = f"start is {row.start:%Y-%m-%d %H:%M}, but start_period is {period}."
            # If all the other columns still agree, it is the period that was changed.
            if last != [(dated or 0) + length - 1] * 2:
                return f"dates and periods disagree: {message} Change both, or clear one."
            self.warnings.append(
                f"{place}: dates and periods disagree: {message} The period counts."
            )
        elif any(end != start + length - 1 for end in last):
            self.warnings.append(f"{place}: its end disagrees with its start, which alone counts.")
        return ""

    def _work(self, row: Any, found: dict[int, Placement | None]) -> str:
        instance, k = self.instance, self.instance.work_index.get(row.work)
        if k is None:
            if row.work in self._skipped():
                return ""
            return f'the list has no work "{row.work}".{self._hint(row.work, instance.work_index)}'
        work, names = instance.works[k], [v.name for v in instance.works[k].variants]
        if pd.isna(row.first_day) or row.status.casefold() == "cancelled":
            found.setdefault(k, None)
            return ""
        if row.variant and row.variant not in names:
            return f'{work.name} has no variant "{row.variant}".{self._hint(row.variant, names)}'
        v = names.index(row.variant) if row.variant in names else work.listed or 0
        shifts, day = work.variants[v].shifts, row.first_day.date()
        if (row.first_day - row.first_day.normalize()).total_seconds() not in (0, shifts.start):
            return f"{work.name} moves by whole days. Keep its clock time, or give the date alone."
        if not shifts.unbroken:
            day = nth_day(day, 1, shifts.weekdays).item()
        if (before := found.get(k)) is None:
            found[k] = Placement(v, day)
        elif before.variant == v and before.first_day != day:
            return f"start once: another row begins {work.name} on {before.first_day}. Mend one."
        elif before.variant != v and work.variants[v].shifts.listed != day:
            return f"one variant: another row gives {work.name} a date too. Clear one first_day."
        return ""

    def _skipped(self) -> set[str]:
        dataset = self.instance.dataset
        return set(dataset["works"]["work"]) | dataset.spoiled("works", "work")


def _rows(tables: Tables, name: str, *optional: str, **defaults: str) -> Iterator[Any]:
    table = tables.get(name, pd.DataFrame())
    lacking = {c: v for c, v in {**dict.fromkeys(optional), **defaults}.items() if c not in table}
    yield from table.assign(**lacking).itertuples()


def move_table(instance: RenewalInstance, before: Ints, after: Ints) -> pd.DataFrame:
    moves = task_table(instance).assign(
        from_period=np.where(before > 0, before, np.nan),
        to_period=np.where(after > 0, after, np.nan),
    )
    return moves[before != after].reset_index(drop=True)
