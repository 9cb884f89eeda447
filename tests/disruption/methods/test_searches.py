"""Seeded random railways: the dispatcher, the local search and the checker agree."""

import random

import pytest

import pyrail
from pyrail.disruption.methods.dispatcher import Dispatcher
from pyrail.disruption.methods.local_search import reorder, repair
from pyrail.disruption.models.tables import to_plan, to_tables
from pyrail.disruption.rules.horizon import Horizon
from pyrail.disruption.rules.plan import Plan, fallback
from pyrail.disruption.rules.platforms import Platforms
from pyrail.disruption.rules.stock import match_stock
from pyrail.disruption.rules.tracks import Precedence, Tracks
from tests.disruption.cases import railway, random_railway


def verdict_on(instance, plan):
    return pyrail.check(instance, to_tables(plan, Platforms(plan.horizon).assign(plan)))


@pytest.mark.parametrize("seed", range(25))
def test_the_fallback_and_the_dispatcher_pass_the_check_at_their_own_price(seed):
    instance = pyrail.load(random_railway(seed, trains=14))
    horizon = Horizon(instance.data)
    tracks, platforms = Tracks(horizon), Platforms(horizon)
    plans = [fallback(Plan(horizon, frozenset(), {}, {}))]
    dispatcher = Dispatcher(match_stock(plans[0], wait=8), tracks, platforms)
    if dispatcher.clear_tracks() and dispatcher.clear_platforms(lambda: None):
        plans.append(dispatcher.plan())
    for plan in plans:
        verdict = verdict_on(instance, plan)
        assert verdict.faults == ()
        assert verdict.objective == plan.cost + 200 * platforms.breaches(plan)
        assert to_plan(horizon, to_tables(plan, ())) == plan


@pytest.mark.parametrize("seed", range(25))
def test_the_search_and_the_checker_see_the_same_conflicts(seed):
    instance, draw = pyrail.load(random_railway(seed, trains=14)), random.Random(seed)
    horizon = Horizon(instance.data)
    tracks, decided = Tracks(horizon), fallback(Plan(horizon, frozenset(), {}, {}))
    dispatcher = Dispatcher(decided, tracks, Platforms(horizon))
    running = set(horizon.rescheduled.nonzero()[0].tolist()) - decided.cancelled_runs
    for run in draw.sample(sorted(running), 4):
        dispatcher.impose([Precedence(2 * run, 2 * run + 1, draw.randint(5, 15))])
    plan = dispatcher.plan()
    faults = verdict_on(instance, plan).faults
    assert all("rule 6" in fault.message for fault in faults)
    assert len(faults) == len(tracks.all_conflicts(plan))


def test_reordering_mends_a_poor_order():
    # `fast` should go first, for 2 * 2 + 2 * 23, not second, for 2 * 20 + 5 + 15.
    instance = pyrail.load(railway({"slow": "B 08:40, C 08:55", "fast": "B 08:58, C 09:03"}))
    horizon = Horizon(instance.data)
    parts = Tracks(horizon), Platforms(horizon)
    poor = Plan(horizon, frozenset(), {}, {0: 20, 1: 20, 2: 5, 3: 15})
    *_, best = reorder(poor, {(0, 1)}, *parts, random.Random(0), lambda: True)
    assert (verdict_on(instance, poor).objective, best.plan().cost) == (60, 50)
    assert verdict_on(instance, best.plan()).valid


@pytest.mark.parametrize(("most", "cost"), [(20, 2 * 5 + 2 * 20), (19, None)])
def test_a_dispatch_is_given_up_only_if_no_order_fits(most, cost):
    # `one` takes the single track 5 late, and `two` follows at 09:20: 5 late too. A second
    # blockade then holds it until 09:35. If `two` went first, `one` would be 30 late or more.
    trains = {"one": "B 09:00, C 09:15", "two": "C 09:15, B 09:30"}
    closed = ["B C 08:00 09:05", "B C 09:18 09:35"]
    instance = railway(trains, closed, tracks="B-C", max_delay_minutes=most)
    horizon = Horizon(pyrail.load(instance).data)
    waiting = Plan(horizon, frozenset(), {}, {})
    freed = repair(waiting, Tracks(horizon), Platforms(horizon), random.Random(0), lambda: True)
    assert (freed and freed.plan().cost) == cost
