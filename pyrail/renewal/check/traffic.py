"""Verifies and prices what a plan does to the trains, day by day."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cache
from typing import NamedTuple

import numpy as np
import pandas as pd

from pyrail.core.context import Context
from pyrail.engine.matrix import Floats, totals
from pyrail.errors import EngineError, Fault
from pyrail.renewal.check.occupations import Occupation, by_period
from pyrail.renewal.data.horizon import DAY
from pyrail.renewal.data.instance import RenewalInstance
from pyrail.traffic.check.routes import RouteFollower, judge
from pyrail.traffic.methods.lower_level import DayScenario, SolvedDay, lower_level

_BROKEN = "The shipped traffic model found no solution. Reinstall pyrail."


@dataclass(frozen=True)
class TrafficYear:
    faults: tuple[Fault, ...]
    #: The table `days`.
    days: pd.DataFrame
    #: Trains by link and day: with no works, and with the plan's.
    undisturbed: Floats
    disturbed: Floats
    #: What the works that may not move cost by themselves.
    fixed_cost: float


class Day(NamedTuple):
    day_type: str
    #: Trains by track and traffic period.
    capacity: Floats
    #: Those in force.
    slow_orders: list[int]


@dataclass(frozen=True)
class VerifiedDay:
    faults: tuple[Fault, ...]
    #: The cost, and the trains cancelled, shifted and rerouted.
    totals: Floats
    #: By track and traffic period.
    use: Floats


class Examiner:
    """The flows come from the shipped model. All that is said of them is worked out here."""

    def __init__(self, instance: RenewalInstance, context: Context) -> None:
        self.instance, self.railway, self._context = instance, instance.railway, context
        lower = lower_level(self.railway, instance.usual_closures, context)
        if lower is None:
            raise EngineError(_BROKEN)
        self.lower, self.follower = lower, RouteFollower(self.railway)
        self._wanted, self._capacity = cache(self.railway.wanted), cache(self.railway.capacity)

    def days(self, done: Sequence[Occupation]) -> Iterator[Day]:
        instance, railway, horizon = self.instance, self.railway, self.instance.horizon
        per_day, loads = round(24 / railway.period_hours), ((one, one.blockings) for one in done)
        blocking = by_period(horizon, per_day, loads, adds=instance.adds_up, pro_rata=True)
        tracks = list(blocking)
        taken = np.reshape(list(blocking.values()), (len(tracks), horizon.days, per_day))
        middles = np.arange(horizon.days) * DAY
        in_force = {
            z: (one.seconds_within(at, at + 1) > 0) & (at < horizon.seconds)
            for one in done
            for z in one.slow_orders
            for at in [middles + (railway.slow_orders[z].start + railway.slow_orders[z].end) // 2]
        }
        orders = np.array(list(in_force), dtype=np.int64)
        slowed = np.reshape(list(in_force.values()), (len(orders), horizon.days)).astype(bool)
        for day, day_type in enumerate(instance.day_types):
            left = self._capacity(instance.closures[day]).copy()
            left[tracks] -= taken[:, day, : railway.periods] * railway.period_hours  # type: ignore[index]
            yield Day(day_type, left.clip(0), orders[slowed[:, day]].tolist())

    def scenarios(self, done: Sequence[Occupation]) -> list[DayScenario]:
        return [
            self.lower.scenario(day_type, self.railway.with_slow_orders(capacity, slow_orders))
            for day_type, capacity, slow_orders in self.days(done)
        ]

    def solve(
        self, scenarios: Sequence[DayScenario], until: float = float("inf")
    ) -> list[SolvedDay]:
        solved = [day for day in self.lower.solve(scenarios, self._context, until) if day]
        if len(solved) < len(scenarios):
            raise EngineError(_BROKEN)
        return solved

    def verified(self, done: Sequence[Occupation]) -> Iterator[VerifiedDay]:
        scenarios, known = self.scenarios(done), dict[DayScenario, VerifiedDay]()
        for day, key, solved in zip(self.days(done), scenarios, self.solve(scenarios), strict=True):
            self._context.poll()
            if key not in known:
                known[key] = self._verify(day, solved)
            yield known[key]

    def _verify(self, day: Day, solved: SolvedDay) -> VerifiedDay:
        flows = self.lower.flows(day.day_type, solved)
        movement, changes = self.follower.follow(flows), (flows.shifted, flows.cancelled)
        judged = judge(self.railway, self._wanted(day.day_type), day.capacity, changes, movement)
        cost = sum(judged.costs.values()) + sum(movement.slow_costs[z] for z in day.slow_orders)
        trains = (flows.cancelled.sum(), flows.shifted.sum(), movement.rerouted.sum())
        return VerifiedDay(judged.faults, np.array([cost, *trains]), movement.use)


def check_traffic(
    instance: RenewalInstance, done: Sequence[Occupation], context: Context, until: float
) -> TrafficYear:
    """It raises `OutOfTimeError` if the days are not solved by `until`."""
    examiner, horizon, network = Examiner(instance, context), instance.horizon, instance.network
    fixed = {work.name for work in instance.works if work.is_fixed}
    years = [examiner.scenarios(own) for own in ((), [o for o in done if o.owner in fixed], done)]
    examiner.lower.held.update(*years)
    solved = examiner.solve([day for year in years for day in year], until)
    plain, with_fixed, _ = np.reshape([day.cost for day in solved], (3, -1)).sum(axis=1)
    faults, extra, use = list[Fault](), [], []
    for day, pair in enumerate(zip(examiner.verified(()), examiner.verified(done), strict=True)):
        found = dict.fromkeys(pair[0].faults + pair[1].faults)
        faults += [Fault(f"{horizon.date(day)}, {f.place}", f.message) for f in found]
        extra.append(pair[1].totals - pair[0].totals)
        use.append([totals(network.link_of_track, d.use.sum(1), len(network.links)) for d in pair])
    days = pd.DataFrame(extra, columns=["cost", "cancelled", "shifted", "rerouted"]).round(8) + 0.0
    days.insert(0, "date", pd.date_range(horizon.start, periods=horizon.days, unit="s"))
    before, after = np.transpose(use, (1, 2, 0))
    return TrafficYear(tuple(faults), days, before, after, float(with_fixed - plain))


def traffic_weights(instance: RenewalInstance, context: Context) -> Floats | None:
    """For `weigh_by_traffic`: undisturbed use over capacity, by link and period of whole days."""
    if not instance.settings.weigh_by_traffic:
        return None
    horizon, railway, network, weights = instance.horizon, instance.railway, instance.network, []
    period = np.arange(railway.periods) // round(horizon.period_hours / railway.period_hours)
    paths = network.capacity[:, None] * horizon.period_hours
    for day in Examiner(instance, context).verified(()):
        use = np.zeros((len(day.use), horizon.per_day))
        np.add.at(use.T, period, day.use.T)
        busier = np.zeros((len(paths), horizon.per_day))
        np.maximum.at(busier, network.link_of_track, use)
        weights.append(np.divide(busier, paths, out=0 * busier, where=paths > 0))
    return np.hstack(weights)
