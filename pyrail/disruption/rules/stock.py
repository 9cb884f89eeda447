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
    planned, cuts = horizon.planned, horizon.pools[pool]
    off = {r for s in horizon.sections if s.must_cancel for r in (s.runs[0], s.runs[-1])}
    arriving = sorted((planned[2 * r - 1], r - 1) for r in cuts if r - 1 not in off)
    departing = sorted(
        (planned[2 * r], r) for r in cuts if r - 1 in horizon.section_of and r not in off
    )
    spare = horizon.settings.max_delay_minutes - horizon.settings.turn_minutes
    return [
        (bringing, taking)
        for departure, taking in departing
        for arrival, bringing in arriving
        if arrival <= departure + spare and taking != bringing + 1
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
    events = sorted(plan.shunts(), key=plan.time)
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
        "turns_from": [leaving[run] for run in cut],
        "turns_onto": [reaching[run] for run in cut],
        "counted_pools": [
            {cut[run] for run in runs} for pool, runs in horizon.pools.items() if pool not in listed
        ],
    } | horizon.settings.model_dump(include={"turn_minutes", "shunt_cost", "breach_cost"})
