"""The part of the problem that a model states. It grows until nothing outside it is broken."""

from dataclasses import dataclass, field

from pyrail.disruption.rules.horizon import Horizon, Pool
from pyrail.disruption.rules.plan import Plan
from pyrail.disruption.rules.stock import pools_in_use, possible_turns
from pyrail.disruption.rules.tracks import Pair, Tracks

# Listing this many short-turns costs less than another round would.
_TURNS_AT_FIRST = 1500


@dataclass
class Scope:
    horizon: Horizon
    #: Runs that must keep clear of each other.
    pairs: set[Pair] = field(default_factory=set)
    #: The events that name the holds which must find a platform.
    holds: set[int] = field(default_factory=set)
    #: Pools whose short-turns are listed and timed. In the others, stock is only counted.
    pools: set[Pool] = field(default_factory=set)

    @property
    def size(self) -> int:
        return len(self.pairs) + len(self.holds) + len(self.pools)


def first_scope(fallback: Plan) -> Scope:
    horizon = fallback.horizon
    count = {pool: len(possible_turns(horizon, pool)) for pool in horizon.pools}
    pools = pools_in_use(fallback) | {horizon.pool((event + 1) // 2) for event in horizon.moved}
    pools |= horizon.ruled_pools
    for pool in sorted(count, key=count.__getitem__):
        if count[pool] + sum(count[listed] for listed in pools) <= _TURNS_AT_FIRST:
            pools.add(pool)
    return Scope(horizon, pools=pools)


def whole_scope(horizon: Horizon, tracks: Tracks) -> Scope:
    """Every conflict on a track that can arise, and every short-turn."""
    off = {run for section in horizon.sections if section.must_cancel for run in section.runs}
    most, planned, least = horizon.max_delay, horizon.planned, horizon.min_delay.get
    late = (run for run in tracks.lane if (most[2 * run] or most[2 * run + 1]) and run not in off)
    near = {
        (min(run, other), max(run, other))
        for run in late
        for other in tracks.near(run, horizon)
        if other not in off
    }
    pairs = {
        pair
        for pair in near
        if (orders := tracks.orders(pair))
        and all(
            any(planned[b] + most[b] + gap > planned[a] + least(a, 0) for b, a, gap in order)
            for order in orders
        )
    }
    return Scope(horizon, pairs, pools=set(horizon.pools))
