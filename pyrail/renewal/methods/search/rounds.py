"""The search of a large instance: Python proposes, the lower level prices, MiniZinc chooses.

First it anneals under an estimate, which learns from each round's real costs. Then it polishes the
best schedule with small moves, and now and then re-solves a part of it with the exact model.
"""

import math
import time
from collections.abc import Callable
from contextlib import closing
from dataclasses import dataclass
from itertools import count, pairwise

import numpy as np

from pyrail.core.jit_warmup import JitWarmup
from pyrail.engine.problem import Problem
from pyrail.renewal.methods.incumbent import Incumbent
from pyrail.renewal.methods.search.bound import lower_bound
from pyrail.renewal.methods.search.estimate import Estimate
from pyrail.renewal.methods.search.move_selection import Chooser
from pyrail.renewal.methods.search.neighbourhoods import CORRIDOR, WEEKS, neighbourhood
from pyrail.renewal.methods.search.proposals import Trial, is_compiled, rehearse
from pyrail.renewal.methods.search.searcher import Searcher
from pyrail.renewal.models.domains import Options

# Temperatures, as shares of `Searcher.stake`.
_HOT, _COLD, _POLISH = 0.2, 0.01, 0.002
# The annealing's share of the time, and the most that stand-alone prices and the bound may take.
_ANNEALING, _ESTIMATING, _BOUNDING = 0.7, 0.25, 0.05
# For each task: the moves of a whole annealing, of a round when rounds are counted, of a polish.
_MOST_MOVES, _ROUND_MOVES, _POLISH_MOVES = 1000, 6, 1.5
_MOST_ROUNDS, _PAIRS_A_DAY = 20, 0.6
# Every so many rounds of polishing, a part is re-solved. After so many with no gain, it ends.
_RESOLVE_EVERY, _PATIENCE = 8, 17

Resolve = Callable[[Options, str], None]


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
    incumbent: Incumbent,
    seconds: float,
    exact_problem: Callable[[Options], Problem],
    resolve: Resolve,
) -> None:
    """`exact_problem` and `resolve` state and solve the model of small instances, for options."""
    run, options = incumbent.run, incumbent.options
    pace = _Pace(time.monotonic() + seconds, options.instance.settings.iterations)
    chooser = Chooser(incumbent, exact_problem)
    if not incumbent.vouched:
        run.phase = "applying your rules"
        first = chooser.in_line(incumbent.present)
        if run.clash is not None:
            return
        chooser.choose([first], "your rules")
    with closing(JitWarmup(rehearse, not is_compiled())) as warming:
        run.phase = "pricing each task alone"
        estimate = Estimate(options, incumbent.pricing, pace.allow(seconds * _ESTIMATING))
        run.phase = "compiling the search, which only the first run does"
        if not warming.wait(pace.deadline, run.poll):
            run.warn("There was no time to compile the search. One longer run does that for good.")
            return
    searcher = Searcher(incumbent, chooser, estimate)
    _anneal(searcher, pace)
    if not incumbent.edited and pace.left > 0:
        run.phase = "proving a bound"
        run.prove(lower_bound(options, incumbent.pricing, pace.allow(seconds * _BOUNDING)), "bound")
    _polish(searcher, pace, resolve if chooser.exact_suffices else lambda *_: None)


def _anneal(searcher: Searcher, pace: _Pace) -> None:
    incumbent, began, seconds = searcher.incumbent, time.monotonic(), pace.left * _ANNEALING
    schedule, gone, once = incumbent.present, 0.0, incumbent.pricing_seconds
    pricing_seconds = max(seconds / 16, once)
    incumbent.run.phase = "annealing"
    for number in range(pace.annealing_rounds):
        if gone > 1 - 1e-9 or not pace.affords(once) or incumbent.run.clash is not None:
            break
        step, moves = 1 / pace.annealing_rounds, len(schedule) * float(_ROUND_MOVES)
        if not pace.rounds:
            # Pricing a round's result takes at most a third of the round.
            step = max(step, 3 * pricing_seconds / seconds)
            step = 1 - gone if gone + 1.3 * step > 1 else step
            moves = len(schedule) * _MOST_MOVES * step
        hot, cold = (searcher.stake * _HOT * (_COLD / _HOT) ** at for at in (gone, gone + step))
        least = min(once, (pace.left - once) / 2)
        spare = pace.allow(max(min(step * seconds, pace.left) - pricing_seconds, least))
        trial = Trial(searcher.estimate.losses(), schedule, (hot, cold), moves, spare, (0, number))
        proposals, proposed = searcher.propose(trial), time.monotonic()
        if proposals:
            schedule = searcher.chooser.in_line(proposals[0])
            pairs = _PAIRS_A_DAY if pace.affords(3 * once) else 0
            if searcher.learn(schedule, pairs) < incumbent.cost or not incumbent.vouched:
                searcher.chooser.choose([schedule], "annealing")
            incumbent.pricing.keep(incumbent.days)
        pricing_seconds = time.monotonic() - proposed
        gone = max(gone + step, 0 if pace.rounds else (time.monotonic() - began) / seconds)


def _polish(searcher: Searcher, pace: _Pace, resolve: Resolve) -> None:
    incumbent, run, idle, lasted = searcher.incumbent, searcher.incumbent.run, 0, 0.0
    rng = np.random.default_rng([run.engine.seed % 2**32, 1])
    for number in range(pace.rounds - pace.annealing_rounds) if pace.rounds else count():
        if idle > _PATIENCE or pace.left <= lasted or incumbent.proven or run.clash is not None:
            break
        began, before = time.monotonic(), incumbent.cost
        if number % _RESOLVE_EVERY == _RESOLVE_EVERY // 2 and pace.left > 3 * lasted:
            kind = (CORRIDOR, WEEKS)[number // _RESOLVE_EVERY % 2]
            run.phase, ground = f"re-solving a part: {kind}", searcher.ground.content
            resolve(neighbourhood(incumbent.options, ground, incumbent.present, kind, rng), kind)
        else:
            run.phase = "polishing"
            _polish_once(searcher, pace.allow(pace.left / 3), number, rng)
            lasted = time.monotonic() - began
        incumbent.pricing.keep(incumbent.days)
        idle = 0 if incumbent.cost < before else idle + 1


def _polish_once(searcher: Searcher, seconds: float, number: int, rng: np.random.Generator) -> None:
    present, periods = searcher.incumbent.present, searcher.ground.content.works.periods
    searcher.learn(present, _PAIRS_A_DAY / 10)
    # Each chain has its own span of the horizon, so that their moves seldom share a day.
    cuts = (np.arange(1, searcher.chains) + rng.uniform(-0.3, 0.3)) * periods / searcher.chains
    spans = [(int(a) + 1, int(b)) for a, b in pairwise([0, *cuts, periods])]
    heat, moves = searcher.stake * _POLISH * rng.uniform(0.3, 3), len(present) * _POLISH_MOVES
    losses = searcher.estimate.losses(by_day=True)
    trial = Trial(losses, present, (heat, heat / 10), moves + 300, seconds, (1, number), heat / 2)
    proposals = searcher.propose(trial, spans)
    searcher.chooser.choose(proposals, "polishing")
    for proposal in proposals:
        searcher.learn(proposal, 0)
