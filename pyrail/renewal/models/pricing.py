"""The two measures of what a day's works cost the traffic: the real one, and the proxy."""

from collections.abc import Collection, Sequence
from functools import cache, cached_property
from typing import NamedTuple, Protocol

import numpy as np
from scipy import sparse

from pyrail.core.context import Context
from pyrail.engine.matrix import Floats, Ints, totals
from pyrail.renewal.models.footprints import Footprints, Workday
from pyrail.traffic.methods.assignment import Sparse
from pyrail.traffic.methods.lower_level import DayScenario, LowerLevel, SolvedDay

#: The cost of a day that an edited traffic model cannot solve.
UNSOLVABLE = 1e9
VOID = -1e30


class Loss(NamedTuple):
    """A day's cost, and the part of it in each cell. Pieces that hit one cell share its loss.

    Cells come in runs, of one for each of the pricing's `parts` of the day.
    """

    cost: float
    cells: Sparse


class Cut(NamedTuple):
    """Any day of this type costs at least `intercept - prices · capacity` in all."""

    day_type: str
    intercept: float
    prices: Sparse


def stacked(vectors: Sequence[Sparse], size: int) -> sparse.csr_array:
    at = np.concatenate([np.zeros(0, dtype=np.int64), *(vector.at for vector in vectors)])
    values = np.concatenate([np.zeros(0), *(vector.values for vector in vectors)])
    ends = np.cumsum([0, *(len(vector.at) for vector in vectors)])
    return sparse.csr_array((values, at, ends), (len(vectors), size))


def cut_values(cuts: Sequence[Cut], day_types: Sequence[str], capacities: Floats) -> Floats:
    """By day and cut. That of a cut for another type of day is far below all others."""
    prices = stacked([cut.prices for cut in cuts], capacities.shape[1])
    fits = np.equal.outer(np.array(day_types, str), np.array([c.day_type for c in cuts], str))
    return np.where(fits, [cut.intercept for cut in cuts] - (prices @ capacities.T).T, VOID)


class Pricing(Protocol):
    footprints: Footprints
    #: Into how many equal parts it cuts a day.
    parts: int

    def costs(self, days: Sequence[Workday]) -> Floats:
        """Beyond those of the same days with no works."""

    def losses(self, days: Sequence[Workday]) -> list[Loss]: ...

    def floors(self, settled: Workday, pieces: Sequence[int]) -> list[Loss]:
        """Any of these pieces add to the day at least the sum, over the cells, of the most that
        one loses there, plus each one's cost outside its cells, which may be negative."""

    def interactions(self, days: Sequence[Workday]) -> sparse.csr_array:
        """By pair of these days: about how much the works of each change what the other's cost."""

    def seconds_for(self, days: Collection[Workday], anew: bool = False) -> float:
        """About how long `costs` will take; or would, for other days like these."""

    def hold(self, days: Collection[Workday]) -> None:
        """Have these days' flows ready for the checker."""


