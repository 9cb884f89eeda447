"""The two measures of what a day's works cost the traffic: the real one, and the proxy."""

from collections.abc import Collection, Sequence
from dataclasses import replace
from functools import cached_property
from itertools import pairwise
from typing import NamedTuple, Protocol

import numpy as np

from pyrail.core.context import Context
from pyrail.engine.matrix import Floats, Ints
from pyrail.renewal.data.instance import Schedule
from pyrail.renewal.methods.lower_level import Change, LowerLevel, Question
from pyrail.renewal.models.footprints import Workday, Workdays
from pyrail.traffic.methods.assignment import Sparse

#: The cost of a day that an edited traffic model cannot solve.
UNSOLVABLE = 1e9


class Loss(NamedTuple):
    """A day's cost, and the part of it in each cell. Tasks that hit one cell share its loss.

    Cells come in runs of one for each period of the day.
    """

    cost: float
    cells: Sparse


class Pricing(Protocol):
    workdays: Workdays

    def costs(self, days: Sequence[Workday]) -> Floats: ...

    def losses(self, days: Sequence[Workday]) -> list[Loss]: ...

    def floors(self, days: Sequence[Workday]) -> list[Loss]:
        """Of days with one piece. Any day costs at least the sum, over the cells, of the most that
        one project's pieces lose there together, plus each piece's cost outside its cells."""

    def keep(self, days: Collection[Workday]) -> None:
        """These are the best schedule's days."""


def blocked(workdays: Workdays, day: Workday) -> dict[int, Floats]:
    """The blocking of each link that has one, by period of the day."""
    instance, found = workdays.instance, dict[int, Floats]()
    join = np.add if instance.adds_up else np.maximum
    for pattern, first, last in day.pieces:
        for link, blocking in workdays.patterns[pattern]:
            span = found.setdefault(link, np.zeros(instance.horizon.per_day))[first : last + 1]
            join(span, blocking, out=span)
    return found


def period_of_hours(workdays: Workdays) -> Ints:
    """The period of the day in which each traffic period lies."""
    railway, horizon = workdays.instance.railway, workdays.instance.horizon
    return np.arange(railway.periods) // round(horizon.period_hours / railway.period_hours)


