"""Rules 5 and 6 as inequalities on train paths, and the search for those that a mix breaks."""

from collections.abc import Iterator, Sequence
from itertools import combinations
from typing import NamedTuple

import numpy as np
from scipy import sparse

from pyrail.disruption.data.instance import Ints
from pyrail.disruption.methods.column_generation.master import Master
from pyrail.disruption.methods.column_generation.network import ABSENT, Network
from pyrail.disruption.rules.tracks import Pair, Tracks
from pyrail.engine.matrix import Floats

# An inequality that is broken by less than this share of a train gains next to nothing.
_VIOLATION = 0.01
_EVER = 10**6


class Term(NamedTuple):
    """Counts `sign` if the node takes place from the first minute to the last."""

    node: int
    first: int
    last: int
    sign: int = 1


class Cut(NamedTuple):
    """The terms add up to one at most, or in a pool to no more than its stock from the yard."""

    terms: Sequence[Term]
    pool: int | None = None


class Separator:
    def __init__(self, network: Network, tracks: Tracks) -> None:
        self._network, self._tracks, horizon = network, tracks, network.horizon
        self._added: set[tuple[object, ...]] = set()
        self._late_runs: set[int] = set()
        #: By pair, order and end of the track: the node before, the node after and the gap.
        self._orders = np.zeros((0, 2, 2, 3), dtype=np.int64)
        self._pools = [
            (
                network.frees[network.node[[2 * r for r in cuts if horizon.may_turn(2 * r - 1)]]],
                network.needs[network.node[[2 * r for r in cuts if horizon.may_turn(2 * r)]]],
            )
            for cuts in horizon.pools.values()
        ]
        runs, run = horizon.day.runs, network.events // 2
        way = 2 * runs.track[run] + (runs.origin[run] < runs.destination[run])
        #: By node: the same for all that leave, or that reach, one end of a track.
        self._point = np.where(np.isin(run, list(tracks.lane)), 2 * way + network.events % 2, -1)
        self._share = np.zeros((0, 0))

    def begin(self, master: Master) -> None:
        self._add(master, [self._stock_cut(pool, _EVER) for pool in range(len(self._pools))])

    def separate(self, master: Master) -> bool:
        """Add the inequalities that the master's solution breaks. False if there is none."""
        nodes, delays, shares = master.support()
        nodes, delays, shares = (values[delays != ABSENT] for values in (nodes, delays, shares))
        self._share = np.zeros(self._network.cost.shape)
        self._share[nodes, delays] = shares
        minutes, event = self._network.planned[nodes] + delays, nodes < len(self._point)
        stock = self._stock(nodes[~event], minutes[~event], shares[~event], master.shares)
        covered: set[Pair] = set()
        cuts = [*stock, *self._cliques(nodes[event], minutes[event], shares[event], covered)]
        cuts += self._orderings(nodes[event], delays[event], covered)
        # The solution may break one that it has already, and pay for that.
        new = [cut for cut in cuts if (cut.pool, *cut.terms) not in self._added]
        if new:
            self._add(master, new)
        return bool(new)

    def _add(self, master: Master, cuts: Sequence[Cut]) -> None:
        network = self._network
        self._added.update((cut.pool, *cut.terms) for cut in cuts)
        terms = [(row, *term) for row, cut in enumerate(cuts) for term in cut.terms]
        row, node, first, last, sign = np.array(terms, dtype=np.int64).reshape(-1, 5).T
        minutes = network.planned[node, None] + network.delays
        term, delay = np.nonzero((minutes >= first[:, None]) & (minutes <= last[:, None]))
        at = row[term], node[term] * network.cost.shape[1] + delay
        rows = sparse.csr_array((sign[term].astype(float), at), (len(cuts), network.cost.size))
        rows.eliminate_zeros()
        pools = np.array([-1 if cut.pool is None else cut.pool for cut in cuts])
        yard = sparse.csr_array(-1.0 * (pools[:, None] == np.arange(len(self._pools))))
        master.add_rows(rows, (pools < 0).astype(float), yard)

    def _stock(self, nodes: Ints, minutes: Ints, shares: Floats, yard: Floats) -> Iterator[Cut]:
        """By no minute has more stock left than has come and turned, or come from the yard."""
        turn = self._network.horizon.settings.turn_minutes
        for pool, (frees, needs) in enumerate(self._pools):
            comes, leaves = np.isin(nodes, frees), np.isin(nodes, needs)
            due = np.unique(minutes[leaves])[:, None]
            short = (minutes[leaves] <= due) @ shares[leaves] - yard[pool]
            short -= (minutes[comes] + turn <= due) @ shares[comes]
            yield from (self._stock_cut(pool, minute) for minute in due[short > _VIOLATION, 0])

    def _stock_cut(self, pool: int, minute: int) -> Cut:
        frees, needs = self._pools[pool]
        ready = minute - self._network.horizon.settings.turn_minutes
        leaving = [Term(node, 0, minute) for node in needs]
        return Cut(leaving + [Term(node, 0, ready, -1) for node in frees], pool)

    def _cliques(
        self, nodes: Ints, minutes: Ints, shares: Floats, covered: set[Pair]
    ) -> Iterator[Cut]:
        """Within one headway, at most one train passes the end of a track."""
        headway = self._network.horizon.settings.headway_minutes
        order = np.argsort(keys := self._point[nodes] * _EVER + minutes)
        keys, totals = keys[order], np.concatenate([[0], np.cumsum(shares[order])])
        ends = np.searchsorted(keys, keys + headway)
        within = totals[ends] - totals[:-1]
        # Trains that are all on time may be as close as they are.
        late = np.concatenate([[0], np.cumsum((minutes > self._network.planned[nodes])[order])])
        crowded = np.flatnonzero((keys >= 0) & (within > 1 + _VIOLATION) & (late[ends] > late[:-1]))
        tried: set[int] = set()
        for key in keys[crowded[np.argsort(-within[crowded], kind="stable")]].tolist():
            if key not in tried:
                terms = self._clique(*divmod(key, _EVER))
                if sum(map(self._value, terms)) > 1 + _VIOLATION:
                    tried.update(range(key - headway + 1, key + headway))
                    runs = sorted(int(self._network.events[term.node]) // 2 for term in terms)
                    covered.update(combinations(runs, 2))
                    yield Cut(terms)
                tried.add(key)

    def _clique(self, point: int, start: int) -> list[Term]:
        """Greedily. A train that may be closer to another than a headway gets fewer minutes."""
        network, end = self._network, point % 2
        stop = start + network.horizon.settings.headway_minutes
        nodes = np.flatnonzero(self._point == point)
        planned = network.planned[nodes]
        nodes = nodes[(planned < stop) & (planned + network.max_delay[nodes] >= start)]
        whole = [Term(n, max(start, int(network.planned[n])), stop - 1) for n in nodes.tolist()]
        members: dict[int, Term] = {}
        for node, first, last, _ in sorted(whole, key=self._value, reverse=True):
            run = int(network.events[node]) // 2
            for other, term in members.items():
                if not (orders := self._tracks.orders((other, run))):
                    break
                last = min(last, term.first + orders[0][end].gap - 1)
                first = max(first, term.last - orders[1][end].gap + 1)
            else:
                if first <= last:
                    members[run] = Term(node, first, last)
        return list(members.values())

    def _value(self, term: Term) -> float:
        planned = int(self._network.planned[term.node])
        return sum(self._share[term.node, term.first - planned : term.last - planned + 1].tolist())

    def _orderings(self, nodes: Ints, delays: Ints, covered: set[Pair]) -> Iterator[Cut]:
        """Of two runs, one goes first.

        An order is broken if its first event is at some minute or later and its second is not a
        gap after that. The shares by which the two orders are broken add up to one at most.
        """
        network, planned = self._network, self._network.planned
        self._meet(set((network.events[nodes[delays > 0]] // 2).tolist()))
        soonest, latest = np.full(len(planned), _EVER), np.full(len(planned), -_EVER)
        np.minimum.at(soonest, nodes, planned[nodes] + delays)
        np.maximum.at(latest, nodes, planned[nodes] + delays)
        before, after, gap = np.moveaxis(self._orders, 3, 0)
        near = self._orders[(latest[before] + gap > soonest[after]).any(axis=2).all(axis=1)]
        before, after, gap = np.moveaxis(near, 3, 0)
        # The share of each node that is this late or later.
        later, then = (
            np.cumsum(self._share[n][..., ::-1], axis=3)[..., ::-1] for n in (before, after)
        )
        needed = (planned[before] + gap - planned[after])[..., None] + network.delays
        then = np.take_along_axis(then, np.clip(needed, 0, len(network.delays)), axis=3)
        broken = (later[..., :-1] - then).reshape(len(near), 2, 2 * len(network.delays))
        for i in np.flatnonzero(broken.max(axis=2).sum(axis=1) > 1 + _VIOLATION).tolist():
            one, other = sorted((network.events[near[i, 0, 0, :2]] // 2).tolist())
            terms = []
            for order in (0, 1) if (one, other) not in covered else ():
                end, delay = divmod(int(broken[i, order].argmax()), len(network.delays))
                first, second, least = near[i, order, end].tolist()
                minute = int(planned[first]) + delay
                terms += [Term(first, minute, _EVER), Term(second, minute + least, _EVER, -1)]
            if terms:
                yield Cut(terms)

    def _meet(self, late_runs: set[int]) -> None:
        """List the orders between each run that is late for the first time and those near it."""
        found = []
        for run in sorted(late_runs - self._late_runs):
            for other in self._tracks.near(run):
                if other not in self._late_runs and (orders := self._tracks.orders((run, other))):
                    found.append([(order[0], order[-1]) for order in orders])
            self._late_runs.add(run)
        new = np.array(found, dtype=np.int64).reshape(-1, 2, 2, 3)
        new[..., :2] = self._network.node[new[..., :2]]
        self._orders = np.concatenate([self._orders, new])
