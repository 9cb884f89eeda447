"""Estimates a day from what each of its pieces costs alone.

Trains can be lost only once. So a day costs the sum, over cells (groups of trains at a time of
day), of the most that any one piece costs that cell. To that come the errors found for pairs of
patterns, such as one that closes the other's diversion, and for whole days.
"""

import time
from collections import Counter
from collections.abc import Sequence
from functools import cache

import numpy as np
from scipy import sparse

from pyrail.engine.matrix import Floats, Ints
from pyrail.renewal.methods.search.day_costs import Losses
from pyrail.renewal.methods.search.kernel import IntTable
from pyrail.renewal.methods.search.pieces import OpenPieces
from pyrail.renewal.models.footprints import Workday
from pyrail.renewal.models.pricing import Loss, Pricing, stacked
from pyrail.traffic.methods.assignment import Sparse

_BATCH = 400
# A cell that holds less than this share of its piece's loss is not worth looking up.
_SLIGHT = 0.001
# A piece is heavy if it costs this share of the mean pattern's whole day.
_HEAVY = 0.05
# Where three or more pieces meet, their pairs repeat each other. These fit the priced days best.
_TRUST_IN_LOSSES, _TRUST_IN_SAVINGS = 0.75, 0.35
_HALF_HOURS, _MOST_PAIRS_A_DAY = 48, 0.6
# Two works that set no price on each other's trains may yet crowd one diversion.
_UNFORESEEN = 0.02


