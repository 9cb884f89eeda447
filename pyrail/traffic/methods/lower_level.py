"""Solves many days of `route.mzn` on the workers, and never the same one twice."""

import time
from collections.abc import Collection, Iterator, Mapping, Sequence
from dataclasses import dataclass
from functools import cache, cached_property, partial
from itertools import groupby
from typing import NamedTuple

import numpy as np

from pyrail.core.broadcast import Broadcast
from pyrail.core.context import Context
from pyrail.engine.matrix import Floats
from pyrail.engine.problem import Effort
from pyrail.errors import OutOfTimeError
from pyrail.traffic.data.flows import Flows, flows_of
from pyrail.traffic.data.instance import Closures, Railway
from pyrail.traffic.methods.assignment import Assigner, Assignment, Sparse, assigner_of
from pyrail.traffic.methods.cheapest_ways import cheapest_ways, without_dear_ways
from pyrail.traffic.methods.day_program import fill_in
from pyrail.traffic.models.route import ROUTE_MODEL, route_problem
from pyrail.traffic.models.route_matrix import compile_routes

# Below this many days times coefficients, starting the workers takes longer than the work.
_WORTH_WORKERS = 3_000_000
# A job's days are solved one from the other. Jobs depend on the days alone, not on the workers,
# since a day with several optima would otherwise come out differently on another machine.
_JOBS, _JOB_DAYS = 8, (12, 48)
# Days are ordered by their distance in a random projection of this size, so many at a time.
_PROJECTION, _TOUR_DAYS = 48, 2000
# A day with nothing changed takes as long as this many changed capacities add.
_LEAST_SIZE = 20
_KEPT_DAYS = 1500


class DayScenario(NamedTuple):
    """A type of day, with the places and sizes of the capacities that are not as usual."""

    day_type: str
    at: bytes
    left: bytes


@dataclass(frozen=True)
class SolvedDay:
    cost: float
    #: Less those of the usual day.
    flows: Sparse
    #: What one more train path saves at most, by track and period.
    prices: Sparse


@dataclass(frozen=True)
class UsualDay:
    """A type of day under its commonest closures."""

    assigner: Assigner
    #: By track and period, flat, with the slow orders.
    capacity: Floats
    best: Assignment

    def capacity_under(self, scenario: DayScenario) -> Floats:
        left = self.capacity.copy()
        left[np.frombuffer(scenario.at, dtype=np.intp)] = np.frombuffer(scenario.left)
        return left


def _size(scenario: DayScenario) -> int:
    """About in proportion to the time that it takes."""
    return _LEAST_SIZE + len(scenario.left) // 8


def _solve_in_turn(
    days: Mapping[str, UsualDay], scenarios: Sequence[DayScenario]
) -> Iterator[SolvedDay | None]:
    day = days[scenarios[0].day_type]
    usual, gives = day.best.flows.dense(), day.assigner.day.gives.T
    for best in day.assigner.assign_each(map(day.capacity_under, scenarios), day.best):
        if best is None:
            yield None
        else:
            flows, prices = best.flows.dense() - usual, gives @ best.prices.dense()
            yield SolvedDay(best.cost, Sparse.of(flows), Sparse.of(prices))


def _solve_job(
    until: float, days: Mapping[str, UsualDay], scenarios: Sequence[DayScenario]
) -> list[SolvedDay | None]:
    """As many as there is time for. `until` is on the wall clock, which machines share."""
    solved: list[SolvedDay | None] = []
    each = _solve_in_turn(days, scenarios)
    while len(solved) < len(scenarios) and time.time() < until:
        solved.append(next(each))
    return solved


