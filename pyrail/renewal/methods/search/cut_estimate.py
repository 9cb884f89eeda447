"""Estimates a day by the largest of the Benders cuts of the days that have been priced.

It never exceeds the truth, and is exact where the search has been. That suits a meshed network,
where what a closure costs depends on the others.
"""

from collections.abc import Sequence

import numpy as np
from scipy import sparse

from pyrail.engine.matrix import Floats
from pyrail.renewal.methods.search.day_costs import Losses
from pyrail.renewal.methods.search.pieces import OpenPieces
from pyrail.renewal.models.footprints import Workday
from pyrail.renewal.models.pricing import VOID, Cut, TrafficPricing, cut_values, stacked

# The search's time for each move is in proportion to the cuts, so only the latest to count stay.
_MOST_CUTS = 1024


class CutEstimate:
    def __init__(self, pieces: OpenPieces, pricing: TrafficPricing) -> None:
        self._pieces, self.pricing, self._slots = pieces, pricing, len(pricing.there(0))
        #: Those that have counted last come last.
        self.cuts: list[Cut] = []

    def _values(self, cuts: Sequence[Cut], days: Sequence[Workday]) -> Floats:
        """By day and cut."""
        pricing, kinds = self.pricing, self.pricing.footprints.kinds
        capacity = np.reshape([pricing.capacity(day) for day in days], (len(days), self._slots))
        values = cut_values(cuts, [kinds[day.kind].day_type for day in days], capacity)
        return np.asarray(values - np.array([pricing.plain[day.kind] for day in days])[:, None])

    def guess(self, days: Sequence[Workday]) -> Floats:
        return np.asarray(self._values(self.cuts, days).max(axis=1, initial=0))

    def learn(self, days: Sequence[Workday]) -> None:
        """Keep the cuts of those days that the others put too low."""
        days = list(dict.fromkeys(days))
        costs = self.pricing.costs(days)
        solved = [
            (day, cost, cut)
            for day, cost in zip(days, costs, strict=True)
            if (cut := self.pricing.cuts[day])
        ]
        if not solved:
            return
        cuts = [*self.cuts, *(cut for _, _, cut in solved)]
        values, kept, used = (
            self._values(cuts, [day for day, _, _ in solved]),
            np.arange(len(cuts)) < len(self.cuts),
            set(),
        )
        for i, (_, cost, _) in enumerate(solved):
            best = int(np.where(kept, values[i], VOID).argmax())
            if not kept[best] or values[i, best] < cost - 1e-6 * (1 + abs(cost)):
                best = len(self.cuts) + i
            kept[best] = True
            used.add(best)
        order = sorted(np.flatnonzero(kept).tolist(), key=used.__contains__)
        self.cuts = [cuts[c] for c in order[-_MOST_CUTS:]]

    def losses(self, like: Losses) -> Losses:
        """A cell is some slots that every piece takes alike, and a loss is the trains it takes."""
        pricing, settled = self.pricing, self._pieces.settled
        piece_of = np.zeros(len(like.own), dtype=np.int64)
        piece_of[like.entry] = np.arange(len(like.entry))[:, None]
        piece_of[0] = 0
        taken = stacked([pricing.taken(piece) for piece in piece_of.tolist()], self._slots)
        there = np.max([pricing.there(kind) for kind in pricing.footprints.usual_kinds.values()], 0)
        taken.data = np.minimum(taken.data, there[taken.indices])
        marks = np.random.default_rng(0).random(len(piece_of)) @ taken
        _, slots, cell = np.unique(marks, return_index=True, return_inverse=True)
        prices = stacked([cut.prices for cut in self.cuts], self._slots)
        by_cell = prices @ sparse.csr_array((np.ones(self._slots), (np.arange(self._slots), cell)))
        taken = sparse.csr_array(taken[:, slots])
        gone = [(pricing.there(day.kind) - pricing.capacity(day))[slots] for day in settled]
        return like._replace(
            first_cell=taken.indptr.astype(np.int64),
            cell=taken.indices.astype(np.int64),
            loss=taken.data.astype(np.float32),
            settled_loss=np.array(gone, dtype=np.float32),
            cut_floor=np.ascontiguousarray(self._values(self.cuts, settled), np.float32),
            cut_price=np.ascontiguousarray(by_cell.toarray().T, np.float32),
            adds=pricing.footprints.instance.adds_up,
        )
