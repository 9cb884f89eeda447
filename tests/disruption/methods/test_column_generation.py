"""The bound from train paths is held against brute force."""

import pytest

import pyrail
from pyrail.disruption.methods.column_generation import search
from pyrail.disruption.methods.column_generation.relaxation import ColumnGeneration
from pyrail.disruption.rules.horizon import Horizon
from pyrail.disruption.rules.plan import Plan, fallback
from pyrail.disruption.rules.tracks import Tracks
from tests.disruption.brute_force import brute_force
from tests.disruption.cases import LOPSIDED, railway, random_railway
from tests.disruption.tiny import TINY
from tests.failures import fail_each_call


def bound(day):
    horizon = Horizon(day)
    first = fallback(Plan(horizon, frozenset(), {}, {}))
    return max(ColumnGeneration(first, Tracks(horizon)).bounds()) if horizon.sections else 0


@pytest.mark.parametrize("kind", LOPSIDED)
def test_the_bound_never_passes_the_optimum_and_mostly_meets_it(kind):
    days = [pyrail.load(random_railway(seed, 5), LOPSIDED[kind]).data for seed in range(20, 24)]
    gaps = sorted(brute_force(day, platforms=False) - bound(day) for day in days)
    assert gaps[0] == gaps[1] == 0


def test_a_queue_at_the_reopening_is_priced_in_full():
    # Each waits for 09:00, and then for those ahead: 2 * (12 + 11 + 10 + 9).
    trains = {f"T{i}": f"B 08:{48 + 4 * i}, C 09:{4 * i + 10}" for i in range(3)}
    trains["last"] = "B 09:00, C 09:22"
    assert bound(pyrail.load(railway(trains, running_slack=0)).data) == 84


def test_a_step_that_fails_is_a_warning(monkeypatch):
    monkeypatch.setattr(search, "_LEAST_RUNS", 0)
    results = fail_each_call(lambda: pyrail.solve(TINY, workers=1))
    assert len(results) >= 2
    assert all("A step failed" in " ".join(result.warnings) for result in results)


def test_the_rounds_go_on_if_the_columns_fill_the_memory(monkeypatch):
    def fill(*_):
        raise MemoryError

    monkeypatch.setattr(search, "_LEAST_RUNS", 0)
    monkeypatch.setattr(search, "ColumnGeneration", fill)
    result = pyrail.solve(TINY, method="macro", workers=1)
    assert (result.status, result.objective) == ("optimal", 200)
    assert "out of memory" in " ".join(result.warnings)


def test_each_gain_is_put_down_to_what_made_it(monkeypatch):
    monkeypatch.setattr(search, "_LEAST_RUNS", 0)
    result = pyrail.solve("blockade", method="macro", workers=1)
    assert (result.status, result.objective) == ("optimal", 798)
    steps = result.tables["iterations"]
    assert steps.loc[steps["bound"] == 798, "step"].iloc[0] == "column generation"
    assert steps.loc[steps["objective"] == 798, "step"].iloc[0] == "column generation, rounded"
    assert "disruption/macro.mzn" in result.solvers
