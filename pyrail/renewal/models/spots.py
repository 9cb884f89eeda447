"""Where the open activities can take capacity, in the form that `bilevel.mzn` has.

A spot is some slots of one day, which are always blocked alike. Its levels are the sizes that its
blocking can have.
"""

import math
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import pairwise
from typing import NamedTuple

import numpy as np
from scipy import sparse

from pyrail.engine.matrix import Floats
from pyrail.renewal.models.domains import Domains
from pyrail.renewal.models.footprints import Footprints, Workday
from pyrail.renewal.models.pricing import TrafficPricing

# Blockings that add up are counted in whole units of at least this part of a train.
_FINEST = 60_000


class Blocker(NamedTuple):
    """An activity, with the starts that give a day this piece, or a spot this blocking."""

    task: int
    starts: range
    size: int


class Spot(NamedTuple):
    blockers: tuple[Blocker, ...]
    levels: tuple[int, ...]


@dataclass(frozen=True)
class OpenDay:
    """A day on which there is a choice."""

    day: int
    #: With the settled activities alone, and the capacity that they leave.
    settled: Workday
    capacity: Floats
    pieces: Sequence[Blocker]
    spots: Sequence[Spot]
    #: By level, spot after spot, and slot: the trains that reaching that level takes away.
    steps: sparse.csr_array

    def reached(self, capacities: Sequence[Floats]) -> Floats:
        """By capacity and level: 1 if that much is taken. A level that takes nothing is not."""
        gone, level, found = self.capacity - np.array(capacities), 0, []
        for spot in self.spots:
            at = self.steps.indices[self.steps.indptr[level] : self.steps.indptr[level + 1]]
            steps = self.steps.data[self.steps.indptr[level] :][: len(at) * len(spot.levels)]
            steps, level = steps.reshape(-1, len(at)), level + len(spot.levels)
            enough = gone[:, None, at] >= steps.cumsum(axis=0) - 1e-7
            found.append(enough.all(axis=2) & steps.any(axis=1))
        return np.hstack(found).astype(float)


def open_pieces(domains: Domains, footprints: Footprints) -> dict[int, list[Blocker]]:
    """By day. The size of each is its piece."""
    found = defaultdict(list)
    for w, (task, starts) in enumerate(zip(domains.activities.tasks, domains.starts, strict=True)):
        if (task.blockings or task.slow_orders) and not domains.is_settled(w):
            footprint = footprints.of_starts(w, starts)
            for day in range(footprint.first_day[0], footprint.last_day[-1] + 1):
                pieces = footprint.on(day)
                ends = [0, *(np.flatnonzero(pieces[1:] != pieces[:-1]) + 1).tolist(), len(pieces)]
                for a, b in pairwise(ends):
                    if pieces[a]:
                        found[day].append(
                            Blocker(w, range(starts[a], starts[b - 1] + 1), int(pieces[a]))
                        )
    return dict(sorted(found.items()))


def open_days(domains: Domains, pricing: TrafficPricing) -> list[OpenDay]:
    settled, days = pricing.footprints.days(domains.settled), []
    capacities: dict[Workday, Floats] = {}
    for day, pieces in open_pieces(domains, pricing.footprints).items():
        if settled[day] not in capacities:
            capacities[settled[day]] = pricing.capacity(settled[day])
        left = capacities[settled[day]]
        # A shared possession takes only what goes beyond the settled blockings.
        gone = (pricing.there(settled[day].kind) - left) * (not domains.activities.instance.adds_up)
        by_slot: dict[int, list[Blocker]] = defaultdict(list)
        for w, starts, piece in pieces:
            at, trains = pricing.taken(piece).at, pricing.taken(piece).values
            sizes = np.floor((trains - gone[at]) * _FINEST + 1e-3).astype(int) * (left[at] > 0)
            for slot, size in zip(at.tolist(), sizes.tolist(), strict=True):
                own = by_slot[slot]
                if (
                    size > 0
                    and own
                    and own[-1][::2] == (w, size)
                    and own[-1].starts.stop == starts[0]
                ):
                    own[-1] = Blocker(w, range(own[-1].starts.start, starts.stop), size)
                elif size > 0:
                    own.append(Blocker(w, starts, size))
        slots: dict[tuple[Blocker, ...], list[int]] = defaultdict(list)
        for slot, own in by_slot.items():
            slots[tuple(own)].append(slot)
        slots.pop((), None)
        spots, steps = [], list[tuple[list[int], Floats]]()
        for blockers, alike in slots.items():
            spot, sizes = _spot(domains, blockers)
            spots.append(spot)
            # Clipped to what is there: a cut on the unclipped blocking could be false.
            taken = np.minimum(np.array([0, *sizes])[:, None] / _FINEST, left[alike])
            steps += [(alike, step) for step in np.diff(taken, axis=0)]
        if spots:
            ends = np.cumsum([0, *(len(at) for at, _ in steps)])
            at, values = (np.concatenate(part) for part in zip(*steps, strict=True))
            matrix = sparse.csr_array((values, at, ends), (len(steps), len(left)))
            days.append(OpenDay(day, settled[day], left, pieces, spots, matrix))
    return days


def _spot(domains: Domains, blockers: Sequence[Blocker]) -> tuple[Spot, list[int]]:
    """In the smallest numbers that say the same; and its levels in the blockers' unit."""
    sizes = sorted({blocker.size for blocker in blockers})
    small = {size: rank for rank, size in enumerate(sizes, 1)}
    if domains.activities.instance.adds_up:
        job_of, unit, sums = domains.activities.job_of, math.gcd(*sizes), {0}
        for j in {job_of[blocker.task] for blocker in blockers}:
            sums |= {total + b.size for total in sums for b in blockers if job_of[b.task] == j}
        sizes = sorted(sums - {0})
        small = {size: size // unit for size in sizes}
    own = tuple(blocker._replace(size=small[blocker.size]) for blocker in blockers)
    return Spot(own, tuple(small.values())), sizes
