"""A quick estimate of a day's traffic cost, which learns from the days that have been priced.

Trains can be lost only once. So a day costs the sum, over groups of trains, of the most that any
one of its tasks costs that group alone. To that come the errors found for pairs of tasks, such as
one that closes the other's diversion, and for whole days.
"""

import time
from collections import Counter
from collections.abc import Iterable, Sequence
from itertools import combinations

import numpy as np
from scipy import sparse

from pyrail.engine.matrix import Floats
from pyrail.renewal.methods.pricing import Loss, Pricing
from pyrail.renewal.methods.search.search_state import Losses
from pyrail.renewal.models.domains import Options
from pyrail.renewal.models.footprints import Piece, Workday
from pyrail.traffic.methods.assignment import Sparse

_BATCH = 400
# A cell that holds less than this share of its piece's loss is not worth looking up.
_SLIGHT = 0.001
# A piece is heavy if it costs this share of the mean piece of a whole day.
_HEAVY = 0.05
# Where three or more tasks meet, their pairs repeat each other. These fit the priced days best.
_TRUST_IN_LOSSES, _TRUST_IN_SAVINGS = 0.65, 0.25


class Estimate:
    def __init__(self, options: Options, pricing: Pricing, seconds: float) -> None:
        """Prices each piece alone. Those that `seconds` leave no time for take after their day."""
        self._pricing, self._workdays = pricing, pricing.workdays
        instance, deadline = options.instance, time.monotonic() + seconds
        self._per_day = instance.horizon.per_day
        # Each type of day is estimated by its commonest kind.
        usual: dict[str, int] = {}
        for kind, _ in Counter(self._workdays.kind_of).most_common():
            usual.setdefault(self._workdays.kinds[kind].day_type, kind)
        self._kinds = list(usual.values())
        self._type_of_kind = [list(usual).index(kind.day_type) for kind in self._workdays.kinds]
        pieces = self._workdays.possible_pieces()
        self._pieces = [(piece, y) for piece in pieces for y in range(len(self._kinds))]
        days = [Workday(self._kinds[y], (piece,)) for piece, y in self._pieces]
        found = pricing.losses(days[: len(self._workdays.patterns) * len(self._kinds)])
        while len(found) < len(days) and time.monotonic() < deadline:
            found += pricing.losses(days[len(found) : len(found) + _BATCH])
        for piece, y in self._pieces[len(found) :]:
            found.append(self._part_of(found[piece.pattern * len(self._kinds) + y], piece))
        self._index = {key: i for i, key in enumerate(self._pieces)}
        self._pack(found, options)
        self._pairs: dict[tuple[int, int], float] = {}
        self._priced: dict[Workday, float] = {}

    def _part_of(self, whole: Loss, piece: Piece) -> Loss:
        period, cells = whole.cells.at % self._per_day, whole.cells
        kept = (piece.first <= period) & (period <= piece.last)
        own = (whole.cost - cells.values.sum()) * (piece.last - piece.first + 1) / self._per_day
        return Loss(
            own + cells.values[kept].sum(), Sparse(cells.size, cells.at[kept], cells.values[kept])
        )

    def _pack(self, found: Sequence[Loss], options: Options) -> None:
        self.alone = np.array([loss.cost for loss in found])
        kept = [loss.cells.values > _SLIGHT * loss.cost for loss in found]
        at = np.concatenate([loss.cells.at[keep] for loss, keep in zip(found, kept, strict=True)])
        values = np.concatenate([x.cells.values[keep] for x, keep in zip(found, kept, strict=True)])
        used, cell = np.unique(at, return_inverse=True)
        first_cell = np.cumsum([0, *(keep.sum() for keep in kept)])
        self.cells = sparse.csr_array((values, cell, first_cell), (len(found), len(used) + 1))
        pattern, first, last, day_type = np.array([(*piece, y) for piece, y in self._pieces]).T
        patterns, types = len(self._workdays.patterns), len(self._kinds)
        piece_of = np.zeros((patterns, types, self._per_day, self._per_day), dtype=np.int32)
        piece_of[pattern, day_type, first, last] = np.arange(len(found))
        whole = self.alone[: patterns * types].reshape(patterns, types)
        # Errors of pairs are found on the busiest type of day, and weighed down for the others.
        self._busiest = int(whole.sum(axis=0).argmax())
        self.whole_day = whole[:, self._busiest]
        self.whole_pieces = piece_of[:, self._busiest, 0, -1]
        usual = np.median(self.whole_day) * _HEAVY + 1e-9
        share = (last - first + 1) / self._per_day
        rng = np.random.default_rng(0)
        marks = rng.integers(1, 1 << 62, len(found))
        day_marks = rng.integers(1, 1 << 62, len(self._workdays.kinds))
        instance, busy = options.instance, np.zeros(options.instance.horizon.days + 1, np.int64)
        for w, starts in enumerate(options.starts):
            if len(starts):
                ends = np.array([starts[0], starts[-1] + instance.tasks[w].length - 1])
                busy[instance.horizon.day_of(ends) + np.arange(2)] += [1, -1]
        self._losses = Losses(
            self.cells.shape[1],
            int(busy.cumsum().max()) + 1,
            np.array(self._type_of_kind)[list(self._workdays.kind_of)],
            day_marks[list(self._workdays.kind_of)],
            piece_of,
            self.alone - self.cells.sum(axis=1),
            first_cell,
            cell.astype(np.int32),
            values.astype(np.float32),
            pattern.copy(),
            first.copy(),
            last.copy(),
            np.minimum(1, (self.alone + usual * share) / (self.whole_day[pattern] + usual)),
            marks,
            marks * (self.alone > self.whole_day.mean() * _HEAVY),
            np.zeros((1, 1), dtype=np.float32),
            np.zeros(0, dtype=np.int64),
            np.zeros(0),
        )
        self._day_marks = day_marks

    def _ids(self, day: Workday) -> list[int]:
        return [self._index[piece, self._type_of_kind[day.kind]] for piece in day.pieces]

    def _shared(self, ids: Sequence[int]) -> float:
        losses, top = self._losses, np.zeros(self._losses.cells)
        for i in ids:
            span = slice(losses.first_cell[i], losses.first_cell[i + 1])
            top[losses.cell[span]] = np.maximum(top[losses.cell[span]], losses.loss[span])
        return float(top.sum() + losses.own[list(ids)].sum())

    def _meetings(self, ids: Sequence[int]) -> Iterable[tuple[tuple[int, int], float]]:
        """Each pair of patterns that work at once, and how much of its error falls on this day."""
        for i, j in combinations(ids, 2):
            (a, _), (b, _) = self._pieces[i], self._pieces[j]
            together = min(a.last, b.last) - max(a.first, b.first) + 1
            if together > 0:
                weight = min(self._losses.weight[i], self._losses.weight[j])
                yield (
                    (a.pattern, b.pattern),
                    weight * together / (min(a.last - a.first, b.last - b.first) + 1),
                )

    def guess(self, day: Workday) -> float:
        """With the errors of pairs, but not of whole days."""
        ids = self._ids(day)
        return self._shared(ids) + sum(self._pairs.get(k, 0) * n for k, n in self._meetings(ids))

    def learn(self, days: Sequence[Workday], costs: Floats, most_pairs: int) -> None:
        """Take in priced days, and price the pairs most likely to be behind their errors."""
        self._priced |= {d: c for d, c in zip(days, costs.tolist(), strict=True) if d.pieces}
        suspects: dict[tuple[int, int], float] = {}
        for day, cost in dict(zip(days, costs.tolist(), strict=True)).items():
            error = abs(cost - self.guess(day))
            for pair, weight in self._meetings(self._ids(day)):
                if pair not in self._pairs:
                    reach = weight * np.sqrt(self.whole_day[list(pair)].prod())
                    suspects[pair] = suspects.get(pair, 0) + min(error, reach)
        worth = self.whole_day.mean() * _HEAVY / 10
        pairs = sorted((k for k in suspects if suspects[k] > worth), key=lambda k: -suspects[k])
        kind, last = self._kinds[self._busiest], self._per_day - 1
        both = [
            Workday(kind, (Piece(a, 0, last), Piece(b, 0, last))) for a, b in pairs[:most_pairs]
        ]
        for pair, day, cost in zip(pairs, both, self._pricing.costs(both), strict=False):
            error = cost - self._shared(self._ids(day))
            self._pairs[pair] = error * (_TRUST_IN_LOSSES if error > 0 else _TRUST_IN_SAVINGS)

    def losses(self, by_day: bool = False) -> Losses:
        """For the annealing. `by_day` adds the errors of the whole days that have been priced."""
        count, losses = len(self._workdays.patterns), self._losses
        errors = np.zeros((count, count), dtype=np.float32)
        for (a, b), error in self._pairs.items():
            errors[a, b] = errors[b, a] = error
        known = {}
        for day, cost in self._priced.items() if by_day else ():
            heavy = losses.heavy_mark[self._ids(day)]
            if heavy.any():
                known[int(np.append(heavy, self._day_marks[day.kind]).sum())] = cost - self.guess(
                    day
                )
        marks = sorted(known)
        return losses._replace(
            pair_error=errors,
            known_mark=np.array(marks, dtype=np.int64),
            known_error=np.array([known[mark] for mark in marks], dtype=float),
        )
