"""The part of the problem that a model states. It grows until nothing outside it is broken."""

from dataclasses import dataclass, field

from pyrail.disruption.rules.horizon import Pool
from pyrail.disruption.rules.plan import Plan
from pyrail.disruption.rules.stock import pools_in_use, possible_turns
from pyrail.disruption.rules.tracks import Pair

# Listing this many short-turns costs less than another round would.
_TURNS_AT_FIRST = 1500


@dataclass
class Scope:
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
    count = {pool: len(possible_turns(fallback.horizon, pool)) for pool in fallback.horizon.pools}
    pools = pools_in_use(fallback)
    for pool in sorted(count, key=count.__getitem__):
        if count[pool] + sum(count[listed] for listed in pools) <= _TURNS_AT_FIRST:
            pools.add(pool)
    return Scope(pools=pools)
