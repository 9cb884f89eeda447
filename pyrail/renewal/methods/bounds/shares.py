"""A Lagrangian bound for an instance of any size.

A day costs at least the sum, over its cells, of the most that any one job loses there, and the
most is at least any weighted mean. So give each job a share of each cell, week by week, such that
the shares come to at most 1. The cost then falls apart by job, and each job's least cost is found
by dynamic programming. Shares move towards the jobs that lose most, as in mirror ascent.
"""

import time
from collections import defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from itertools import pairwise

import numpy as np
from scipy import sparse
from scipy.ndimage import minimum_filter1d

from pyrail.engine.matrix import Floats, Ints, totals
from pyrail.renewal.methods.incumbent import Incumbent
from pyrail.renewal.models.footprints import Footprint, Workday
from pyrail.renewal.models.pricing import Loss, stacked

_BLOCK_DAYS, _BATCH = 7, 200
# How far the first step goes, and the power of their number by which the steps shrink.
_STEP, _SHRINKING = 0.5, 0.3
# How near to its best a job's schedules count, as a share of its cost.
_SMOOTHING = 0.01
# It ends when so many steps have raised it by less than this share.
_PATIENCE, _WORTH, _TELL_SECONDS = 12, 1e-4, 2.0
# A cell with less than this share of its piece's loss is left out.
_SLIGHT = 1e-4
# The linear programs behind it hold only to about a millionth.
_SAFETY = 1e-6


@dataclass
class _Job:
    """Its rows are the pairs of a settled day and a piece that it can have."""

    number: int
    rows: Ints
    blocks: range
    #: By activity: from its starts to the elements of a table by row and block that they take.
    takes: dict[int, sparse.csr_array]
    #: Those that it hits; and its loss by row and cell, outside them, and share by cell and block.
    cells: Ints
    loss: Floats
    own: Floats
    share: Floats


