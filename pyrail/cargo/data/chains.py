"""The chains of trains by which a shipment can meet its deadline."""

import heapq
import math
from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass
from functools import cache
from itertools import combinations, count, repeat
from typing import NamedTuple

import networkx as nx

from pyrail.cargo.data.instance import HOURS_TOLERANCE, Cargo, Leg, Shipment, Train

# A search that meets many dead ends gives up after so many partial chains.
_TRIES_PER_CHAIN, _FEWEST_TRIES = 20, 2_000


class Ride(NamedTuple):
    """A stay on one train, between two places in its list of stops."""

    train: Train
    board: int
    alight: int

    @property
    def hubs(self) -> tuple[int, ...]:
        return self.train.stops[self.board : self.alight + 1]

    @property
    def legs(self) -> tuple[Leg, ...]:
        return self.train.legs[self.board : self.alight]


#: With a change of trains between each ride and the next. It passes no hub twice.
Chain = tuple[Ride, ...]


def ride_hours(cargo: Cargo, ride: Ride) -> float:
    dwelling = sum(cargo.hubs[hub].dwell_hours for hub in ride.hubs[1:-1])
    return sum(leg.hours for leg in ride.legs) + dwelling


def transfer_hours(cargo: Cargo, chain: Chain) -> float:
    return sum(cargo.hubs[ride.hubs[0]].transfer_hours for ride in chain[1:])


def chain_hours(cargo: Cargo, chain: Chain) -> float:
    return sum(ride_hours(cargo, ride) for ride in chain) + transfer_hours(cargo, chain)


def own_cost(cargo: Cargo, ride: Ride) -> float:
    """Per car, if the train runs for this ride alone and frequencies may be fractions."""
    return ride.train.cost / cargo.settings.train_cars


@dataclass(frozen=True)
class Choices:
    #: For each shipment, the chains that it may take.
    chains: tuple[tuple[Chain, ...], ...]
    #: Whether the trains offer no others, or none below the ceilings that were asked for.
    complete: bool = False

    def __len__(self) -> int:
        return sum(map(len, self.chains))

    def __or__(self, other: "Choices") -> "Choices":
        pairs = zip(self.chains, other.chains, strict=True)
        return Choices(tuple(tuple(dict.fromkeys(a + b)) for a, b in pairs))


class _Step(NamedTuple):
    ride: Ride
    end: int
    hours: float
    rank: float
    passed: frozenset[int]


class Connections:
    """All rides on a set of trains. Chains come out by `rank`, or else fastest first."""

    def __init__(
        self, cargo: Cargo, trains: Iterable[Train], rank: Callable[[Ride], float] | None = None
    ) -> None:
        self._cargo = cargo
        hour_rank = cargo.settings.transfer_cost if rank else 1.0
        self._change = [(h.transfer_hours, hour_rank * h.transfer_hours) for h in cargo.hubs]
        self._steps: dict[int, list[_Step]] = defaultdict(list)
        # From each hub to those that reach it by a change and a ride: the least hours and rank.
        self._back = nx.DiGraph()
        self._back.add_nodes_from(range(len(cargo.hubs)))
        for train in trains:
            for board, alight in combinations(range(len(train.stops)), 2):
                ride = Ride(train, board, alight)
                hours = ride_hours(cargo, ride)
                self._add(ride, hours, rank(ride) if rank else hours)
        self._still = cache(self._still_to)
        #: Whether a search gave up before its first chain, so that it may have missed one.
        self.lost_track = False

    def _add(self, ride: Ride, hours: float, rank: float) -> None:
        start, *passed = ride.hubs
        self._steps[start].append(_Step(ride, passed[-1], hours, rank, frozenset(passed)))
        hours, rank = hours + self._change[start][0], rank + self._change[start][1]
        if known := self._back.get_edge_data(passed[-1], start):
            hours, rank = min(hours, known["hours"]), min(rank, known["rank"])
        self._back.add_edge(passed[-1], start, hours=hours, rank=rank)

    def _still_to(self, hub: int) -> tuple[dict[int, float], dict[int, float]]:
        least = nx.single_source_dijkstra_path_length
        return least(self._back, hub, weight="hours"), least(self._back, hub, weight="rank")

    def first(self, shipment: Shipment) -> Chain | None:
        """The first chain that meets the deadline."""
        ends = (shipment.origin, shipment.destination)
        return next(self._search(*ends, shipment.deadline_hours, _FEWEST_TRIES, math.inf), None)

    def choices(
        self, most: int, poll: Callable[[], None], ceilings: Sequence[float] | None = None
    ) -> Choices:
        """Each shipment's first `most` chains that meet its deadline and rank below its ceiling."""
        tries = max(_FEWEST_TRIES, _TRIES_PER_CHAIN * most)

        @cache
        def listed(ends: tuple[int, int], deadline: float, top: float) -> tuple[list[Chain], bool]:
            poll()
            chains: list[Chain] = []
            for chain in self._search(*ends, deadline, tries, top):
                if chain is None or len(chains) == most:
                    self.lost_track |= not chains
                    return chains, False
                chains.append(chain)
            return chains, True

        found = [
            listed((s.origin, s.destination), s.deadline_hours, top) if s.cars else ([], True)
            for s, top in zip(self._cargo.shipments, ceilings or repeat(math.inf), strict=False)
        ]
        return Choices(tuple(tuple(c) for c, _ in found), all(whole for _, whole in found))

    def _search(
        self, origin: int, destination: int, deadline: float, tries: int, ceiling: float
    ) -> Iterator[Chain | None]:
        """Best first, by A*. A last None says that it gave up."""
        hours_to_go, rank_to_go = self._still(destination)
        changes = self._cargo.settings.max_transfers
        order = count()
        heap: list[tuple[float, int, float, float, int, frozenset[int], Chain]] = [
            (0.0, next(order), 0.0, 0.0, origin, frozenset([origin]), ())
        ]
        for _ in range(tries):
            if not heap or heap[0][0] > ceiling:
                return
            _, _, hours, rank, hub, passed, chain = heapq.heappop(heap)
            if hub == destination:
                yield chain
                continue
            if chain:
                hours, rank = hours + self._change[hub][0], rank + self._change[hub][1]
            spare = deadline + HOURS_TOLERANCE - hours
            for ride, end, ride_time, ride_rank, passing in self._steps[hub]:
                if end not in hours_to_go or ride_time + hours_to_go[end] > spare:
                    continue
                if end != destination and (len(chain) == changes or destination in passing):
                    continue
                if passed.isdisjoint(passing) and not (chain and chain[-1].train == ride.train):
                    state = (hours + ride_time, rank + ride_rank, end, passed | passing)
                    estimate = rank + ride_rank + rank_to_go[end]
                    heapq.heappush(heap, (estimate, next(order), *state, (*chain, ride)))
        if heap:
            yield None
