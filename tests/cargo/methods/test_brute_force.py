"""Every method, and every shortcut in one, against trying everything."""

from functools import cache
from itertools import product

import pytest

import pyrail
from tests.cargo.brute_force import as_draft, best_design, case, optimum, plan_trains
from tests.failures import fail_each_call

AMPLE = {"workers": 1, "time_limit": 600}
SEEDS = range(6)


@cache
def right_design(seed):
    return best_design(*case(seed))


@pytest.mark.parametrize("seed", SEEDS)
def test_design_finds_and_proves_the_optimum(seed):
    rows, settings = case(seed)
    result = pyrail.solve(as_draft(rows, settings), **AMPLE)
    assert (result.valid, result.status) == (True, "optimal")
    assert result.objective == pytest.approx(right_design(seed))


@pytest.mark.parametrize(
    ("method", "seed"),
    [*product(["plans", "plans-arc"], SEEDS), *product(["plans-nonlinear"], [4, 5])],
)
def test_each_plan_gets_its_optimum(method, seed, monkeypatch):
    # Screen even these few chains, so that a chain wrongly left out shows.
    monkeypatch.setattr("pyrail.cargo.methods.plans.ranking.FEW_CHAINS", 0)
    rows, settings = case(seed)
    result = pyrail.solve(as_draft(rows, settings), method=method, **AMPLE)
    right = {plan: optimum(rows, settings, plan_trains(rows, plan)) for plan in ("one", "two")}
    ranked = result.tables["plans"].set_index("plan")
    assert ranked["objective"].to_dict() == pytest.approx(right)
    assert set(ranked["status"]) == {"optimal"}
    assert (result.valid, result.status) == (True, "optimal")
    assert result.objective == pytest.approx(min(right.values()))


@pytest.mark.parametrize("seed", SEEDS)
def test_bound_and_search_enclose_the_optimum(seed, monkeypatch):
    """As for a large network: no list of candidates, and at times pieces that forget more."""
    monkeypatch.setattr("pyrail.cargo.data.candidates._MOST_LISTED", 0)
    if seed % 3 == 1:
        monkeypatch.setattr("pyrail.cargo.models.pieces._MOST_PIECES", 0)
    rows, settings = case(seed)
    result = pyrail.solve(as_draft(rows, settings), **AMPLE)
    assert result.valid
    assert not [warning for warning in result.warnings if "dropped" in warning]
    assert result.bound - 1e-6 <= right_design(seed) <= result.objective + 1e-6
    assert result.objective <= result.tables["plans"]["objective"].min() + 1e-6
    if not settings["whole_trains"] and seed % 4 < 2:
        assert result.objective == pytest.approx(right_design(seed), rel=0.1)


@pytest.mark.parametrize("method", ["design", "plans"])
def test_a_path_search_that_gives_up_proves_nothing(method, monkeypatch):
    monkeypatch.setattr("pyrail.cargo.data.path_search._FEWEST_STEPS", 1)
    monkeypatch.setattr("pyrail.cargo.data.path_search._STEPS_PER_CHAIN", 0)
    rows, settings = case(0)
    result = pyrail.solve(as_draft(rows, settings), method=method, **AMPLE)
    by_plan = min(optimum(rows, settings, plan_trains(rows, plan)) for plan in ("one", "two"))
    right = right_design(0) if method == "design" else by_plan
    assert right < 0
    assert result.bound <= right + 1e-6
    assert result.status == "feasible" or result.objective == pytest.approx(right)


@pytest.mark.parametrize("seed", [0, 3, 4, 5])
def test_the_ride_model_proves_the_optimum(seed, monkeypatch):
    """Annealing gives it a poor start or a good one, against which rides are barred."""
    monkeypatch.setattr("pyrail.cargo.methods.design.solve.MANY_CHAINS", 0)
    rows, settings = case(seed)
    instance = as_draft(rows, settings | {"gap": 0})
    result = pyrail.solve(instance, **AMPLE)
    assert (result.valid, result.status) == (True, "optimal")
    assert result.objective == pytest.approx(right_design(seed))


@pytest.mark.parametrize("method", ["design", "plans", "plans-arc"])
def test_a_step_that_fails_is_a_warning(method, monkeypatch):
    monkeypatch.setattr("pyrail.cargo.methods.design.solve.MANY_CHAINS", 0)
    instance = as_draft(*case(1))
    results = fail_each_call(lambda: pyrail.solve(instance, method=method, **AMPLE))
    assert results
    for result in results:
        assert any("A step failed" in warning for warning in result.warnings)
        assert result.bound is None or method != "design" or result.bound <= right_design(1) + 1e-6