class Shares:
    def __init__(
        self, incumbent: Incumbent, footprints: Mapping[int, Footprint], worth: Floats
    ) -> None:
        """`footprints` are those of the open activities, and `worth` guesses each piece's cost."""
        self._worth = worth
        self._incumbent, self._pricing = incumbent, incumbent.pricing
        self._domains = domains = incumbent.judge.rules.domains
        days, numbers = self._pricing.footprints.days(domains.settled), dict[Workday, int]()
        settled = np.array([numbers.setdefault(day, len(numbers)) for day in days])
        self._settled, self._count = list(numbers), len(self._pricing.footprints.pieces)
        self._jobs, often = [], defaultdict[int, float](float)
        for j, job in enumerate(domains.activities.jobs):
            if own := {w: _entries(footprints[w]) for w in job.tasks if w in footprints}:
                codes = {
                    w: settled[day] * self._count + piece for w, (_, day, piece) in own.items()
                }
                rows, every = (
                    np.unique(np.concatenate([*codes.values()])),
                    np.hstack([*own.values()])[1],
                )
                blocks = range(
                    every.min(initial=len(days)) // _BLOCK_DAYS,
                    every.max(initial=0) // _BLOCK_DAYS + 1,
                )
                takes = {}
                for w, (start, day, _) in own.items():
                    at = (
                        rows.searchsorted(codes[w]) * len(blocks)
                        + day // _BLOCK_DAYS
                        - blocks.start
                    )
                    shape = len(domains.starts[w]), len(rows) * len(blocks)
                    takes[w] = sparse.csr_array((np.ones(len(at)), (start, at)), shape)
                    for code, times in zip(*np.unique(codes[w], return_counts=True), strict=True):
                        often[int(code)] += times / shape[0]
                self._jobs.append(_Job(j, rows, blocks, takes, rows[:0], *np.zeros((3, 0))))
        self._often, self._floors = often, dict[int, Loss]()
        self._fixed = float(self._pricing.costs(days).sum())
        self._steps = 0

    def improve(self, seconds: float, rounds: int) -> None:
        """It is called once. Pieces that there is no time for count as free."""
        until, run = time.monotonic() + seconds, self._incumbent.run
        waiting = sorted(
            self._often, key=lambda c: (-self._often[c] * self._worth[c % self._count], c)
        )
        self._find_floors(waiting, until - seconds / 2)
        self._share_out()
        bounds, told = [-np.inf], time.monotonic()
        for left in reversed(range(rounds)):
            self._steps += 1
            bounds.append(best := max(bounds[-1], self._step() + self._fixed))
            flat = len(bounds) > _PATIENCE and best - bounds[-_PATIENCE] <= _WORTH * abs(best)
            ends = flat or not left or time.monotonic() > until
            if best > -np.inf and (ends or time.monotonic() > told + _TELL_SECONDS):
                run.prove(best - _SAFETY * abs(best), "bound", covers_own_cost=True)
                told = time.monotonic()
            if ends:
                break
            run.poll()

    def _find_floors(self, waiting: list[int], until: float) -> None:
        for first in range(0, len(waiting), _BATCH):
            by_day = defaultdict(list)
            for code in waiting[first : first + _BATCH]:
                by_day[code // self._count].append(code)
            for s, codes in by_day.items():
                floors = self._pricing.floors(
                    self._settled[s], [code % self._count for code in codes]
                )
                self._floors |= zip(codes, floors, strict=True)
            if time.monotonic() > until:
                break

    def _share_out(self) -> None:
        """Gives each job its losses, and its first shares."""
        footprints, codes = self._pricing.footprints, np.array(sorted(self._floors), dtype=np.int64)
        floors, per_day = (
            [self._floors[code] for code in codes.tolist()],
            footprints.instance.horizon.per_day,
        )
        size = max((floor.cells.size for floor in floors), default=1)
        losses, costs = stacked([f.cells for f in floors], size), np.array([f.cost for f in floors])
        own = costs - losses.sum(axis=1)
        names = sorted(footprints.usual_kinds)
        types = np.array(
            [names.index(footprints.kinds[day.kind].day_type) for day in self._settled]
        )
        for job in self._jobs:
            known = np.isin(job.rows, codes)
            at = codes.searchsorted(job.rows[known])
            part = losses[at].tocoo()
            kept = part.data > _SLIGHT * np.abs(costs[at][part.row])
            row, cell = np.flatnonzero(known)[part.row[kept]], part.col[kept]
            cells, column = np.unique(
                cell + size * types[job.rows[row] // self._count], return_inverse=True
            )
            job.loss, job.own = np.zeros((len(job.rows), len(cells))), np.zeros(len(job.rows))
            job.loss[row, column], job.own[known] = part.data[kept], own[at]
            if len(job.takes) > len(footprints.activities.jobs[job.number].modes):
                # Two tasks of a project may hit one cell in a day. It counts for the one that
                # works in the period that matters most to it.
                works = np.array(
                    [footprints.pieces[p].shares(per_day) > 0 for p in job.rows % self._count]
                )
                often = np.array([self._often[code] for code in job.rows.tolist()])
                job.loss *= works[:, ((works.T * often) @ job.loss).argmax(axis=0)]
            share = 1e-3 * job.loss.max(axis=0, initial=0)[:, None] ** 2
            job.cells, job.share = cells, share.repeat(len(job.blocks), axis=1)
        blocks = max((job.blocks.stop for job in self._jobs), default=0)
        places = [(job.cells[:, None] * blocks + job.blocks).ravel() for job in self._jobs]
        self._place = np.unique(
            np.concatenate([np.zeros(0, np.int64), *places]), return_inverse=True
        )[1]
        self._normalise(np.concatenate([np.zeros(0), *(job.share.ravel() for job in self._jobs)]))

    def _normalise(self, shares: Floats) -> None:
        shares = shares.clip(1e-9)
        shares /= totals(self._place, shares, 0)[self._place]
        ends = np.cumsum([job.share.size for job in self._jobs])
        for job, own in zip(self._jobs, np.split(shares, ends[:-1]), strict=False):
            job.share = own.reshape(job.share.shape)

    def _step(self) -> float:
        """The bound of the present shares, but for the settled days. Then it moves them."""
        domains, rules, must_do = (
            self._domains,
            self._incumbent.judge.rules,
            self._incumbent.domains.must_do,
        )
        activities, gains = domains.activities, [np.zeros(0)]
        settled = set(range(len(activities.jobs))) - {job.number for job in self._jobs}
        total = domains.job_costs(domains.settled, settled) + rules.offset + rules.least_in_network
        total += float(self._incumbent.domains.least_peaks @ [pool.cost for pool in domains.pools])
        for job in self._jobs:
            price = (job.loss @ job.share + job.own[:, None]).clip(0)
            costs = {
                w: domains.start_costs[w] + take @ price.ravel() for w, take in job.takes.items()
            }
            least, taken = (
                np.inf if must_do[job.number] else domains.cancel_costs[job.number],
                0 * price.ravel(),
            )
            for mode in map(activities.modes.__getitem__, domains.modes_left(job.number)):
                chain = [
                    (domains.starts[w], costs.get(w, domains.start_costs[w]), activities.gaps(w))
                    for w in mode.tasks
                ]
                if (cost := _least(chain)) < least:
                    scale = (
                        _SMOOTHING * (abs(cost) + np.mean([own.mean() for _, own, _ in chain]))
                        + 1e-9
                    )
                    chances = zip(mode.tasks, _chances(chain, scale), strict=True)
                    least, taken = (
                        cost,
                        sum(
                            (own @ job.takes[w] for w, own in chances if w in job.takes), 0 * taken
                        ),
                    )
            total += least
            gains.append(
                (job.loss.T @ (taken.reshape(price.shape) * np.where(price > 0, 1, 0.1))).ravel()
            )
        gain, most = np.concatenate(gains), np.zeros(self._place.max(initial=0) + 1)
        np.maximum.at(most, self._place, gain)
        shares = np.concatenate([np.zeros(0), *(job.share.ravel() for job in self._jobs)])
        step = _STEP / self._steps**_SHRINKING
        self._normalise(shares * np.exp(step * gain / most[self._place].clip(1e-300)))
        return total


def _entries(footprint: Footprint) -> Ints:
    """Each start's number, with each day on which it has a piece, and that piece."""
    first, last, head, tail, whole = footprint
    start = np.arange(len(first)).repeat(last - first + 1)
    day = np.arange(len(start)) - start.searchsorted(start) + first[start]
    piece = np.where(
        day == first[start], head[start], np.where(day == last[start], tail[start], whole[day % 7])
    )
    return np.array([start, day, piece])[:, piece > 0]


#: For each task of a mode: its starts, their costs, and the least and most periods to the next.
_Chain = Sequence[tuple[Ints, Floats, tuple[int, int]]]


def _least(chain: _Chain) -> float:
    best = chain[0][1]
    for (before, _, (least, most)), (starts, costs, _) in pairwise(chain):
        spread = np.full(starts[-1] - before[0] + 1, np.inf)
        spread[before - before[0]] = best
        size = min(most - least + 1, len(spread))
        behind = minimum_filter1d(
            spread, size, mode="constant", cval=np.inf, origin=(size - 1) // 2
        )
        best = costs + behind[starts - before[0] - least]
    return float(best.min())


def _chances(chain: _Chain, scale: float) -> list[Floats]:
    """Of each start, if a schedule's chance falls with its cost as exp(-cost / scale)."""

    def reach(weights: Floats, at: Ints, first: Ints, last: Ints) -> Floats:
        sums = np.append(0, weights.cumsum())
        return np.asarray(
            (sums[at.searchsorted(last, "right")] - sums[at.searchsorted(first)]) / sums[-1] + 1e-30
        )

    own = [np.exp(-((costs - costs.min()) / scale).clip(max=60)) for _, costs, _ in chain]
    forward, backward = list(own), [np.ones(len(weights)) for weights in own]
    steps = [(i, a[0], b[0], *a[2]) for i, (a, b) in enumerate(pairwise(chain))]
    for i, before, after, least, most in steps:
        forward[i + 1] = own[i + 1] * reach(forward[i], before, after - most, after - least)
    for i, before, after, least, most in reversed(steps):
        backward[i] = reach(own[i + 1] * backward[i + 1], after, before + least, before + most)
    return [(both := a * b) / both.sum() for a, b in zip(forward, backward, strict=True)]