class LowerLevel:
    def __init__(self, railway: Railway, days: Mapping[str, UsualDay]) -> None:
        self.railway, self.days = railway, days
        self._broadcast, self._wanted = Broadcast(days), cache(railway.wanted)
        self._known: dict[DayScenario, SolvedDay | None] = {}
        self._seconds, self._size = 0.0, 0
        self._most_known = _KEPT_DAYS
        #: The days that are never forgotten.
        self.held: set[DayScenario] = set()

    def seconds_for(self, scenarios: Collection[DayScenario], anew: bool = False) -> float:
        """By the wall clock, at the pace so far for days with as many capacities changed."""
        size = sum(_size(scenario) for scenario in scenarios if anew or scenario not in self._known)
        return self._seconds * size / max(1, self._size)

    def scenario(self, day_type: str, capacity: Floats) -> DayScenario:
        """`capacity` is as `Railway.with_slow_orders` gives it."""
        left = capacity.ravel()
        at = np.flatnonzero(np.abs(left - self.days[day_type].capacity) > 1e-8)
        return DayScenario(day_type, at.tobytes(), (left[at].round(8) + 0.0).tobytes())

    def solve(
        self, scenarios: Sequence[DayScenario], context: Context, until: float = float("inf")
    ) -> list[SolvedDay | None]:
        """None for a day that an edited model cannot solve.

        It raises `OutOfTimeError` at `until`, and keeps the days that it has solved by then.
        """
        if len(self._known) > self._most_known:
            self._forget(set(scenarios))
        known, began, before = self._known, time.monotonic(), len(self._known)
        new = [scenario for scenario in dict.fromkeys(scenarios) if scenario not in known]
        until, jobs = min(until, context.cutoff), list(self._jobs(new))
        size = len(new) * max(day.assigner.day.use.nnz for day in self.days.values())
        try:
            if context.workers.cluster or (context.workers.count > 1 and size > _WORTH_WORKERS):
                solve = partial(_solve_job, time.time() + until - began)
                for job, days in zip(jobs, self._broadcast.map(context, solve, jobs), strict=True):
                    known |= zip(job, days, strict=False)
            else:
                for pair in (
                    p for j in jobs for p in zip(j, _solve_in_turn(self.days, j), strict=True)
                ):
                    known |= [pair]
                    context.poll()
                    if time.monotonic() > until:
                        break
        finally:
            self._seconds += (seconds := time.monotonic() - began)
            self._size += sum(_size(scenario) for scenario in new if scenario in known)
            context.effort += Effort(solve_seconds=seconds)
        if len(known) - before < len(new):
            raise OutOfTimeError(f"The time limit cut short this phase: {context.phase}.")
        return [known[scenario] for scenario in scenarios]

    def solved(self, scenario: DayScenario) -> SolvedDay | None:
        """None unless it is at hand."""
        return self._known.get(scenario)

    def _forget(self, but: Collection[DayScenario]) -> None:
        """Flows take room, so only the latest stay."""
        for scenario in list(self._known)[:-_KEPT_DAYS]:
            if scenario not in self.held and scenario not in but:
                del self._known[scenario]
        self._most_known = len(self._known) + _KEPT_DAYS

    def flows(self, day_type: str, solved: SolvedDay) -> Flows:
        day = self.days[day_type]
        x = day.best.flows.dense() + solved.flows.dense()
        return flows_of(self.railway, lambda name: day.assigner.day.values(name, x))

    def fares(self, day_type: str, tolls: Floats) -> Floats:
        """By relation and period: what its wanted trains pay, each by its cheapest way, if a train
        path in each slot costs its toll and capacity is no limit."""
        day, railway = self.days[day_type].assigner.day, self.railway
        priced = np.flatnonzero(rows := day.gives @ tolls)
        cost = np.append(day.cost + rows[priced] @ day.use[priced], np.inf)
        return cheapest_ways(railway, lambda name: cost[day.places[name]], self._wanted(day_type))

    def show(self, scenario: DayScenario, context: Context) -> None:
        """Note this day as the lower level's problem, which is what `export` writes."""
        railway, day = self.railway, self.days[scenario.day_type]
        capacity = day.capacity_under(scenario).reshape(-1, railway.periods)
        context.note(route_problem(railway, railway.wanted(scenario.day_type), capacity), "highs")

    def _jobs(self, scenarios: list[DayScenario]) -> Iterator[list[DayScenario]]:
        size = int(np.clip(len(scenarios) / _JOBS, *_JOB_DAYS))
        for _, group in groupby(sorted(scenarios, key=lambda s: s.day_type), lambda s: s.day_type):
            own = list(group)
            for first in range(0, len(own), _TOUR_DAYS):
                tour = self._tour(own[first : first + _TOUR_DAYS])
                count = -(-len(tour) // size)
                yield from (
                    tour[len(tour) * i // count : len(tour) * (i + 1) // count]
                    for i in range(count)
                )

    def _tour(self, scenarios: list[DayScenario]) -> list[DayScenario]:
        """Each next to one like it, by the nearest neighbour heuristic."""
        usual, points = self.days[scenarios[0].day_type].capacity, []
        for scenario in scenarios:
            at = np.frombuffer(scenario.at, dtype=np.intp)
            taken = 1 - np.frombuffer(scenario.left) / (usual[at] + 1e-9)
            points.append(taken.clip(-1, 1) @ self._projection[at])
        places = np.array(points)
        # Summed without BLAS, whose rounding may depend on the number of cores.
        lengths, tour = (places**2).sum(axis=1), [0]
        while len(tour) < len(scenarios):
            lengths[tour[-1]] = np.inf
            tour.append(int((lengths - 2 * np.einsum("ij,j", places, places[tour[-1]])).argmin()))
        return [scenarios[i] for i in tour]

    @cached_property
    def _projection(self) -> Floats:
        slots = len(next(iter(self.days.values())).capacity)
        return np.random.default_rng(0).standard_normal((slots, _PROJECTION))


def lower_level(
    railway: Railway, usual: Mapping[str, Closures], context: Context
) -> LowerLevel | None:
    """For these day types, each with its commonest closures. It is made once for each railway.

    None if an edited model has no solution even for those.
    """
    key = context.engine.models.digest(ROUTE_MODEL)
    if key not in railway.solved:
        matrix, days = compile_routes(railway, context), {}
        for day_type, closures in usual.items():
            context.poll()
            own, wanted = matrix, railway.wanted(day_type)
            if matrix and not context.engine.models.is_edited(ROUTE_MODEL):
                own = without_dear_ways(railway, matrix, wanted)
            day = own and fill_in(own, wanted)
            assigner = day and assigner_of(day)
            capacity = railway.with_slow_orders(railway.capacity(closures)).ravel()
            if not (assigner and (best := assigner.assign(capacity))):
                return None
            days[day_type] = UsualDay(assigner, capacity, best)
        railway.solved[key] = LowerLevel(railway, days)
    found: LowerLevel = railway.solved[key]
    return found