class CellEstimate:
    def __init__(self, pieces: OpenPieces, pricing: Pricing, until: float) -> None:
        """Prices each piece alone. Those that there is no time for take after their pattern."""
        self._open, self._pricing, footprints = pieces, pricing, pricing.footprints
        self._kinds = [footprints.usual_kinds[name] for name in pieces.day_types]
        self._type_of = [pieces.day_types.index(kind.day_type) for kind in footprints.kinds]
        met = pieces.often > 0
        for day in pieces.settled:
            met[list(day.pieces), self._type_of[day.kind]] = True
        piece, day_type = np.nonzero(met)
        self._entry: IntTable = np.zeros((len(met), len(self._kinds)), dtype=np.int64)
        self._entry[met] = np.arange(1, len(piece) + 1)
        #: By entry, of which 0 is none.
        self._piece, self._type = np.append(0, piece), np.append(0, day_type)
        own = [footprints.pieces[at] for at in self._piece]
        self._pattern = np.array([piece.pattern for piece in own])
        self._hours = np.array([piece.shares(_HALF_HOURS) > 0 for piece in own], dtype=float)
        self._shares = np.array([piece.shares(pricing.parts) for piece in own])
        self._pack(self._alone(until))
        self._is_open = (
            np.bincount(self._pattern, pieces.often[self._piece, self._type], len(self.whole_day))
            > 0
        )
        self._pairs: dict[tuple[int, int], float] = {}
        self._errors = sparse.csr_array((len(footprints.patterns),) * 2)
        self._priced: dict[tuple[int, Workday], float] = {}
        self._shared = cache(self._shared_by)
        # Where few pairs interact, all are priced at once.
        pairs = [(int(a), int(b)) for a, b in zip(*sparse.triu(self._reach).nonzero(), strict=True)]
        pairs = [pair for pair in pairs if self._is_open[list(pair)].any()]
        if len(pairs) <= _MOST_PAIRS_A_DAY * len(pieces.calendar.settled) + len(self.whole_day):
            self._price_pairs(
                sorted(pairs, key=lambda pair: -self._reach[pair]), until - time.monotonic()
            )

    def _alone(self, until: float) -> list[Loss]:
        by_length = np.argsort(self._shares.sum(axis=1), kind="stable")[1:].tolist()
        longest = {(self._pattern[e], self._type[e]): e for e in by_length}
        found: dict[int, Loss] = {}

        def price(entries: Sequence[int]) -> list[Workday]:
            days = [Workday(self._kinds[self._type[e]], (int(self._piece[e]),)) for e in entries]
            found.update(zip(entries, self._pricing.losses(days), strict=True))
            return days

        def like(entry: int) -> Loss:
            whole = longest[self._pattern[entry], self._type[entry]]
            cost, cells = found[whole]
            part = np.where(
                self._shares[whole] > 0,
                self._shares[entry] / self._shares[whole].clip(1e-9),
                self._shares[entry],
            )
            values = cells.values * part[cells.at % len(part)].clip(max=1)
            rest = (
                (cost - cells.values.sum()) * self._shares[entry].sum() / self._shares[whole].sum()
            )
            # Trains that left before it began may meet it too, and the search finds any bargain.
            least = cost * self._shares[entry].sum() / self._shares[whole].sum()
            if (short := least - rest - values.sum()) > 0 and cells.values.sum() > 0:
                values = values + short * cells.values / cells.values.sum()
            return Loss(rest + values.sum(), Sparse(cells.size, cells.at, values))

        #: Each pattern's longest piece, on each type of day.
        self.priced_whole = price(list(longest.values()))
        by_entry = self._pricing.interactions(self.priced_whole).tocoo()
        pattern, size = (
            self._pattern[list(longest.values())],
            len(self._pricing.footprints.patterns),
        )
        #: By pair of patterns.
        self._reach = sparse.csr_array(
            (by_entry.data / len(self._kinds) ** 2, (pattern[by_entry.row], pattern[by_entry.col])),
            (size, size),
        )
        often = self._open.often[self._piece, self._type]
        others = sorted(
            set(by_length) - found.keys(), key=lambda e: -like(e).cost * (often[e] + 0.1)
        )
        while others and time.monotonic() < until:
            price(others[:_BATCH])
            del others[:_BATCH]
        self.priced_share = len(found) / max(1, len(by_length))
        none = Loss(0.0, Sparse.of(np.zeros(1)))
        return [none, *(found.get(e) or like(e) for e in range(1, len(self._piece)))]

    def _pack(self, found: Sequence[Loss]) -> None:
        parts, self.alone = self._pricing.parts, np.array([loss.cost for loss in found])
        cells = stacked(
            [loss.cells for loss in found], max(loss.cells.size for loss in found)
        ).tocoo()
        # Parts of the day that no piece tells apart are one.
        part = np.append(0, np.diff(self._shares, axis=1).any(axis=0).cumsum())
        cells = sparse.csr_array(
            (cells.data, (cells.row, cells.col // parts * parts + part[cells.col % parts])),
            cells.shape,
        ).tocoo()
        kept = cells.data > _SLIGHT * np.abs(self.alone[cells.row])
        used, cell = np.unique(cells.col[kept], return_inverse=True)
        self.cells = sparse.csr_array(
            (cells.data[kept], (cells.row[kept], cell)), (len(found), len(used) + 1)
        )
        self._own = self.alone - self.cells.sum(axis=1)
        #: By pattern, its dearest entry. Errors of pairs are found for those, and weighed down.
        self.dearest = np.zeros(len(self._pricing.footprints.patterns), dtype=np.int64)
        rising = np.lexsort((self._shares.sum(axis=1), self.alone))
        self.dearest[self._pattern[rising[rising > 0]]] = rising[rising > 0]
        self.whole_day = self.alone[self.dearest]
        usual = np.median(self.whole_day) * _HEAVY + 1e-9
        share = self._shares.sum(axis=1) / self._shares.sum(axis=1)[
            self.dearest[self._pattern]
        ].clip(1e-9)
        self._weight = (
            (self.alone + usual * share) / (self.whole_day[self._pattern] + usual)
        ).clip(0, 1)
        rng = np.random.default_rng(0)
        self._marks = rng.integers(1, 1 << 62, len(found))
        self._heavy_marks = self._marks * (self.alone > self.whole_day.mean() * _HEAVY)
        self._settled_marks = rng.integers(1, 1 << 62, len(self._open.settled))

    def dearest_by_piece(self) -> Floats:
        return np.asarray(self.alone[self._entry].max(axis=1))

    def _entries(self, day: Workday) -> Ints:
        return self._entry[list(day.pieces), self._type_of[day.kind]].astype(np.int64)

    def _top(self, day: Workday) -> Floats:
        top, cells = np.zeros(self.cells.shape[1]), self.cells
        for e in self._entries(day).tolist():
            span = slice(cells.indptr[e], cells.indptr[e + 1])
            top[cells.indices[span]] = np.maximum(top[cells.indices[span]], cells.data[span])
        return top

    def _shared_by(self, day: Workday) -> float:
        return float(self._top(day).sum() + self._own[self._entries(day)].sum())

    def _meetings(self, day: Workday) -> tuple[Ints, Ints, Floats]:
        """Each pair of patterns that work at once, and how much of its error falls on this day."""
        entries = self._entries(day)
        hours, weight = self._hours[entries], self._weight[entries]
        together, length = np.triu(hours @ hours.T, 1), hours.sum(axis=1)
        a, b = np.nonzero(together)
        share = np.minimum(weight[a], weight[b]) * together[a, b] / np.minimum(length[a], length[b])
        a, b = self._pattern[entries[a]], self._pattern[entries[b]]
        return np.minimum(a, b), np.maximum(a, b), share

    def guess(self, days: Sequence[Workday]) -> Floats:
        """With the errors of pairs, but not of whole days."""
        guesses = np.array([self._shared(day) for day in days])
        for i, day in enumerate(days if self._pairs else ()):
            a, b, share = self._meetings(day)
            guesses[i] += self._errors[a, b] @ share if len(a) else 0.0
        return guesses

    def learn(self, days: dict[int, Workday]) -> None:
        """Take in priced days, by date."""
        settled = self._open.calendar.settled
        new = list(dict.fromkeys((int(settled[at]), day) for at, day in days.items()))
        self._priced |= zip(new, self._pricing.costs([day for _, day in new]).tolist(), strict=True)

    def price_pairs_in(self, days: Sequence[Workday], seconds: float) -> None:
        """For about so long, beginning with those that are likely to matter most on these days."""
        counted, whole, met = Counter(days), self.whole_day.clip(0), []
        priced = {day: cost for (_, day), cost in self._priced.items() if day in counted}
        for day, times in counted.items():
            a, b, share = self._meetings(day)
            most = share * np.sqrt(whole[a] * whole[b])
            # A priced day tells how much there is to find. Else their prices on each other do.
            if day in priced:
                stakes = np.minimum(most, abs(priced[day] - self.guess([day])[0]))
            else:
                stakes = (
                    np.minimum(most, share * self._reach[a, b]) + _UNFORESEEN * most
                    if len(a)
                    else most
                )
            met.append((a, b, stakes * times))
        a, b, stakes = (np.concatenate(part) for part in zip(*met, strict=True))
        summed = sparse.csr_array((stakes, (a, b)), self._errors.shape).tocoo()
        a, b, stake = summed.row, summed.col, summed.data
        worth = (self._is_open[a] | self._is_open[b]) & (stake > whole.mean() * _HEAVY / 10)
        pairs = [(int(a[i]), int(b[i])) for i in np.argsort(-stake, kind="stable") if worth[i]]
        pairs = [pair for pair in pairs if pair not in self._pairs]
        self._price_pairs(pairs[: round(_MOST_PAIRS_A_DAY * len(days))], seconds)

    def _price_pairs(self, pairs: Sequence[tuple[int, int]], seconds: float) -> None:
        both, pricing = [self._both(*pair) for pair in pairs], self._pricing
        if (needed := pricing.seconds_for(both)) > max(0, seconds):
            del both[int(len(both) * max(0, seconds) / needed) :]
        for pair, day, cost in zip(pairs, both, pricing.costs(both), strict=False):
            error = cost - self._shared(day)
            self._pairs[pair] = error * (_TRUST_IN_LOSSES if error > 0 else _TRUST_IN_SAVINGS)
        if self._pairs:
            at = tuple(np.array(list(self._pairs)).T)
            self._errors = sparse.csr_array((list(self._pairs.values()), at), self._errors.shape)

    def _both(self, a: int, b: int) -> Workday:
        """On the type of day on which the dearer of the two costs most."""
        entries = self.dearest[[a, b]]
        day_type = self._type[entries[self.alone[entries].argmax()]]
        for i, pattern in enumerate((a, b)):
            own = np.flatnonzero(
                (self._pattern == pattern) & (self._type == day_type) & (self._piece > 0)
            )
            entries[i] = own[self.alone[own].argmax()] if len(own) else 0
        return Workday(self._kinds[day_type], ()).plus(*filter(None, self._piece[entries].tolist()))

    def _known_errors(self) -> dict[int, float]:
        """By mark. An error that all days with the same settled pieces have is no news."""
        keys, settled = list(self._priced), self._open.settled
        errors = np.array(list(self._priced.values())) - self.guess([day for _, day in keys])
        sets = np.array([s for s, _ in keys])
        usual = np.bincount(sets, errors) / np.bincount(sets).clip(1)
        marks = self._settled_marks - [
            self._heavy_marks[self._entries(day)].sum() for day in settled
        ]
        known = {}
        for (s, day), error in zip(keys, errors, strict=True):
            mark = np.append(self._heavy_marks[self._entries(day)], marks[s]).sum()
            known[int(mark)] = error - usual[s] * bool(settled[s].pieces)
        return known

    def losses(self, by_day: bool) -> Losses:
        patterns = np.unique(
            [at for pair, error in self._pairs.items() if error for at in pair]
        ).astype(int)
        pair = np.where(
            np.isin(self._pattern, patterns), patterns.searchsorted(self._pattern) + 1, 0
        )
        pair[0] = 0
        errors = self._errors[patterns][:, patterns].toarray()
        known = self._known_errors() if by_day and self._priced else {}
        paired = [entries[pair[entries] > 0] for entries in map(self._entries, self._open.settled)]
        return Losses(
            self._entry,
            self._own,
            self.cells.indptr.astype(np.int64),
            self.cells.indices.astype(np.int64),
            self.cells.data.astype(np.float32),
            self._marks,
            self._heavy_marks,
            pair,
            self._weight,
            self._hours.astype(np.int64) @ (1 << np.arange(_HALF_HOURS)),
            np.pad(errors + np.triu(errors, 1).T, (1, 0)).astype(np.float32),
            self._settled_marks,
            np.array([self._top(day) for day in self._open.settled], dtype=np.float32),
            np.cumsum([0, *map(len, paired)]),
            np.concatenate(paired),
            np.array(sorted(known), dtype=np.int64),
            np.array([known[mark] for mark in sorted(known)], dtype=float),
            np.zeros((len(paired), 0), dtype=np.float32),
            np.zeros((1, 0), dtype=np.float32),
            False,
        )
