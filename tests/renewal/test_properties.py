from functools import cache

import numpy as np
import pytest
from pytest import approx

import pyrail
from pyrail.renewal.methods import solve as methods
from tests.renewal.chance import optima, random_draft


@cache
def case(seed):
    instance = pyrail.load(random_draft(seed))
    return instance, dict(zip(("bilevel", "proxy"), optima(instance.data), strict=True))


@pytest.mark.parametrize("seed", range(16))
def test_every_method_proves_what_brute_force_finds(seed):
    instance, best = case(seed)
    for method in ("bilevel", "proxy", "proxy-literal"):
        result = pyrail.solve(instance, method=method, workers=1)
        least = best[method.removesuffix("-literal")]
        assert result.status == ("optimal" if least < np.inf else "infeasible"), method
        if least < np.inf:
            assert result.objective == approx(least, abs=1e-4), method
            assert result.tables["iterations"]["bound"].max() <= least + 1e-4, method


@pytest.mark.parametrize("seed", range(8))
def test_the_search_for_large_instances_keeps_every_rule_and_a_true_bound(seed, monkeypatch):
    monkeypatch.setattr(methods, "_SMALL", -1)
    instance, best = case(seed)
    for method, least in best.items():
        result = pyrail.solve(instance, method=method, workers=1, settings={"iterations": 3})
        assert not result.warnings
        if least < np.inf:
            assert result.valid
            assert result.bound <= least + 1e-6 <= result.objective + 1e-4
            # The search's own price is the checker's.
            assert result.tables["iterations"]["objective"].min() == approx(result.objective)