class TrafficPricing:
    """By `route.mzn`. A slot is a track, or a slow order, in one traffic period."""

    def __init__(self, footprints: Footprints, lower: LowerLevel, context: Context) -> None:
        self.footprints, self.lower, self._context = footprints, lower, context
        self._railway = railway = footprints.instance.railway
        self.parts = round(24 / railway.period_hours)
        self._costs: dict[Workday, float] = {}
        self._join = np.add if footprints.instance.adds_up else np.maximum
        self.taken, self.there = cache(self._taken), cache(self._there)
        #: By day. None for one that cannot be solved.
        self.cuts: dict[Workday, Cut | None] = {}
        #: Each kind's cost with no works.
        self.plain = [0.0] * len(footprints.kinds)
        plain = [Workday(k, ()) for k in range(len(self.plain))]
        self.plain, self._costs = self.costs(plain).tolist(), dict.fromkeys(plain, 0.0)
        self._best: dict[Workday, DayScenario] = {}
        self._held = [self.scenario(day) for day in plain]

    def _there(self, kind: int) -> Floats:
        """Trains by slot, after closures."""
        capacity = self._railway.capacity(self.footprints.kinds[kind].closures)
        return self._railway.with_slow_orders(capacity).ravel()

    def _taken(self, number: int) -> Sparse:
        """Trains by slot that a piece takes, were they there."""
        railway, piece = self._railway, self.footprints.pieces[number]
        pattern, there = self.footprints.patterns[piece.pattern], self.there(0)
        taken = np.zeros_like(there).reshape(-1, railway.periods)
        hours = piece.shares(self.parts)[: railway.periods] * railway.period_hours
        for track, trains in pattern.blockings:
            taken[track] = trains * hours
        for z in pattern.slow_orders:
            if any(a <= railway.slow_orders[z].start < b for a, b in piece.spans):
                row = z - len(railway.slow_orders)
                taken[row] = there.reshape(taken.shape)[row]
        return Sparse.of(taken.ravel())

    def capacity(self, day: Workday) -> Floats:
        """Trains by slot."""
        taken = np.zeros_like(there := self.there(day.kind))
        for piece in map(self.taken, day.pieces):
            taken[piece.at] = self._join(taken[piece.at], piece.values)
        return np.asarray((there - taken).clip(0))

    def scenario(self, day: Workday) -> DayScenario:
        return self.lower.scenario(self.footprints.kinds[day.kind].day_type, self.capacity(day))

    def solve(self, days: Sequence[Workday]) -> list[SolvedDay | None]:
        scenarios = [self.scenario(day) for day in days]
        found = self.lower.solve(scenarios, self._context, self._context.deadline)
        for day, scenario, solved in zip(days, scenarios, found, strict=True):
            self._costs[day] = solved.cost - self.plain[day.kind] if solved else UNSOLVABLE
            self.cuts[day] = self.cut(scenario, solved) if solved else None
        return found

    def cut(self, scenario: DayScenario, solved: SolvedDay) -> Cut:
        prices, capacity = (
            solved.prices,
            self.lower.days[scenario.day_type].capacity_under(scenario),
        )
        return Cut(
            scenario.day_type, solved.cost + float(prices.values @ capacity[prices.at]), prices
        )

    def costs(self, days: Sequence[Workday]) -> Floats:
        if new := [day for day in dict.fromkeys(days) if day not in self._costs]:
            self.solve(new)
        return np.array([self._costs[day] for day in days])

    def interactions(self, days: Sequence[Workday]) -> sparse.csr_array:
        """The trains that one takes from each slot or sends there, at the other's prices."""
        moved, prices, slots = [], [], len(self.there(0))
        for day, solved in zip(days, self.solve(days), strict=True):
            usual = self.lower.days[self.footprints.kinds[day.kind].day_type]
            program, change, dearer = usual.assigner.day, np.zeros(slots), np.zeros(slots)
            if solved:
                rows = program.use_by_column[:, solved.flows.at] @ solved.flows.values
                change = program.gives.T @ rows
                dearer = solved.prices.dense() - program.gives.T @ usual.best.prices.dense()
            moved.append(Sparse.of(np.abs(change)))
            prices.append(Sparse.of(dearer.clip(0)))
        one_way = stacked(moved, slots) @ stacked(prices, slots).T
        return sparse.csr_array(one_way + one_way.T)

    def seconds_for(self, days: Collection[Workday], anew: bool = False) -> float:
        new = set(days) if anew else set(days) - self._costs.keys()
        return self.lower.seconds_for(set(map(self.scenario, new)), anew)

    def losses(self, days: Sequence[Workday]) -> list[Loss]:
        size, losses = (self.groups.max() + 1) * self.parts, []
        for day, solved in zip(days, self.solve(days), strict=True):
            cost, cells = self._costs[day], np.zeros(size)
            if solved and cost > 0:
                day_type, at = self.footprints.kinds[day.kind].day_type, solved.flows.at
                spent = self.lower.days[day_type].assigner.day.cost[at] * solved.flows.values
                cells = np.bincount(self._cell_of_column[day_type][at], spent, size + 1)[:-1].clip(
                    0
                )
                cells *= cost / max(cost, cells.sum())
            losses.append(Loss(cost, Sparse.of(cells)))
        return losses

    def floors(self, settled: Workday, pieces: Sequence[int]) -> list[Loss]:
        """By Lagrangian relaxation, with the prices of each piece alone as further tolls.

        A train pays at least the dearest of the pieces' tolls. The cells after the trains' are
        the slots, for what the pieces take of those that have a price already.
        """
        day_type = self.footprints.kinds[settled.kind].day_type
        alone = [Workday(self.footprints.usual_kinds[day_type], (piece,)) for piece in pieces]
        self.costs([settled, *alone])
        base, *own = (cut.prices for day in (settled, *alone) if (cut := self.cuts[day]))
        prices, left, floors = base.dense(), self.capacity(settled), []
        fares = self.lower.fares(day_type, prices)
        for piece, dearer in zip(pieces, own, strict=True):
            tolls, after = (dearer.dense() - prices).clip(0), self.capacity(settled.plus(piece))
            trains = (
                self.lower.fares(day_type, prices + tolls) - fares if tolls.any() else 0 * fares
            )
            size = (self.groups.max() + 1) * self.parts
            lost = totals(self._cell_of_trains.ravel(), trains.ravel(), size)
            cells = np.append(lost, prices * (left - after))
            floors.append(Loss(cells.sum() - tolls @ after, Sparse.of(cells)))
        return floors

    def hold(self, days: Collection[Workday]) -> None:
        best = {day: self._best.get(day) or self.scenario(day) for day in dict.fromkeys(days)}
        self.lower.solve(list(best.values()), self._context, self._context.deadline)
        self._best, self.lower.held = best, {*best.values(), *self._held}

    def hold_fixed_works(self) -> None:
        """Solve the days with only the fixed works, which the checker asks for."""
        activities = self.footprints.activities
        works = zip(activities.work_jobs, activities.instance.works, strict=True)
        fixed = np.isin(activities.job_of, [j for j, work in works if work.is_fixed])
        days = list(dict.fromkeys(self.footprints.days(activities.dated * fixed)))
        self.costs(days)
        self._held += map(self.scenario, days)
        self.lower.held |= set(self._held)

    @cached_property
    def groups(self) -> Ints:
        """Relations whose fastest routes cross the same blocked links fare alike."""
        railway, groups = self._railway, dict[frozenset[str], int]()
        links = np.array(railway.network.links)[railway.network.link_of_track]
        keys = (railway.blocked.intersection(links[list(r.tracks)]) for r in railway.fastest)
        return np.array([groups.setdefault(key, len(groups)) for key in keys])

    @cached_property
    def _cell_of_trains(self) -> Ints:
        """By relation and traffic period of departure."""
        return np.asarray(self.groups[:, None] * self.parts + np.arange(self._railway.periods))

    @cached_property
    def _cell_of_column(self) -> dict[str, Ints]:
        """By day type. One past the last cell is for the costs of no train in particular."""
        railway, found = self._railway, dict[str, Ints]()
        by_relation = self._cell_of_trains
        by_leg = by_relation[[railway.routes[leg.route].relation for leg in railway.legs]]
        tables = {"shifted": by_relation, "cancelled": by_relation}
        tables |= {"running": by_leg, "waiting": by_leg}
        for day_type, usual in self.lower.days.items():
            day = usual.assigner.day
            # The spare last place takes the elements that are fixed.
            found[day_type] = np.full(len(day.cost) + 1, (self.groups.max() + 1) * self.parts)
            for name, cell in tables.items():
                found[day_type][day.places[name]] = cell.ravel()
        return found


