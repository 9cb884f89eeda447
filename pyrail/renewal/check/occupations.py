"""When and where a plan works, shift by shift, worked out afresh from the instance."""

import datetime as dt
from collections.abc import Iterable, Iterator
from dataclasses import dataclass

import numpy as np

from pyrail.engine.matrix import Floats, Ints
from pyrail.renewal.data.horizon import DAY, Horizon
from pyrail.renewal.data.instance import RenewalInstance
from pyrail.renewal.data.plan import Plan
from pyrail.renewal.data.works.work import Amounts, Shifts


@dataclass(frozen=True)
class Occupation:
    """A task or a work that is done."""

    name: str
    #: Its project, or the work itself.
    owner: str
    #: When each shift begins and ends, in seconds from the horizon's start. A task is one shift.
    shifts: Ints
    #: In trains per hour, by track.
    blockings: Amounts
    usage: Amounts
    slow_orders: tuple[int, ...] = ()

    @property
    def label(self) -> str:
        return f"{'work' if self.name == self.owner else 'task'} {self.name}"

    def seconds_within(self, first: object, last: object) -> Floats:
        """How long it works in each of these spans."""
        lengths = np.diff(self.shifts).ravel()
        done = np.column_stack([lengths.cumsum() - lengths, lengths.cumsum()]).ravel()
        before, after = (
            np.interp(np.asarray(at), self.shifts.ravel(), done) for at in (first, last)
        )
        return np.asarray(after - before).round(3)

    def shares(self, horizon: Horizon, per_day: int) -> tuple[slice, Floats]:
        """With each day cut into so many parts: those that it spans, and its share of each."""
        begin, end = self.shifts[[0, -1], [0, 1]].clip(0, horizon.seconds).tolist()
        first, last = begin * per_day // DAY, -(-end * per_day // DAY)
        edges = -(-np.arange(first, last + 1) * DAY // per_day)
        worked = self.seconds_within(edges[:-1], edges[1:].clip(max=horizon.seconds))
        return slice(first, last), worked / np.diff(edges)


def shift_days(shifts: Shifts, first_day: dt.date) -> Ints:
    """The day of each shift, counted from the first."""
    if shifts.unbroken:
        return np.zeros(1, dtype=np.int64)
    days = np.arange(7 * (shifts.count // sum(shifts.weekdays) + 1))
    return days[[shifts.weekdays[d % 7] for d in days + first_day.weekday()]][: shifts.count]


def occupations_of(instance: RenewalInstance, plan: Plan) -> Iterator[Occupation]:
    horizon = instance.horizon
    for w in np.flatnonzero(plan.starts).tolist():
        task, owner = instance.tasks[w], instance.projects[instance.tasks[w].project].name
        span = horizon.begins(plan.starts[w] + np.array([[0, task.length]]))
        yield Occupation(instance.task_name(w), owner, span, task.blockings, task.usage)
    for work, at in zip(instance.works, plan.placements, strict=True):
        if at:
            v = work.variants[at.variant]
            days = horizon.day(at.first_day) + shift_days(v.shifts, at.first_day)
            spans = np.add.outer(days * DAY + v.shifts.start, [0, v.shifts.length])
            yield Occupation(work.name, work.name, spans, v.blockings, v.usage, v.slow_orders)


def by_period(
    horizon: Horizon,
    per_day: int,
    loads: Iterable[tuple[Occupation, Iterable[tuple[object, float]]]],
    *,
    adds: bool,
    pro_rata: bool,
) -> dict[object, Floats]:
    """The load on each thing that has any, with each day cut into `per_day` parts.

    Loads that meet add up, or else the largest counts.
    """
    found: dict[object, Floats] = {}
    for occupation, amounts in loads:
        span, shares = occupation.shares(horizon, per_day)
        for thing, amount in amounts:
            if thing not in found:
                found[thing] = np.zeros(horizon.days * per_day)
            load, before = amount * (shares if pro_rata else shares > 0), found[thing][span]
            found[thing][span] = before + load if adds else np.maximum(before, load)
    return found


def resource_use(instance: RenewalInstance, occupations: Iterable[Occupation]) -> Floats:
    """By resource and period."""
    horizon, loads = instance.horizon, ((one, one.usage) for one in occupations if one.usage)
    use = np.zeros((len(instance.resources), horizon.periods))
    for k, own in by_period(horizon, horizon.per_day, loads, adds=True, pro_rata=False).items():
        use[k] = own[: horizon.periods]  # type: ignore[call-overload]
    return use


def link_blocking(instance: RenewalInstance, occupations: Iterable[Occupation]) -> Floats:
    """In trains per hour, by link and period of whole days. Part of a period counts pro rata."""
    horizon, index = instance.horizon, instance.network.link_index
    loads = ((one, instance.links_in(one.blockings).items()) for one in occupations)
    blocking = np.zeros((len(index), horizon.days * horizon.per_day))
    found = by_period(horizon, horizon.per_day, loads, adds=instance.adds_up, pro_rata=True)
    for link, own in found.items():
        blocking[index[str(link)]] = own
    return blocking
