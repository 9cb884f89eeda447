"""Improves a conflict-free timetable by dispatching a few of its trains afresh, again and again."""

from collections.abc import Callable, Iterator
from random import Random

from pyrail.disruption.methods.dispatcher import Dispatcher
from pyrail.disruption.rules.plan import Plan
from pyrail.disruption.rules.platforms import Platforms
from pyrail.disruption.rules.tracks import Pair, Tracks

# Failures in a row after which each search gives up.
_TRIES_PER_TRAIN, _TRIES_WHEN_STUCK = 2, 30
# Random weights of a train's delay, far enough apart to change who goes first.
_PRIORITIES = (0.1, 0.3, 1.0, 3.0, 10.0)
# A stuck train's weight is raised so much that it mostly goes first.
_STUCK_FIRST = 10
# The share of tries that also free the trains met by the two: a queue moves only as a whole.
_WIDE_SHARE = 0.5


def reorder(
    plan: Plan,
    pairs: set[Pair],
    tracks: Tracks,
    platforms: Platforms,
    random: Random,
    going_on: Callable[[], bool],
) -> Iterator[Dispatcher]:
    """Each cheaper dispatch of the plan's decisions. `pairs` hold all orders that delay a train."""
    train, failures = plan.horizon.day.runs.train.tolist(), 0
    binding = _binding(plan, pairs, tracks)
    while binding and failures < _TRIES_PER_TRAIN * len({train[run] for p in binding for run in p}):
        if not going_on():
            return
        freed = {train[run] for run in random.choice(binding)}
        if random.random() < _WIDE_SHARE:
            met = (p for p in binding if train[p[0]] in freed or train[p[1]] in freed)
            freed = {train[run] for pair in met for run in pair}
        kept = [p for p in binding if train[p[0]] not in freed and train[p[1]] not in freed]
        priority = {own: random.choice(_PRIORITIES) for own in sorted(freed)}
        dispatcher = Dispatcher(plan, tracks, platforms, priority)
        dispatcher.follow(plan, kept, ())
        failures += 1
        if dispatcher.clear_tracks() and (new := dispatcher.plan()).cost <= plan.cost:
            if new.cost < plan.cost:
                failures = 0
                yield dispatcher
            plan, binding = new, _binding(new, {*kept, *dispatcher.pairs}, tracks)


def repair(
    plan: Plan, tracks: Tracks, platforms: Platforms, random: Random, going_on: Callable[[], bool]
) -> Dispatcher | None:
    """Dispatch a plan's decisions afresh, with new priorities for trains that got stuck."""
    train, priority = plan.horizon.day.runs.train.tolist(), dict[int, float]()
    for _ in range(_TRIES_WHEN_STUCK):
        dispatcher = Dispatcher(plan, tracks, platforms, priority)
        if dispatcher.clear_tracks():
            return dispatcher
        if not going_on():
            break
        stuck = {train[run] for pair in dispatcher.stuck for run in pair}
        met = (p for p in dispatcher.pairs if train[p[0]] in stuck or train[p[1]] in stuck)
        for own in sorted({train[run] for pair in met for run in pair}):
            priority[own] = random.choice(_PRIORITIES) * (_STUCK_FIRST if own in stuck else 1)
    return None


def _binding(plan: Plan, pairs: set[Pair], tracks: Tracks) -> list[Pair]:
    """The pairs in which one run waits for the other."""
    return [
        pair
        for pair in sorted(pairs)
        if any(
            plan.time(before) + gap == plan.time(after) and plan.delay.get(after)
            for before, after, gap in tracks.order_kept(plan, pair) or ()
        )
    ]
