"""The cheapest ways to meet a deadline: a resource-constrained shortest path search.

Label setting, backwards from the destination, gives each node's trade-off between hours and price.
That forgives loops, so it is a lower bound. A* then follows it to list real chains in order.
"""

import heapq
import math
from collections import defaultdict
from collections.abc import Callable, Hashable, Iterable, Sequence
from functools import cache
from itertools import count, repeat
from typing import Any, NamedTuple

from pyrail.cargo.data.chains import Chain, ChainPool, Ride, joined
from pyrail.cargo.data.instance import HOURS_TOLERANCE, Cargo, Leg, Shipment, Train

# Real networks need a few labels a node. Past this many, hours count no more: a weaker bound.
_LABELS_PER_NODE = 30
# A* gives up when it has tried so many edges, and the pool's `floors` say so.
_STEPS_PER_CHAIN, _FEWEST_STEPS = 100, 20_000
_LABELS_PER_POLL = 500


class Move(NamedTuple):
    """A car rides a leg, which is the service arc `arc`."""

    leg: Leg
    price: float
    arc: Any
    #: The arc from which it stays on board; None if it boards.
    before: Hashable = None


class Walk(NamedTuple):
    """A way that may have loops."""

    moves: tuple[Move, ...]
    price: float


class _Label(NamedTuple):
    """A way from `node` to the destination. Its `move` is None for a change of trains."""

    hours: float
    price: float
    order: int
    changes: int
    node: int
    move: Move | None
    rest: "_Label | None"


#: Hours, price, the node at the other end, and the move or None.
_Edge = tuple[float, float, int, Move | None]


