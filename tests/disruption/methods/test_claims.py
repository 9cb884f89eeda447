"""What is called optimal, and each bound, is held against brute force."""

import pytest

import pyrail
from pyrail.disruption.models import scope
from tests.disruption.brute_force import brute_force
from tests.disruption.cases import LOPSIDED, random_railway


@pytest.mark.parametrize(("seed", "kind"), list(enumerate(LOPSIDED)))
def test_the_optimum_is_that_of_brute_force(seed, kind):
    instance = pyrail.load(random_railway(seed, trains=6), LOPSIDED[kind])
    result = pyrail.solve(instance, method="full", workers=1)
    assert (result.status, result.objective) == ("optimal", brute_force(instance.data))
    assert not any("dropped" in warning for warning in result.warnings)


@pytest.mark.parametrize(("seed", "solver"), [(18, "chuffed"), (12, "gecode")])
def test_constraint_solvers_count_platforms_to_the_same_optimum(seed, solver):
    instance = pyrail.load(random_railway(seed, trains=5))
    result = pyrail.solve(instance, method="full", solver=solver, workers=1)
    assert (result.status, result.objective) == ("optimal", brute_force(instance.data))
    assert result.objective > brute_force(instance.data, platforms=False)


@pytest.mark.parametrize("seed", [6, 7])
def test_the_methods_are_ordered_when_stock_is_at_first_only_counted(seed, monkeypatch):
    instance = pyrail.load(random_railway(seed, trains=6))
    monkeypatch.setattr(scope, "_TURNS_AT_FIRST", -1)
    result = pyrail.solve(instance, method="bilevel", workers=1)
    assert result.bound == brute_force(instance.data, platforms=False)
    assert brute_force(instance.data) <= result.objective <= result.metrics["fallback_cost"]
    assert (result.status == "optimal") == (result.objective == result.bound)
