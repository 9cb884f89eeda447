"""The search of a large instance: Python proposes, the lower level prices, MiniZinc chooses.

First it anneals under an estimate, which learns from each round's real costs. Then it takes turns
at polishing the best schedule, raising the bound and re-solving a part with the exact model.
"""

import logging
import math
import time
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from itertools import count, pairwise

import numpy as np

from pyrail.core.broadcast import Broadcast
from pyrail.core.jit_warmup import JitWarmup
from pyrail.engine.problem import Status
from pyrail.errors import OutOfTimeError
from pyrail.renewal.data.activities import Schedule
from pyrail.renewal.methods.bounds.relaxation import Relaxation
from pyrail.renewal.methods.bounds.shares import Shares
from pyrail.renewal.methods.exact import Exact
from pyrail.renewal.methods.incumbent import Incumbent
from pyrail.renewal.methods.neighbourhoods import CORRIDOR, WEEKS, neighbourhood
from pyrail.renewal.methods.put_back import put_back, seconds_to_put_back
from pyrail.renewal.methods.search.estimate import Estimate
from pyrail.renewal.methods.search.proposals import Chain, propose, space_of
from pyrail.renewal.methods.search.selection import Selection
from pyrail.renewal.models.footprints import Workday

_log = logging.getLogger(__name__)

# As shares of the stake: temperatures, and what moving a listed work must save by the estimate.
_HOT, _COLD, _POLISH, _INERTIA = 0.3, 0.01, 0.002, 0.004
# The most of the time that stand-alone prices may take; and the annealing's share of the rest.
_ESTIMATING, _ANNEALING = 0.2, 0.7
# Each bound's share of the time left then; and its steps, when rounds are counted and at most.
_BOUNDING, _RELAXING, _BOUND_STEPS, _MOST_BOUND_STEPS = 0.25, 0.85, 8, 300
_LEAST_BOUND_SECONDS = 2.0
# For each task: the moves of a whole annealing, of a round when rounds are counted, of a polish.
_MOST_MOVES, _ROUND_MOVES, _POLISH_MOVES = 1000, 6, 1.5
# Of a round of annealing, this share goes to pricing pairs. Its result is priced if the search has
# run so many times as long as that takes, since the last one was.
_PAIRS, _BETWEEN_PRICINGS = 0.3, 2
# Rounds are fewer if they would be shorter than this.
_LEAST_ROUNDS, _MOST_ROUNDS, _ROUND_SECONDS = 3, 20, 0.7
# While there is no time to price a plan's moves, each must save this many times more.
_MORE_INERTIA, _MOST_DOUBTS = 2.5, 10
# After so many rounds of polishing with no gain, a part is re-solved; and the search ends.
_RESOLVE_AFTER, _PATIENCE = 4, 17
_PART_SECONDS, _PART_PRICINGS, _PART_JOBS = 8.0, 10, 4
# A work that is put back changes the days of others, which are then priced again.
_CAUTION = 1.8
# With more open starts than this, `bilevel.mzn` takes too long to compile for a bound.
_MOST_RELAXED = 60_000


@dataclass(frozen=True)
class _Pace:
    """By the clock; or by rounds, and then nothing that a round does may depend on the clock."""

    deadline: float
    rounds: int | None

    @property
    def left(self) -> float:
        return self.deadline - time.monotonic()

    def allow(self, seconds: float) -> float:
        return math.inf if self.rounds else max(0.1, min(seconds, self.left))

    def affords(self, seconds: float) -> bool:
        return self.left > (0 if self.rounds else seconds)

    @property
    def annealing_rounds(self) -> int:
        return round(self.rounds * _ANNEALING) if self.rounds else _MOST_ROUNDS


def search(
    incumbent: Incumbent, first: Schedule, exact: Exact, seconds: float, warmup: JitWarmup
) -> None:
    """From the incumbent; or from `first`, which breaks a rule, if there is none."""
    run, footprints, domains = (
        incumbent.run,
        incumbent.pricing.footprints,
        incumbent.judge.rules.domains,
    )
    pace = _Pace(time.monotonic() + seconds, footprints.instance.settings.iterations)
    schedule = first if incumbent.schedule is None else incumbent.schedule
    run.phase, until = (
        "pricing each task alone",
        time.monotonic() + pace.allow(seconds * _ESTIMATING),
    )
    estimate = Estimate(domains, incumbent.pricing, incumbent.days, until)
    _log.debug("by cuts: %s, alone: %s", estimate.by_cuts, estimate.cells.priced_share)
    run.phase = "compiling the search, which only the first run does"
    if not warmup.wait(pace.deadline, run.poll):
        run.warn("There was no time to compile the search. One longer run does that for good.")
        return
    rounds = _Rounds(incumbent, estimate, exact, pace)
    rounds.anneal(schedule)
    if incumbent.schedule is not None:
        rounds.polish()


