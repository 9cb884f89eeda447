import numpy as np
import pytest
from pytest import approx

import pyrail
from pyrail.renewal.methods import solve as methods
from tests.renewal.brute_force import priced_plans, random_projects, random_works

FAMILIES = {"projects": random_projects, "works": random_works}


def case(family, seed):
    plans = priced_plans(FAMILIES[family], seed)
    best = [min((plan[i] for plan in plans), default=np.inf) for i in (1, 2)]
    return pyrail.load(FAMILIES[family](seed)), dict(zip(("bilevel", "proxy"), best, strict=True))


@pytest.mark.parametrize(
    ("family", "seed"), [*(("projects", n) for n in range(16)), *(("works", n) for n in range(10))]
)
def test_every_method_proves_what_brute_force_finds(family, seed):
    instance, best = case(family, seed)
    for method in ("bilevel", "proxy", "proxy-literal"):
        result = pyrail.solve(instance, method=method, workers=1)
        least = best[method.removesuffix("-literal")]
        assert result.status == ("optimal" if least < np.inf else "infeasible"), method
        if least < np.inf:
            assert result.objective == approx(least, abs=1e-4), method
            assert result.tables["iterations"]["bound"].max() <= least + 1e-4, method


@pytest.mark.parametrize(
    ("family", "seed"), [*(("projects", n) for n in range(8)), *(("works", n) for n in range(5))]
)
def test_the_search_for_large_instances_keeps_every_rule_and_a_true_bound(
    family, seed, monkeypatch
):
    monkeypatch.setattr(methods, "SMALL", -1)
    instance, best = case(family, seed)
    for method, least in best.items():
        result = pyrail.solve(instance, method=method, workers=1, settings={"iterations": 3})
        assert result.warnings == tuple(w for w in result.warnings if "works" in w or "list" in w)
        if least < np.inf:
            assert result.valid
            assert result.bound <= least + 1e-6 <= result.objective + 1e-4
            # The search's own price is the checker's.
            assert result.tables["iterations"]["objective"].min() == approx(result.objective)
