"""Places one job at a time, each at the cheapest starts that the others leave it."""

from collections.abc import Iterable, Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from pyrail.engine.matrix import Floats
from pyrail.renewal.data.activities import Schedule
from pyrail.renewal.methods.search.annealing import lift, put_all
from pyrail.renewal.methods.search.day_costs import Days
from pyrail.renewal.methods.search.placement import cheapest, place
from pyrail.renewal.methods.search.state import State, Traffic, clear, empty_state, note_peaks
from pyrail.renewal.methods.search.tasks import tasks_of
from pyrail.renewal.models.domains import Domains
from pyrail.renewal.models.flat import CompiledRules, without_rules

_TRIES = 4
_NONE: Any = ()
_NO_TRAFFIC = Traffic(_NONE, _NONE, Days(*[_NONE] * len(Days._fields)))


def _state(rules: CompiledRules, costs: Sequence[Floats]) -> State:
    """In which any job that has room is done, whatever it costs."""
    domains = rules.domains
    dearest: float = 1 + 2 * sum(np.abs(own).max(initial=0) for own in costs)
    dearest += sum(pool.cost * pool.limit for pool in domains.pools)
    cancel_costs = domains.cancel_costs + dearest
    tasks = tasks_of(replace(domains, start_costs=tuple(costs), cancel_costs=cancel_costs), dearest)
    return empty_state(tasks, rules.network, np.random.default_rng(0))


def _place(state: State, domains: Domains, jobs: Iterable[int]) -> None:
    for j in jobs:
        tasks = domains.activities.jobs[j].tasks
        lift(state, _NO_TRAFFIC, tasks[0], tasks[-1])
        place(state, _NO_TRAFFIC, tasks[0], tasks[-1], 0.0)
        clear(state, tasks[0], tasks[-1])
        note_peaks(state)


def place_all(rules: CompiledRules, wish: Schedule) -> Schedule:
    """As near to the wish as may be. It may leave out a job that must be done, or break a rule.

    Jobs that can be as wished go first, and then the tightest. Any that find no room lead the
    next try.
    """
    domains, activities = rules.domains, rules.domains.activities
    # Moving a task counts for more than any cost, and for more than how far it goes.
    moving = 1.0 + sum(float(np.ptp(own)) for own in domains.start_costs if len(own))
    moving += sum(pool.cost * pool.limit for pool in domains.pools)
    wished, costs = activities.done(wish), []
    for w, (starts, own) in enumerate(zip(domains.starts, domains.start_costs, strict=True)):
        away = np.abs(starts - wish[w]) if wish[w] else 0 * starts
        other_mode = wished[activities.job_of[w]] and not wish[w] and activities.tasks[w].has_shifts
        costs.append(own + moving * ((away > 0) + away / activities.horizon.periods + other_mode))
    intact = domains.around(wish)
    room = [
        sum(len(domains.starts[activities.modes[m].tasks[0]]) for m in job.modes)
        for job in activities.jobs
    ]
    order = sorted(
        np.flatnonzero(room).tolist(),
        key=lambda j: (not intact.modes_left(j), not domains.must_do[j], room[j]),
    )
    tried: list[tuple[float, float, float, int, Schedule]] = []
    for _ in range(_TRIES):
        state = _state(rules, costs)
        _place(state, domains, order)
        # A rule between jobs misleads those that are placed before the others.
        if len(rules.network.kind) and (
            state.sums.score[0] or not activities.done(state.start)[order].all()
        ):
            _place(state, domains, order)
        missing = set(np.flatnonzero(~activities.done(state.start) & np.array(room, bool)).tolist())
        owed, broken = sum(domains.must_do[j] for j in missing), state.sums.score[0]
        tried.append(
            (owed, broken, domains.cancel_costs[list(missing)].sum(), len(tried), state.start)
        )
        if not missing:
            break
        order.sort(key=lambda j: (not domains.must_do[j], j not in missing))
    return min(tried)[-1]


def has_room_beside(domains: Domains, schedule: Schedule, jobs: Iterable[int]) -> set[int]:
    """Those of these cancelled jobs that the pools have room for, each on its own."""
    state, activities = _state(without_rules(domains), domains.start_costs), domains.activities
    put_all(state, _NO_TRAFFIC, schedule)
    modes = (activities.modes[m] for j in jobs for m in domains.modes_left(j))
    return {
        m.job for m in modes if cheapest(state, _NO_TRAFFIC, m.tasks[0], m.tasks[-1], 0) < np.inf
    }