class ProxyPricing:
    """By (10) to (12) of Lidén and Aronsson (2021)."""

    def __init__(self, footprints: Footprints, weights: Floats | None) -> None:
        """`weights` are by link and period of the horizon."""
        self.footprints, self.weights = footprints, weights
        self.parts = footprints.instance.horizon.per_day
        self._first_day = {k: day for day, k in reversed(list(enumerate(footprints.kind_of)))}
        self._blocked, self._by_period = cache(self._blocked_by), cache(self._costs_of)

    def losses(self, days: Sequence[Workday]) -> list[Loss]:
        parts = map(self._by_period, days)
        return [Loss((shared + own).sum(), Sparse.of(shared)) for shared, own in parts]

    def floors(self, settled: Workday, pieces: Sequence[int]) -> list[Loss]:
        before = self._by_period(settled)
        added = (np.subtract(self._by_period(settled.plus(piece)), before) for piece in pieces)
        return [Loss(float(both.sum()), Sparse.of(both[0])) for both in added]

    def costs(self, days: Sequence[Workday]) -> Floats:
        return np.array([np.sum(self._by_period(day)) for day in days])

    def interactions(self, days: Sequence[Workday]) -> sparse.csr_array:
        return sparse.csr_array((len(days), len(days)))

    def seconds_for(self, days: Collection[Workday], anew: bool = False) -> float:
        return 0.0

    def hold(self, days: Collection[Workday]) -> None:
        """It has no flows."""

    def outside(self, days: Sequence[Workday], periods: Ints) -> float:
        """The cost of a schedule's days in all periods but these."""
        by_period = np.concatenate([np.add(*self._by_period(day)) for day in days])
        return float(np.delete(by_period, periods - 1).sum())

    def _blocked_by(self, number: int) -> tuple[Floats, dict[int, float]]:
        """A piece's share of each period, and its blockings by link."""
        instance, piece = self.footprints.instance, self.footprints.pieces[number]
        links = instance.links_in(self.footprints.patterns[piece.pattern].blockings)
        return piece.shares(self.parts), {
            instance.network.link_index[k]: n for k, n in links.items()
        }

    def _costs_of(self, day: Workday) -> tuple[Floats, Floats]:
        """By period: the cost that pieces share, and the cost of B^UB, which they do not."""
        instance, periods = self.footprints.instance, self._first_day[day.kind] * self.parts
        settings, join = instance.settings, np.add if instance.adds_up else np.maximum
        (disturbed, total), blocked = np.zeros((2, self.parts)), dict[int, Floats]()
        for shares, links in map(self._blocked, day.pieces):
            disturbed[shares > 0] = settings.disturbed_period_cost
            for link, trains in links.items():
                weight = 1 if self.weights is None else self.weights[link, periods:][: self.parts]
                blocked[link] = join(blocked.get(link, 0), load := trains * shares * weight)
                total += load
        heaviest = np.max([0 * total, *blocked.values()], axis=0)
        price, zeta = settings.disruption_cost, settings.coordination
        return price * zeta * heaviest + disturbed, price * (1 - zeta) * total