class _Rounds:
    def __init__(self, incumbent: Incumbent, estimate: Estimate, exact: Exact, pace: _Pace) -> None:
        self.incumbent, self.estimate, self.exact, self.pace = incumbent, estimate, exact, pace
        self.run, self.pricing = incumbent.run, incumbent.pricing
        self.selection = Selection(incumbent, exact.problem)
        self.space = space_of(incumbent.judge.rules, estimate, self.pricing.footprints.pattern_of)
        self._broadcast, self.open = Broadcast(self.space), len(estimate.pieces.footprints)
        # Always two when rounds are counted, so that a laptop repeats a server's run.
        self.chains = 2 if pace.rounds else self.run.workers.count
        activities = incumbent.domains.activities
        dated = activities.done(activities.dated)[activities.job_of]
        self._dated, self._inertia = activities.dated, dated * self.space.stakes * _INERTIA
        self._rng = np.random.default_rng([self.run.engine.seed % 2**32, 1])

    def propose(self, chain: Chain, spans: Sequence[tuple[int, int]] = ()) -> list[Schedule]:
        """One from each chain, which may have its own span. The best by the estimate is first."""
        seed, inertia = (
            (self.run.engine.seed % 2**32, *chain.seed),
            (*chain.inertia, (self._dated, self._inertia)),
        )
        chains = [
            replace(chain, seed=(*seed, i), within=span, inertia=inertia)
            for i, span in enumerate(spans or [None] * self.chains)
        ]
        proposals = sorted(self._broadcast.map(self.run, propose, chains), key=lambda p: p.cost)
        _log.debug("proposed %s", [(round(p.cost), p.moves) for p in proposals])
        return [self.selection.in_line(proposal.schedule) for proposal in proposals]

    def anneal(self, schedule: Schedule) -> None:
        pace, footprints, self.run.phase = self.pace, self.pricing.footprints, "annealing"
        count, priced = pace.annealing_rounds * bool(self.open), time.monotonic()
        once = self.pricing.seconds_for(footprints.days(schedule), anew=True)
        # Confirming that each work's move pays takes some times as long as pricing the plan.
        until = pace.deadline - max(
            pace.left * (1 - _ANNEALING), once * (1.3 + 3 * self._inertia.any())
        )
        if not pace.rounds:
            count = min(
                count, max(_LEAST_ROUNDS, int((until - priced) / max(once / 3, _ROUND_SECONDS)))
            )
        for number in range(count):
            seconds = max(0.0, until - time.monotonic()) / (count - number)
            moves = self.open * (_ROUND_MOVES if pace.rounds else _MOST_MOVES / count)
            hot, cold = (
                self.space.stake * _HOT * (_COLD / _HOT) ** (n / count)
                for n in (number, number + 1)
            )
            chain = Chain(
                self.estimate.losses(),
                schedule,
                (hot, cold),
                moves,
                pace.allow(seconds * (1 - _PAIRS)),
                (0, number),
            )
            schedule, last = self.propose(chain)[0], number + 1 == count
            if last:
                schedule = self._affordable(
                    replace(chain, schedule=schedule, heat=(cold, cold / 20))
                )
            days = footprints.days(schedule)
            needed = self.pricing.seconds_for(days)
            due = (
                min(time.monotonic() - priced, until - time.monotonic())
                > _BETWEEN_PRICINGS * needed
            )
            # A list of works has all its pairs priced at the start, and its days are dear.
            due &= not self._inertia.any() or needed < _ROUND_SECONDS
            if last or ((due or pace.rounds or self.estimate.by_cuts) and pace.affords(needed)):
                self._price(schedule, days)
                priced = time.monotonic()
            if pace.left <= 0 or self.run.clash is not None:
                return
            if not last:
                self.estimate.look_into(days, pace.allow(seconds * _PAIRS))

    def _affordable(self, chain: Chain) -> Schedule:
        """Quenched; and with fewer works moved, until there is time to confirm that each pays."""
        for _ in range(_MOST_DOUBTS):
            schedule = self.propose(chain)[0]
            if not self._inertia.any() or self.pace.affords(
                _CAUTION * seconds_to_put_back(self.incumbent, schedule)
            ):
                break
            self._inertia *= _MORE_INERTIA
            chain = replace(chain, schedule=schedule, seconds=min(chain.seconds, 0.1))
        return schedule

    def _price(self, schedule: Schedule, days: list[Workday]) -> None:
        incumbent = self.incumbent
        if incumbent.edited and incumbent.schedule is not None:
            self.selection.choose([schedule], "annealing")
        else:
            incumbent.consider(schedule, "annealing")
        _log.debug("traffic %.0f, best %.0f", self.pricing.costs(days).sum(), incumbent.cost)
        self.estimate.test(days)
        self.estimate.learn(dict(enumerate(days)))

    def polish(self) -> None:
        incumbent, run, pace, idle, lasted = self.incumbent, self.run, self.pace, 0, 0.0
        put_back(incumbent)
        if not incumbent.edited and incumbent.submit("annealing") == Status.INFEASIBLE:
            run.warn("renewal/master.mzn refuses the search's schedule. Please report this.")
        self._raise_bound()
        once = self.pricing.seconds_for(incumbent.days, anew=True)
        parts = self.selection.exact_suffices and incumbent.judge.rules.light
        # Only the model sees a rule that has variables of its own.
        after = _RESOLVE_AFTER if incumbent.judge.rules.exact else 0
        for number in range(pace.rounds - pace.annealing_rounds) if pace.rounds else count():
            if idle > _PATIENCE or not pace.affords(lasted) or incumbent.proven or not self.open:
                break
            began, before, turn = time.monotonic(), incumbent.cost, parts and idle >= after
            if turn and not number % 2 and pace.affords(2 * _PART_SECONDS + _PART_PRICINGS * once):
                self._resolve((CORRIDOR, WEEKS)[number // 2 % 2])
            else:
                self._polish_once(number)
                lasted = min(time.monotonic() - began, _PART_SECONDS)
            if incumbent.cost < before:
                put_back(incumbent)
            _log.debug("%s: %.0f", run.phase, incumbent.cost)
            idle = 0 if incumbent.cost < before else idle + 1

    def _raise_bound(self) -> None:
        incumbent, estimate, run, pace = self.incumbent, self.estimate, self.run, self.pace
        if incumbent.edited or not pace.affords(_LEAST_BOUND_SECONDS):
            return
        run.phase, steps = "proving a bound", _BOUND_STEPS if pace.rounds else _MOST_BOUND_STEPS
        with run.recovering(), suppress(OutOfTimeError):
            shares = Shares(
                incumbent, estimate.pieces.footprints, estimate.cells.dearest_by_piece()
            )
            relaxed = estimate.by_cuts and incumbent.domains.size <= _MOST_RELAXED
            shares.improve(pace.allow(pace.left * _BOUNDING), _BOUND_STEPS if relaxed else steps)
            _log.debug("bound by shares %s", run.bound)
            if relaxed and estimate.cuts:
                relaxation = Relaxation(incumbent, estimate.cuts.pricing, estimate.cuts.cuts)
                relaxation.improve(pace.allow(pace.left * _RELAXING), steps)
        _log.debug("bound %s", run.bound)

    def _resolve(self, kind: str) -> None:
        incumbent, moves, self.run.phase = (
            self.incumbent,
            self.space.moves,
            f"re-solving a part: {kind}",
        )
        if (weights := moves.chances**2 * (incumbent.present > 0)).any():
            centre = self._rng.choice(len(weights), p=weights / weights.sum())
            job = self.space.tasks.job[centre]
            jobs = {job, *moves.kin[job, : _PART_JOBS - 1]} if kind == CORRIDOR else set()
            part = neighbourhood(incumbent.domains, incumbent.present, centre, jobs)
            self.exact.solve(part, kind, self.pace.allow(_PART_SECONDS))

    def _polish_once(self, number: int) -> None:
        incumbent, present, rng = self.incumbent, self.incumbent.present, self._rng
        periods, self.run.phase = incumbent.domains.activities.horizon.periods, "polishing"
        self.estimate.learn(dict(enumerate(incumbent.days)))
        # Each chain has its own span of the horizon, so that their moves seldom share a day.
        cuts = (np.arange(1, self.chains) + rng.uniform(-0.3, 0.3)) * periods / self.chains
        spans = [(int(a) + 1, int(b)) for a, b in pairwise([0, *cuts, periods])]
        heat, moves = (
            self.space.stake * _POLISH * rng.uniform(0.3, 3),
            self.open * _POLISH_MOVES + 300,
        )
        losses, seconds = self.estimate.losses(by_day=True), self.pace.allow(self.pace.left / 3)
        inertia = ((present, np.full(len(present), heat / 2)),)
        chain = Chain(losses, present, (heat, heat / 10), moves, seconds, (1, number), inertia)
        proposals = self.propose(chain, spans)
        # A gain changes the days on which other moves were confirmed.
        reserved = _CAUTION * seconds_to_put_back(incumbent, present, anew=True) / 2
        reserved *= bool(self._inertia.any())
        seconds = math.inf if self.pace.rounds else (self.pace.left - reserved) / 2
        # Every other round, works that must move together get their turn.
        apart = bool(self._inertia.any()) and (number % 2 == 0 or reserved > _PART_SECONDS)
        self.selection.choose(proposals, "polishing", seconds, apart)
        for days in self.selection.priced:
            self.estimate.learn(days)