class TrafficPricing:
    def __init__(self, workdays: Workdays, lower: LowerLevel, context: Context) -> None:
        self.workdays, self.lower, self._context = workdays, lower, context
        self._costs: dict[Workday, float] = {}
        self._period = period_of_hours(workdays)
        network = workdays.instance.railway.network
        self.tracks = [
            np.flatnonzero(network.link_of_track == at) for at in range(len(network.links))
        ]

    def taken(self, day: Workday) -> Floats:
        """Trains by track and traffic period. No more is taken than closures leave."""
        there = self.lower.days[day.kind].capacity
        taken, hours = np.zeros_like(there), self.workdays.instance.railway.period_hours
        for link, blocking in blocked(self.workdays, day).items():
            taken[self.tracks[link]] = blocking[self._period] * hours
        return np.minimum(taken, there)

    def question(self, day: Workday) -> Question:
        return Question.of(day.kind, self.taken(day))

    def changes(self, days: Sequence[Workday]) -> list[Change | None]:
        changes = self.lower.solve([self.question(day) for day in days], self._context)
        self._costs |= {d: c.cost if c else UNSOLVABLE for d, c in zip(days, changes, strict=True)}
        return changes

    def costs(self, days: Sequence[Workday]) -> Floats:
        self.changes([day for day in dict.fromkeys(days) if day not in self._costs])
        return np.array([self._costs[day] for day in days])

    def losses(self, days: Sequence[Workday]) -> list[Loss]:
        groups, losses = self._groups, []
        size = (groups.max() + 1) * self.workdays.instance.horizon.per_day
        for day, change in zip(days, self.changes(days), strict=True):
            cost, cells = self._costs[day], np.zeros(size)
            if change and cost > 0:
                at, model = change.flows.at, self.lower.days[day.kind].assigner.day
                spent = model.cost[at] * change.flows.values
                cell = self._cell_of_column[self.workdays.kinds[day.kind].day_type][at]
                cells = np.maximum(np.bincount(cell, spent, size), 0)
                cells *= cost / max(cost, cells.sum())
            losses.append(Loss(cost, Sparse.of(cells)))
        return losses

    def floors(self, days: Sequence[Workday]) -> list[Loss]:
        found = self.lower.closure_losses([self.question(day) for day in days], self._context)
        # Two tasks of one project may hit the same trains on a day, so each counts for its part.
        per_day = self.workdays.instance.horizon.per_day
        parts = [(day.pieces[0].last - day.pieces[0].first + 1) / per_day for day in days]
        return [
            Loss(part * cells.values.sum(), replace(cells, values=part * cells.values))
            for part, cells in zip(parts, found, strict=True)
        ]

    def keep(self, days: Collection[Workday]) -> None:
        self.lower.forget(but={self.question(day) for day in days})

    @cached_property
    def _groups(self) -> Ints:
        """Relations whose fastest routes cross the same blocked links fare alike."""
        railway = self.workdays.instance.railway
        groups: dict[frozenset[str], int] = {}
        crossed = (map(railway.network.link_at, pairwise(r.nodes)) for r in railway.fastest)
        keys = (railway.blocked.intersection(links) for links in crossed)
        return np.array([groups.setdefault(key, len(groups)) for key in keys])

    @cached_property
    def _cell_of_column(self) -> dict[str, Ints]:
        """By day type. A cell is a group of relations in the period of the day that they depart."""
        instance, found = self.workdays.instance, dict[str, Ints]()
        railway, per_day = instance.railway, instance.horizon.per_day
        by_relation = self._groups[:, None] * per_day + self._period
        by_leg = by_relation[[railway.routes[leg.route].relation for leg in railway.legs]]
        tables = {"shifted": by_relation, "cancelled": by_relation}
        tables |= {"running": by_leg, "waiting": by_leg}
        for kind, undisturbed in zip(self.workdays.kinds, self.lower.days, strict=True):
            day = undisturbed.assigner.day
            # The spare last place takes the elements that are fixed.
            cells = found.setdefault(kind.day_type, np.zeros(len(day.cost) + 1, dtype=np.int64))
            for name, cell in tables.items():
                cells[day.places[name]] = cell.ravel()
        return found


class ProxyPricing:
    def __init__(self, workdays: Workdays, weights: Floats | None) -> None:
        """`weights` are by link and period of the horizon."""
        self.workdays, self._weights = workdays, weights
        self._first_day = {kind: day for day, kind in reversed(list(enumerate(workdays.kind_of)))}

    def losses(self, days: Sequence[Workday]) -> list[Loss]:
        return [
            Loss((shared + own).sum(), Sparse.of(shared)) for shared, own in map(self._parts, days)
        ]

    floors = losses

    def costs(self, days: Sequence[Workday]) -> Floats:
        return np.array([(shared + own).sum() for shared, own in map(self._parts, days)])

    def keep(self, days: Collection[Workday]) -> None:
        """It is quick enough to remember nothing."""

    def outside(self, schedule: Schedule, periods: Ints) -> float:
        """A schedule's cost in all periods but these."""
        by_period = np.concatenate([np.add(*self._parts(d)) for d in self.workdays.of(schedule)])
        return float(np.delete(by_period, periods - 1).sum())

    def _parts(self, day: Workday) -> tuple[Floats, Floats]:
        """By period: the cost that tasks share, and the cost of B^UB, which they do not."""
        instance = self.workdays.instance
        settings, per_day = instance.settings, instance.horizon.per_day

        def weight(link: int) -> Floats:
            if self._weights is None:
                return np.ones(per_day)
            return self._weights[link, self._first_day[day.kind] * per_day :][:per_day]

        heaviest, disturbed, total = np.zeros((3, per_day))
        for link, blocking in blocked(self.workdays, day).items():
            heaviest = np.maximum(heaviest, blocking * weight(link))
        for pattern, first, last in day.pieces:
            disturbed[first : last + 1] = settings.disturbed_period_cost
            for link, amount in self.workdays.patterns[pattern]:
                total[first : last + 1] += amount * weight(link)[first : last + 1]
        price, zeta = settings.disruption_cost, settings.coordination
        return price * zeta * heaviest + disturbed, price * (1 - zeta) * total