class PathSearch:
    """Its nodes are the departure from each hub, the arrival there, and the ends of arcs."""

    def __init__(
        self, cargo: Cargo, moves: Sequence[Move], hour_price: float, poll: Callable[[], None]
    ) -> None:
        """`hour_price` is that of an hour of changing trains."""
        self._cargo, self._poll, hubs = cargo, poll, len(cargo.hubs)
        stays = dict.fromkeys(move.before for move in moves if move.before is not None)
        aboard = {arc: node for node, arc in enumerate(stays, 2 * hubs)}
        self._leaving: list[list[_Edge]] = [[] for _ in range(2 * hubs + len(aboard))]
        self._entering: list[list[_Edge]] = [[] for _ in self._leaving]

        def connect(tail: int, head: int, hours: float, price: float, move: Move | None) -> None:
            self._leaving[tail].append((hours, price, head, move))
            self._entering[head].append((hours, price, tail, move))

        for at, hub in enumerate(cargo.hubs):
            connect(hubs + at, at, hub.transfer_hours, hour_price * hub.transfer_hours, None)
        for move in moves:
            tail, hours = move.leg.start, move.leg.hours
            if move.before is not None:
                tail, hours = aboard[move.before], hours + cargo.hubs[tail].dwell_hours
            connect(tail, hubs + move.leg.end, hours, move.price, move)
            if move.arc in aboard:
                connect(tail, aboard[move.arc], hours, move.price, move)
        self._latest: dict[int, float] = defaultdict(float)
        for s in cargo.shipments:
            self._latest[s.destination] = max(self._latest[s.destination], s.deadline_hours)
        most = cargo.settings.max_transfers
        #: A change counts only if there is a limit that a chain could reach.
        self._counted, self._most_changes = (0, 0) if most is None or most >= hubs else (1, most)
        self._labels = cache(self._set_labels)

    @classmethod
    def on_trains(
        cls,
        cargo: Cargo,
        trains: Iterable[Train],
        price: Callable[[Ride], float] | None,
        poll: Callable[[], None],
    ) -> "PathSearch":
        """Each further leg must add the same to a ride's `price`. Without one, hours count."""
        moves = []
        for train in trains:
            poll()
            before = None
            for at, leg in enumerate(train.legs):
                arc = Ride(train, at, at + 1)
                moves.append(Move(leg, price(arc) if price else leg.hours, arc))
                if before:
                    more = leg.hours + cargo.hubs[leg.start].dwell_hours
                    if price:
                        more = max(0.0, price(Ride(train, at - 1, at + 1)) - price(before))
                    moves.append(Move(leg, more, arc, before))
                before = arc
        return cls(cargo, moves, cargo.settings.transfer_cost if price else 1.0, poll)

    def _set_labels(self, destination: int, horizon: float) -> list[list[_Label]]:
        """By node, the ways that no other beats in hours, price and changes; cheapest first."""
        nodes, order, pace = len(self._entering), count(), 1.0
        labels: list[list[_Label]] = [[] for _ in range(nodes)]
        # Labels settle in the order of their hours, so a later one has to be cheaper.
        least = [[math.inf] * nodes for _ in range(self._most_changes + 1)]
        for row in least:
            row[destination] = -math.inf
        heap = [_Label(0.0, 0.0, next(order), 0, len(self._cargo.hubs) + destination, None, None)]
        settled = 0
        while heap:
            label = heapq.heappop(heap)
            hours, price, _, changes, node, _, _ = label
            if price >= least[changes][node]:
                continue
            for row in least[changes:]:
                row[node] = min(row[node], price)
            labels[node].append(label)
            if settled % _LABELS_PER_POLL == 0:
                self._poll()
            if settled == _LABELS_PER_NODE * nodes * len(least):
                heap, pace = sorted(waiting._replace(hours=hours) for waiting in heap), 0.0
            settled += 1
            for edge_hours, edge_price, tail, move in self._entering[node]:
                later, dearer = hours + pace * edge_hours, price + edge_price
                more = changes if move else changes + self._counted
                if later <= horizon and more < len(least) and dearer < least[more][tail]:
                    heapq.heappush(
                        heap, _Label(later, dearer, next(order), more, tail, move, label)
                    )
        return [sorted(own, key=lambda label: label.price) for own in labels]

    def _labels_for(self, destination: int, deadline: float) -> list[list[_Label]]:
        return self._labels(destination, max(deadline, self._latest[destination]) + HOURS_TOLERANCE)

    def cheapest_walk(self, shipment: Shipment) -> Walk | None:
        """No chain that meets the deadline is cheaper. None proves that there is no chain."""
        own = self._labels_for(shipment.destination, shipment.deadline_hours)[shipment.origin]
        label = first = _cheapest(own, shipment.deadline_hours, self._most_changes)
        moves = []
        while label:
            moves += [label.move] if label.move else []
            label = label.rest
        return Walk(tuple(moves), first.price) if first else None

    def first(self, shipment: Shipment) -> ChainPool:
        """A pool for this shipment alone, with its cheapest chain."""
        ends = (shipment.origin, shipment.destination)
        chains, least, floor = self._list(*ends, shipment.deadline_hours, 1, math.inf)
        return ChainPool((chains,), (least,), (floor,))

    def pool(self, most: int, ceilings: Iterable[float] = ()) -> ChainPool:
        """Each shipment's `most` cheapest chains that cost no more than its ceiling."""
        listed, nothing = cache(self._list), ((), math.inf, math.inf)
        found = (
            listed(s.origin, s.destination, s.deadline_hours, most, top) if s.cars else nothing
            for s, top in zip(self._cargo.shipments, ceilings or repeat(math.inf), strict=False)
        )
        return ChainPool(*zip(*found, strict=True))

    def _list(
        self, origin: int, destination: int, deadline: float, most: int, ceiling: float
    ) -> tuple[tuple[Chain, ...], float, float]:
        """The chains, and the least price that any chain, and any other chain, can have."""
        labels, goal = self._labels_for(destination, deadline), len(self._cargo.hubs) + destination
        # Among equals the latest goes first, which finishes one chain before it begins the next.
        order = count(0, -1)
        start = (deadline, 0.0, self._most_changes, origin, 1 << origin)
        heap: list[tuple[float, int, float, float, int, int, int, tuple[Ride, ...]]]
        heap, chains, least = [(0.0, next(order), *start, ())], list[Chain](), math.inf
        steps = max(_FEWEST_STEPS, _STEPS_PER_CHAIN * most)
        while heap and heap[0][0] <= ceiling and len(chains) < most and steps > 0:
            self._poll()
            _, _, spare, price, changes, node, passed, arcs = heapq.heappop(heap)
            if node == goal:
                chains.append(joined(arcs))
                least = min(least, price)
                continue
            steps -= len(self._leaving[node])
            for edge_hours, edge_price, head, move in self._leaving[node]:
                left, allowed = spare - edge_hours, changes if move else changes - self._counted
                if not (rest := _cheapest(labels[head], left, allowed)):
                    continue
                way = (passed, arcs)
                if move:
                    end, boards_again = move.leg.end, arcs and move.before is None
                    if passed >> end & 1 or (end == destination and head != goal):
                        continue
                    if boards_again and arcs[-1].train == move.arc.train:
                        continue
                    way = (passed | 1 << end, (*arcs, move.arc))
                paid = price + edge_price
                estimate = round(paid + rest.price, 9)
                heapq.heappush(heap, (estimate, next(order), left, paid, allowed, head, *way))
        floor = heap[0][0] if heap else math.inf
        return tuple(chains), min(least, floor), floor


def _cheapest(labels: Iterable[_Label], hours: float, changes: int) -> _Label | None:
    for label in labels:
        if label.hours <= hours + HOURS_TOLERANCE and label.changes <= changes:
            return label
    return None
