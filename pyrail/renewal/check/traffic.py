"""Verifies and prices what a schedule does to the trains, day by day."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from pyrail.core.context import Context
from pyrail.engine.matrix import Floats, totals
from pyrail.errors import EngineError, Fault
from pyrail.renewal.data.instance import RenewalInstance
from pyrail.renewal.methods.lower_level import Change, LowerLevel, Question, lower_level
from pyrail.renewal.models.footprints import Workdays, workdays_of
from pyrail.traffic.check.routes import RouteFollower, judge


@dataclass(frozen=True)
class TrafficYear:
    faults: tuple[Fault, ...]
    #: The table `days`.
    days: pd.DataFrame
    #: Trains by link and day: with no task, and with the schedule's.
    undisturbed: Floats
    disturbed: Floats


@dataclass(frozen=True)
class _Day:
    faults: tuple[Fault, ...]
    #: The cost, and the trains cancelled, shifted and rerouted.
    totals: Floats
    #: By track and traffic period.
    use: Floats


class _Examiner:
    """The flows come from the shipped model. All that is said of them is worked out here."""

    def __init__(self, workdays: Workdays, context: Context) -> None:
        lower = lower_level(workdays.instance, context)
        if lower is None:
            raise EngineError("The shipped traffic model found no solution. Reinstall pyrail.")
        self.lower: LowerLevel = lower
        self.railway, self.workdays = workdays.instance.railway, workdays
        self._follower = RouteFollower(self.railway)
        self._wanted = {
            name: self.railway.wanted(name) for name in set(workdays.instance.day_types)
        }
        self.capacities = [self.railway.capacity(kind.closures) for kind in workdays.kinds]
        self.plain = [self.day(k, paths, None) for k, paths in enumerate(self.capacities)]

    def day(self, kind: int, capacity: Floats, change: Change | None) -> _Day:
        flows = self.lower.flows(kind, change)
        movement = self._follower.follow(flows)
        wanted = self._wanted[self.workdays.kinds[kind].day_type]
        judged = judge(self.railway, wanted, capacity, (flows.shifted, flows.cancelled), movement)
        trains = (flows.cancelled.sum(), flows.shifted.sum(), movement.rerouted.sum())
        return _Day(judged.faults, np.array([sum(judged.costs.values()), *trains]), movement.use)

    def by_link(self, day: _Day) -> Floats:
        network = self.railway.network
        return totals(network.link_of_track, day.use.sum(axis=1), len(network.links))


def check_traffic(instance: RenewalInstance, blocking: Floats, context: Context) -> TrafficYear:
    """`blocking` is in trains per hour, by link and period of whole days."""
    workdays, horizon, railway = workdays_of(instance), instance.horizon, instance.railway
    examiner = _Examiner(workdays, context)
    middles = (np.arange(railway.periods) + 0.5) * railway.period_hours
    periods = (middles // horizon.period_hours).astype(int)

    def capacity(day: int) -> Floats:
        taken = blocking[:, day * horizon.per_day + periods][railway.network.link_of_track]
        there = examiner.capacities[workdays.kind_of[day]]
        return np.maximum(there - taken * railway.period_hours, 0)

    questions = [
        Question.of(kind, examiner.capacities[kind] - capacity(day))
        for day, kind in enumerate(workdays.kind_of)
    ]
    changes = examiner.lower.solve(questions, context)
    faults = [fault for day in examiner.plain for fault in day.faults]
    extra, before, after = [], [], []
    for day, (kind, change) in enumerate(zip(workdays.kind_of, changes, strict=True)):
        context.poll()
        plain = examiner.plain[kind]
        found = examiner.day(kind, capacity(day), change) if questions[day].at else plain
        faults += [Fault(f"{horizon.date(day)}, {f.place}", f.message) for f in found.faults]
        extra.append(found.totals - plain.totals)
        before.append(examiner.by_link(plain))
        after.append(examiner.by_link(found))
    days = pd.DataFrame(extra, columns=["cost", "cancelled", "shifted", "rerouted"]).round(8) + 0.0
    days.insert(0, "date", pd.date_range(horizon.start, periods=horizon.days, unit="s"))
    return TrafficYear(tuple(faults), days, np.array(before).T, np.array(after).T)


def traffic_weights(instance: RenewalInstance, context: Context) -> Floats | None:
    """For `weigh_by_traffic`: undisturbed use over capacity, by link and period of whole days."""
    if not instance.settings.weigh_by_traffic:
        return None
    workdays, horizon, railway = workdays_of(instance), instance.horizon, instance.railway
    network, weights = railway.network, []
    period = np.arange(railway.periods) // round(horizon.period_hours / railway.period_hours)
    paths = network.capacity[:, None] * horizon.period_hours
    for day in _Examiner(workdays, context).plain:
        by_period = np.zeros((len(day.use), horizon.per_day))
        np.add.at(by_period.T, period, day.use.T)
        busier = np.zeros((len(paths), horizon.per_day))
        np.maximum.at(busier, network.link_of_track, by_period)
        weights.append(np.divide(busier, paths, out=0 * busier, where=paths > 0))
    return np.hstack([weights[kind] for kind in workdays.kind_of])
