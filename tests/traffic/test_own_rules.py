"""A user's own rules on a day of traffic."""

import itertools
import random

import pytest
from pytest import approx

import pyrail
from tests.product.kinds import AMPLE
from tests.traffic.tiny import TINY, closures, demand, line, relations, traffic

METHODS = ("route", "relation", "train-type")
# Four trains from A to C. The direct link takes 6 minutes and the way by B 12, which costs 0.2
# more for each train. Cancelling one costs 10, and with one period none can be put off.
BYPASS = traffic(
    {
        **line(["A-C", "A-B", "B-C"]),
        "relations": relations("A/C").assign(toll=3),
        "demand": demand(("A/C", "00:00", "01:00", 4)),
        "closures": closures(("A-C", "00:00", "01:00", 1)),
    },
    day_hours=1,
)


@pytest.mark.parametrize("method", METHODS)
def test_a_limit_on_a_link_sends_trains_round(method):
    rules = 'constraint :: "quiet" link_use(link("A-C"), 1) <= trains(1.5);'
    result = pyrail.solve(BYPASS, method=method, rules=rules, **AMPLE)
    assert (result.status, result.objective) == ("optimal", approx(2.5 * 0.2))
    free = pyrail.solve(BYPASS, method=method, **AMPLE)
    assert '"quiet" is broken' in str(pyrail.check(BYPASS, free, rules=rules).faults[0])


@pytest.mark.parametrize(
    ("method", "solver"), [("route", "highs"), ("route", "gecode"), ("relation", "highs")]
)
def test_an_own_column_prices_a_relation_on_a_link(method, solver):
    # The toll of 3 drives off all but the train that must stay: 3 + 3 x 0.2.
    rules = """array[RELATION] of int: toll;
    constraint over(relation("A/C"), link("A-C")) >= trains(1);
    own_cost = sum (r in RELATION) (toll[r] * over(r, link("A-C")));"""
    result = pyrail.solve(BYPASS, method=method, solver=solver, rules=rules, **AMPLE)
    assert (result.objective, result.costs["own"]) == (approx(3.6), approx(3))
    assert result.status == ("optimal" if solver == "highs" else "feasible")


def test_train_type_says_that_it_cannot_follow_a_relation():
    with pytest.raises(pyrail.ModelError, match=r"rules, line 1.*does not tell relations apart"):
        pyrail.solve(BYPASS, method="train-type", rules="constraint over(1, 1) = 0;", **AMPLE)


@pytest.mark.parametrize("solver", ["highs", "chuffed"])
def test_a_rule_that_cannot_be_met_is_named(solver):
    rules = """constraint :: "few shifts" sum(shifted) <= trains(2);
    constraint :: "all run" sum(cancelled) = 0;"""
    result = pyrail.solve(TINY, solver=solver, rules=rules, **AMPLE)
    assert result.status == "infeasible"
    assert result.summary[0].startswith('Your rule "all run" (rules, line 2) cannot be met.')


def test_a_rule_that_only_real_amounts_can_meet_is_not_called_infeasible():
    # A third of a train more is cancelled, in place of running in the first hour.
    rules = "constraint 3 * departures(1, 1) = trains(2);"
    result = pyrail.solve(TINY, solver="gecode", rules=rules, **AMPLE)
    assert result.objective == approx(11 + 10 / 3)


@pytest.mark.parametrize("seed", range(3))
def test_a_rule_of_either_or_gives_the_optimum_of_brute_force(seed):
    """Two relations share a link of no running time, and each hour is for one of them."""
    pick = random.Random(seed)
    wanted = [[pick.randint(1, 3) for _ in range(2)] for _ in "AB"]
    rows = [
        (f"{origin}/D", f"0{t}:00", f"0{t + 1}:00", n)
        for origin, by_hour in zip("AB", wanted, strict=True)
        for t, n in enumerate(by_hour)
    ]
    tables = {**line(["A-C", "B-C", "C-D"], 0, 3), "relations": relations("A/D", "B/D")}
    day = traffic({**tables, "demand": demand(*rows)}, day_hours=2, cyclic=False)

    def days(first, second):
        for now, put_off, then in itertools.product(range(4), repeat=3):
            if now + put_off <= first and put_off <= then <= second + put_off:
                yield now, then, put_off + 10 * (first + second - now - then)

    best = min(
        a[2] + b[2]
        for a, b in itertools.product(days(*wanted[0]), days(*wanted[1]))
        if not (a[0] and b[0]) and not (a[1] and b[1])
    )
    rules = "constraint forall (t in PERIOD) (exists (r in RELATION) (departures(r, t) <= 0));"
    result = pyrail.solve(day, rules=rules, **AMPLE)
    assert (result.status, result.objective) == ("optimal", approx(best, abs=1e-4))


def test_the_vocabulary_keeps_its_names():
    rules = """
    constraint PERIOD = hours(23, 1) /\\ periods * period_hours = 1 /\\ card(TRACK) = card(LINK);
    constraint origin[1] ++ destination[1] ++ train_type[1] ++ relation_name[1] = "AClocalA/C";
    constraint link_name[2] = "A-B" /\\ tracks_of[2] = {2} /\\ card(RELATION) = 1;
    constraint track_name[1] = "A-C (forward)" /\\ daily[1] = trains(4);
    constraint wanted[1, 1] = departures(1, 1) + shifted[1, 1] + cancelled[1, 1];
    own_cost = money(1) + capacity[1, 1] - track_use(1, 1);"""
    assert pyrail.solve(BYPASS, rules=rules, **AMPLE).costs["own"] == approx(1)
