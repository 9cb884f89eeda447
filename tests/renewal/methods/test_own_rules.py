"""Rules of the user's own, in the whole model and in the search."""

import re

import numpy as np
import pytest
from pytest import approx

import pyrail
from pyrail import bundled
from pyrail.renewal.methods import solve as methods
from tests.renewal.brute_force import priced_plans, random_projects
from tests.renewal.tiny import PAIR, TINY, day, listed, renewal, work

PERIODS = range(1, 9)


def working(instance, plan, t):
    return (plan.starts > 0) & (plan.starts <= t) & (t < plan.starts + instance.lengths)


# The rule, and what it adds to a plan's cost: infinitely much if the plan breaks it.
SHAPES = {
    "one start": (
        "constraint forall (w in TASK, t in PERIOD where hour[t] = 12 /\\ day[t] = 2)"
        " (working(w, t) = 0);",
        lambda i, p: np.inf if working(i, p, 4).any() else 0,
    ),
    "two starts": (
        'constraint start[task("Q/1")] > start[task("P/1")] + 1;',
        lambda _, p: 0 if p.starts[2] > p.starts[0] + 1 else np.inf,
    ),
    "a sum": (
        "constraint forall (t in PERIOD) (sum (w in TASK) (working(w, t)) <= 1);",
        lambda i, p: np.inf if any(working(i, p, t).sum() > 1 for t in PERIODS) else 0,
    ),
    "a cost": (
        "own_cost = sum (w in TASK) (3 * (start[w] > 3)) + 2 * abs(start[1] - start[3]) - 9;",
        lambda _, p: 3 * (p.starts > 3).sum() + 2 * abs(p.starts[0] - p.starts[2]) - 9,
    ),
    "a variable of its own": (
        "var 1..3: week_off; constraint forall (w in TASK) (start[w] mod 3 != week_off - 1);",
        lambda _, p: np.inf if len(set(p.starts % 3)) == 3 else 0,
    ),
}


@pytest.mark.parametrize("whole", [True, False])
@pytest.mark.parametrize("shape", SHAPES)
def test_the_optimum_under_a_rule_is_that_of_brute_force(shape, whole, monkeypatch):
    (rule, added), seed = SHAPES[shape], 0 if shape == "two starts" else 1
    plans = priced_plans(random_projects, seed)
    instance = pyrail.load(random_projects(seed), {"iterations": 30 if whole else 4}, rules=rule)
    best = min(real + added(instance.data, plan) for plan, real, _ in plans)
    assert np.inf > best != approx(min(real for _, real, _ in plans))
    monkeypatch.setattr(methods, "SMALL", methods.SMALL if whole else -1)
    result = pyrail.solve(instance, workers=1)
    assert result.valid and result.objective == approx(best, abs=1e-4)
    assert (
        result.status == "optimal" if whole else result.bound is None or result.bound <= best + 1e-6
    )


@pytest.mark.parametrize("method", ["bilevel", "proxy", "proxy-literal"])
def test_a_rule_that_cannot_be_met_is_named(method):
    rules = 'constraint :: "fine" done[1]; constraint :: "too late" start[2] >= start[1] + 4;'
    result = pyrail.solve(
        TINY, rules=rules + 'constraint :: "idle" peak[1] <= 2;', method=method, workers=1
    )
    assert result.status == "infeasible" and "too late" in result.summary[0]
    assert "idle" not in result.summary[0]


def test_check_names_the_rule_and_prices_the_own_cost_from_the_users_columns():
    rules = """array[TASK] of int: noise; int: most;
        constraint :: "quiet" forall (t in PERIOD)
            (sum (w in TASK) (noise[w] * working(w, t)) <= most);
        own_cost = 7 * peak[resource("crew")];"""
    draft = renewal(PAIR | {"tasks": PAIR["tasks"].assign(noise=[2, 3])}, most=4)
    result = pyrail.solve(draft, rules=rules, workers=1)
    assert (result.status, result.objective, result.costs["own"]) == ("optimal", approx(56), 7)
    together = {"schedule": PAIR["tasks"].assign(start_period=2)}
    (fault,) = pyrail.check(draft, together, rules=rules).faults
    assert "quiet" in str(fault)


def test_a_rule_speaks_of_works_links_and_weekdays():
    rules = """constraint forall (w in TASK, t in PERIOD
        where link("B-C") in links_of[w] /\\ weekday[t] = Wed)
        (working(w, t) = 0); own_cost = 5 * work_moved(work("M")) + (date[1] - 20270104);"""
    movable = work("M", 8, 9, earliest=1, latest=14, **{"from": "B", "to": "C"})
    result = pyrail.solve(
        listed(work("F", 3, 4), movable, traffic_period_hours=12), rules=rules, workers=1
    )
    assert (result.objective, result.tables["works"]["first_day"][1]) == (approx(77), day(4))


def test_the_vocabulary_keeps_its_names():
    names = """PERIOD PROJECT TASK POOL WORK LINK project task resource work link project_name
        task_name work_name link_name periods per_day tasks_of project_of duration usage links_of
        day date month weekday hour start done working starts_at starts_within peak work_done
        work_start work_working work_moved tasks_of_work"""
    text = (bundled.MODELS / "renewal/vocabulary.mzn").read_text("utf-8")
    assert set(names.split()) <= set(re.findall(r"\w+", text))
    uses = """own_cost = card(PERIOD) + card(PROJECT) + card(TASK) + card(POOL)
        + card(WORK) + card(LINK)
        + project("F") + task("F") + work("F") + link("B-C") + periods + per_day + min(tasks_of[1])
        + project_of[1] + duration[1] + card(links_of[1]) + day[2] + month[1] + hour[1] + start[1]
        + done[1] + working(1, 4) + starts_at(1, 3) + starts_within(1, 1..2) + work_done(1)
        + work_start(1) + work_working(1, 5) + work_moved(1) + card(tasks_of_work(1))
        + string_length(project_name[1] ++ task_name[1] ++ work_name[1] ++ link_name[1]);"""
    result = pyrail.solve(
        listed(work("F", 3, 4), traffic_period_hours=12), method="listed", rules=uses
    )
    assert result.costs["own"] == 20 + 5 + 17 + 2 + 1 + 3 + 3 + 3 + 4 + 1 + 6
