"""A user's own rules on the tiny line, held against every timetable on a grid."""

import itertools
from functools import cache
from typing import NamedTuple

import numpy as np
import pytest

import pyrail
from pyrail import bundled
from pyrail.engine.syntax import declared_in
from pyrail.metro.data.timetable import running
from pyrail.metro.models.simulator.simulate import simulate
from tests.metro.cases import AMPLE, SEVEN, draft, regular_timetable
from tests.metro.tiny import OPTIMA, TINY

UP = 'route("L", up)'


class Up(NamedTuple):
    """The trips from A. Those from B run twice and slowest, as `tiny` argues."""

    trains: int
    headways: list[int]
    run: int
    cost: float


@cache
def every_timetable():
    """The maximum headway holds the first trip to 07:00. The others leave on a grid of 100 s."""
    metro = pyrail.load(TINY).data
    down = running(metro.routes[1], np.array([[140]]), 40).shifted(SEVEN + np.array([0, 600]))
    found = []
    for count, run in itertools.product(range(1, 6), (100, 120, 140)):
        for later in itertools.combinations(range(100, 1200, 100), count):
            headways = np.diff([0, *later, 1200])
            if headways.min() >= 160 and headways.max() <= 600:
                up = running(metro.routes[0], np.array([[run]]), 40)
                plan = (up.shifted(SEVEN + np.array([0, *later])), down)
                found.append(Up(count + 1, list(headways), run, simulate(metro, plan).cost))
    return found


def least(keeps=lambda _: True, charge=lambda _: 0):
    return min(up.cost + charge(up) for up in every_timetable() if keeps(up))


def test_without_rules_the_grid_holds_the_optimum():
    assert least() == pytest.approx(OPTIMA["bilevel"])


RULES = {
    f"trains[{UP}, 1] >= 4": lambda up: up.trains >= 4,
    f"longest_headway[{UP}, 1] <= 300": lambda up: max(up.headways) <= 300,
    f"shortest_headway[{UP}, 1] >= 500": lambda up: min(up.headways) >= 500,
    f'longest_run[stop({UP}, "A"), 1] <= 110': lambda up: up.run <= 110,
    f'trains[{UP}, 1] != 3 \\/ shortest_run[stop({UP}, "A"), 1] > 130': (
        lambda up: up.trains != 3 or up.run > 130
    ),
}


@pytest.mark.parametrize(
    ("rule", "method"), [*((rule, "bilevel") for rule in RULES), ([*RULES][1], "single-level")]
)
def test_a_rule_that_cuts_off_the_optimum_gives_the_best_timetable_under_it(rule, method):
    result = pyrail.solve(TINY, rules=f"constraint {rule};", method=method, **AMPLE)
    assert result.valid
    assert result.objective == pytest.approx(least(RULES[rule]))
    assert result.objective > OPTIMA["bilevel"] + 1


def test_an_own_cost_from_an_own_column_steers_and_is_charged():
    lines = TINY.tables["lines"].assign(crew=8)
    rules = """array[ROUTE] of int: crew;
        own_cost = sum (r in ROUTE, k in PHASE) (crew[r] * trains[r, k]);"""
    result = pyrail.solve(pyrail.load(TINY, tables={"lines": lines}, rules=rules), **AMPLE)
    assert result.objective == pytest.approx(least(charge=lambda up: 8 * (up.trains + 2)))
    assert result.costs["own"] == 32


def test_a_longer_dwell_holds_in_every_phase_and_check_names_it_where_it_does_not():
    instance = draft(settings={"max_dwell_seconds": 90, "phase_seconds": 600})
    rules = """constraint :: "doors" forall (s in stops_at("B"), k in PHASE) (
        shortest_dwell[s, k] >= 70);"""
    calls = pyrail.solve(instance, rules=rules, **AMPLE).tables["timetable"].query("station == 'B'")
    assert (calls["departure"] - calls["arrival"]).min() == 70
    verdict = pyrail.check(instance, {"timetable": regular_timetable(instance)}, rules=rules)
    assert '"doors" is broken' in str(verdict.faults[0])


@pytest.mark.parametrize(
    "rule",
    [
        # Eight trains fit in 1,200 s, 160 s apart.
        f"trains[{UP}, 1] >= 9",
        f"trains[{UP}, 1] <= 2 /\\ longest_headway[{UP}, 1] <= 200",
    ],
)
def test_a_rule_that_cannot_be_met_is_infeasible_and_named(rule):
    rules = f'constraint :: "fine" trains[2, 1] >= 2;\nconstraint :: "too much" {rule};'
    result = pyrail.solve(TINY, rules=rules, **AMPLE)
    assert result.status == "infeasible"
    assert "too much" in result.summary[0] and "fine" not in result.summary[0]


def test_a_promised_frequency_is_kept_at_a_crowded_shared_platform():
    # The first frequencies fill the platforms, and cannot be laid without breaking the promise.
    rules = 'constraint forall (k in PHASE) (longest_headway[route("Red", down), k] <= 360);'
    step = pyrail.control_step(
        "two-lines", SEVEN - 40, rules=rules, settings={"control_seconds": 60}, **AMPLE
    )
    first = step.timetable.query("line == 'Red' and direction == 'down' and station == 'EAS'")
    assert (step.faults, first["departure"].diff().max() <= 360) == ((), True)
    assert step.objective < 0.85 * step.objective_before


def test_a_rule_that_only_a_delay_can_meet_is_not_called_infeasible():
    instance = draft(delays=[("L", "B", "07:01", 100)])
    rules = f'constraint longest_dwell[stop({UP}, "B"), 1] >= 100;'
    assert pyrail.solve(instance, rules=rules, **AMPLE).status == "feasible"


def test_a_live_step_keeps_the_rules():
    step = pyrail.control_step(
        TINY, SEVEN - 40, rules=f"constraint {next(iter(RULES))};", workers=1
    )
    assert (step.faults, step.frequencies["trains"].tolist()) == ((), [4, 2])


@pytest.mark.parametrize("method", ["bilevel", "single-level"])
def test_a_rule_added_through_the_minizinc_package_gives_a_timetable_that_check_takes(method):
    instance = pyrail.instantiate(TINY, method=method)
    instance.add_string(f"constraint trains[{UP}, 1] = 2;")
    verdict = pyrail.check(TINY, instance.solve(), workers=1)
    assert verdict.valid
    assert verdict.objective == pytest.approx(least(lambda up: up.trains == 2))


def test_the_vocabulary_stays():
    public = """DIRECTION ROUTE STOP PHASE DAY route_name route_line route_direction routes_of route
        stop_route stop_station stop_name stop_skipped stops_of stops_at stop phase_start phase_end
        time phases trains shortest_headway longest_headway shortest_dwell longest_dwell
        shortest_run longest_run"""
    text = (bundled.MODELS / "metro" / "vocabulary.mzn").read_text()
    assert set(public.split()) <= declared_in([text])
