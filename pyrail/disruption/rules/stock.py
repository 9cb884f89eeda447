"""Rule 5: which freed stock can turn into which departure."""

from collections import defaultdict
from collections.abc import Container, Mapping, Sequence
from dataclasses import replace
from typing import Any

from pyrail.disruption.rules.horizon import Horizon, Pool
from pyrail.disruption.rules.plan import Plan

#: The run that arrives and the run that departs.
Turn = tuple[int, int]


def possible_turns(horizon: Horizon, pool: Pool) -> list[Turn]:
    """In order of time."""
    planned, moved, cuts = horizon.planned, horizon.moved, horizon.pools[pool]

    def may_end(running: int, cancelled: int) -> bool:
        """Whether the one run can take place, and the other not."""
        one, other = (horizon.section_of.get(run) for run in (running, cancelled))
        runs = one is None or not horizon.sections[one].must_cancel
        return runs and other is not None and not horizon.sections[other].must_run

    arriving = sorted((planned[2 * r - 1], 2 * r - 1) for r in cuts if may_end(r - 1, r))
    departing = sorted((planned[2 * r], 2 * r) for r in cuts if may_end(r, r - 1))
    return [
        (arrival // 2, departure // 2)
        for leaves, departure in departing
        for arrives, arrival in arriving
        if arrives + horizon.settings.turn_minutes <= leaves + horizon.max_delay[departure]
        and departure != arrival + 1
        and (moved.get(arrival, departure), moved.get(departure, arrival)) == (departure, arrival)
    ]


def pools_in_use(plan: Plan) -> set[Pool]:
    """Those where stock is both freed and needed."""
    pool = plan.horizon.pool
    return {pool(run + 1) for run in plan.freed()} & {pool(run) for run in plan.needing()}


def match_stock(plan: Plan, wait: int = 0) -> Plan:
    """Turn shunted stock, first come first served, where that takes at most `wait` minutes of
    delay. The times are not adjusted.
    """
    horizon, turns = plan.horizon, dict(plan.turns)
    turns |= {e // 2: other // 2 for e, other in horizon.moved.items() if other and e % 2 == 0}
    events = sorted(filter(horizon.may_turn, plan.shunts()), key=plan.time)
    standing = [event for event in events if event % 2]
    for departure in (event for event in events if event % 2 == 0):
        latest = plan.time(departure) + wait - horizon.settings.turn_minutes
        pool = horizon.pool(departure // 2)
        for arrival in standing:
            if plan.time(arrival) <= latest and horizon.pool(arrival // 2 + 1) == pool:
                turns[departure // 2] = arrival // 2
                standing.remove(arrival)
                break
    return replace(plan, turns=turns)


def model_data(
    horizon: Horizon, turns: Sequence[Turn], listed: Container[Pool], index: Mapping[int, int]
) -> dict[str, Any]:
    """`turns` are those of the `listed` pools. In the others, stock is only counted."""
    cut = {run: i for i, run in enumerate(horizon.cuts, 1)}
    leaving, reaching = defaultdict(set), defaultdict(set)
    for i, (bringing, taking) in enumerate(turns, 1):
        leaving[bringing + 1].add(i)
        reaching[taking].add(i)
    return {
        "CUT": range(1, len(cut) + 1),
        "arrival": [index[2 * run - 1] for run in cut],
        "departure": [index[2 * run] for run in cut],
        "has_yard": [horizon.day.origin(run).shunt for run in cut],
        "TURN": range(1, len(turns) + 1),
        "turn_from": [cut[bringing + 1] for bringing, _ in turns],
        "turn_onto": [cut[taking] for _, taking in turns],
        "must_turn": [2 * taking in horizon.moved for _, taking in turns],
        "turns_from": [leaving[run] for run in cut],
        "turns_onto": [reaching[run] for run in cut],
        "counted_pools": [
            {cut[run] for run in runs} for pool, runs in horizon.pools.items() if pool not in listed
        ],
    } | horizon.settings.model_dump(include={"turn_minutes", "shunt_cost", "breach_cost"})
