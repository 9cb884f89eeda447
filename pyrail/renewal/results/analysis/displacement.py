"""A rough price of a piece of work that needs no solver, and which pieces bear on each other."""

from collections.abc import Collection, Sequence
from functools import cache

import numpy as np
from scipy import sparse

from pyrail.engine.matrix import Floats
from pyrail.renewal.models.pricing import TrafficPricing
from pyrail.traffic.methods.assignment import Sparse

_MOST_NEIGHBOURS, _LEAST_AFFINITY = 5, 0.02


class Displacement:
    """It counts a train on all tracks of its fastest route in the period that it is wanted."""

    def __init__(self, pricing: TrafficPricing, planned: Collection[int]) -> None:
        """`planned` are the pieces of the plan."""
        self._pricing, self._planned = pricing, sorted(planned)
        self._railway = railway = pricing.footprints.instance.railway
        routes, self._tracks = railway.routes, len(railway.network.direction)
        rows = np.repeat(range(len(routes)), [len(route.tracks) for route in routes])
        tracks = np.concatenate([route.tracks for route in routes])
        shape = len(routes), self._tracks
        self._crosses = sparse.csc_array((np.ones(len(rows)), (rows, tracks)), shape)
        self._fastest = self._crosses.tocsr()[railway.first_routes].tocsc()
        self._cancel, self._hourly = railway.prices("cancel_cost"), railway.prices("time_cost")
        hours, of = np.array([r.hours[-1] for r in routes]), [r.relation for r in routes]
        self._detours = (hours - hours[railway.first_routes][of]) * self._hourly[of]
        self._wanted, self._trains = cache(railway.wanted), railway.most_wanted.sum(axis=1)
        self._use = cache(lambda day_type: self._fastest.T @ self._wanted(day_type))
        self._loss, self._affinity = cache(self._loss_of), cache(self._affinity_of)
        self.unshared = cache(self._unshared)
        self._on_way, self._planned_reach = cache(self._routes_on), cache(self._reach_of_planned)

    def _taken(self, piece: int) -> tuple[tuple[int, ...], Floats]:
        """Its tracks, and the train paths that it takes of each by period."""
        taken, periods = self._pricing.taken(piece), self._railway.periods
        tracks, row = np.unique(taken.at // periods, return_inverse=True)
        paths = np.zeros((len(tracks), periods))
        paths[row, taken.at % periods] = taken.values
        return tuple(tracks[tracks < self._tracks].tolist()), paths[tracks < self._tracks]

    def _routes_on(self, tracks: tuple[int, ...]) -> Floats:
        """By route: whether it crosses any."""
        on, matrix = np.zeros(len(self._detours), dtype=bool), self._crosses
        for track in tracks:
            on[matrix.indices[matrix.indptr[track] : matrix.indptr[track + 1]]] = True
        return on

    def _slow_orders(self, piece: int) -> list[int]:
        rows = np.unique(self._pricing.taken(piece).at // self._railway.periods) - self._tracks
        return [int(z) for z in rows if z >= 0]

    def effect(self, kind: int, piece: int) -> Floats:
        """Cost, cancellations and reroutings, if every way round has room."""
        return self._loss(kind, piece)[0]

    def _unshared(self, kind: int, pieces: tuple[int, ...], others: tuple[int, ...]) -> float:
        """The share of their cost that is left, if a train pays only for the worst it meets."""
        if not others:
            return 1.0
        own = sum(self._loss(kind, piece)[1].dense() for piece in pieces) + np.zeros(1)
        anyway = np.zeros_like(own)
        for cells in (self._loss(kind, other)[1] for other in others):
            anyway[cells.at] = np.maximum(anyway[cells.at], cells.values)
        return float((own - anyway).clip(0).sum() / own.sum()) if own.any() else 1.0

    def _loss_of(self, kind: int, piece: int) -> tuple[Floats, Sparse]:
        """Its effect, and the cost of displaced trains by relation and period."""
        railway, day_type = self._railway, self._pricing.footprints.kinds[kind].day_type
        (tracks, taken), wanted = self._taken(piece), self._wanted(day_type)
        use, matrix = self._use(day_type)[list(tracks)], self._fastest
        there = self._pricing.there(kind).reshape(-1, railway.periods)[list(tracks)]
        over = (use - (there - taken).clip(0)).clip(0) - (use - there).clip(0)
        hit = np.zeros_like(wanted)
        for track, share in zip(tracks, over / use.clip(1e-9), strict=True):
            on = matrix.indices[matrix.indptr[track] : matrix.indptr[track + 1]]
            hit[on] = np.maximum(hit[on], share)
        trains = (hit * wanted).sum(axis=1)
        detours = np.where(self._on_way(tracks), np.inf, self._detours)
        price = np.minimum(np.minimum.reduceat(detours, railway.first_routes), self._cancel)
        cost, rerouted = trains @ price, trains @ (price < self._cancel)
        for order in (railway.slow_orders[z] for z in self._slow_orders(piece)):
            met = self._on_way(tuple(order.tracks))[railway.first_routes] * wanted.sum(axis=1)
            cost += met @ self._hourly * order.hours * (order.end - order.start) / 86_400
        cells = Sparse.of((hit * wanted * price[:, None]).ravel())
        return np.array([cost, trains.sum() - rerouted, rerouted]), cells

    def _reach(self, piece: int) -> tuple[Floats, Floats]:
        """By relation, whether it lies on any of its routes; by period, how hard it blocks."""
        railway, (tracks, taken) = self._railway, self._taken(piece)
        capacity = railway.network.capacity[railway.network.link_of_track[list(tracks)]]
        shares = (taken / (capacity[:, None] * railway.period_hours).clip(1e-9)).clip(0, 1)
        slowed = [k for z in self._slow_orders(piece) for k in railway.slow_orders[z].tracks]
        on = np.logical_or.reduceat(self._on_way((*tracks, *slowed)), railway.first_routes)
        return on, shares.max(axis=0, initial=0.1 * bool(slowed)) ** 2

    def _reach_of_planned(self) -> tuple[sparse.csr_array, Floats]:
        on, hard = zip(*map(self._reach, self._planned), strict=True)
        return sparse.csr_array(np.array(on)), np.array(hard)

    def _affinity_of(self, piece: int) -> Floats:
        """By planned piece: the share of this one's traffic that it also meets, at the time."""
        (on, hard), (others_on, others_hard) = self._reach(piece), self._planned_reach()
        worth = on * self._cancel * self._trains
        found = np.zeros(self._planned[-1] + 1)
        found[self._planned] = (others_on @ worth) * (others_hard @ hard)
        return np.asarray(found / max(worth.sum() * hard.sum(), 1e-9))

    def neighbours(self, pieces: Sequence[int], among: Sequence[int]) -> tuple[int, ...]:
        """The few planned pieces that bear most on these."""
        if not among:
            return ()
        others = np.array(among)
        affinity = sum(self._affinity(piece)[others] for piece in pieces) + np.zeros(len(others))
        best = np.argsort(-affinity, kind="stable")[:_MOST_NEIGHBOURS]
        return tuple(sorted(others[best[affinity[best] > _LEAST_AFFINITY]].tolist()))
