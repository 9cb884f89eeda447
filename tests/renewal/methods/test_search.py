"""The search, on a made-up instance that is too large for one model."""

import pandas as pd
import pytest

import pyrail
from pyrail.renewal.methods.search import rounds
from tests.product.kinds import edited

ROUNDS = {"iterations": 3}


@pytest.fixture(scope="module")
def instance():
    return pyrail.load(pyrail.generate("renewal", scale=0.06, seed=2), ROUNDS)


@pytest.fixture(scope="module")
def plain(instance):
    return pyrail.solve(instance, workers=1, seed=4)


def start_of(result, project, task):
    schedule = result.tables["schedule"].set_index(["project", "task"])
    return schedule.loc[(project, task), "start_period"]


def test_the_master_model_chooses_a_schedule_far_better_than_the_first(plain):
    steps = plain.tables["iterations"]
    assert plain.valid and plain.metrics["projects_cancelled"] == 0
    assert plain.bound <= plain.objective < 0.9 * steps["objective"].iloc[0]
    assert {"first schedule", "annealing"} <= set(steps["step"])
    assert plain.bound > plain.objective / 2 and plain.solvers["renewal/master.mzn"] == "highs"


def test_a_run_with_counted_rounds_repeats_exactly_on_any_number_of_workers(instance, plain):
    again = pyrail.solve(pyrail.load(instance.source, ROUNDS), workers=2, seed=4)
    pd.testing.assert_frame_equal(again.tables["schedule"], plain.tables["schedule"])


@pytest.mark.parametrize(
    ("method", "model"),
    [("bilevel", "renewal/bilevel.mzn"), ("proxy", "renewal/proxy_by_period.mzn")],
)
def test_parts_are_solved_whole_and_gain(instance, method, model, monkeypatch):
    monkeypatch.setattr(rounds, "_ANNEALING", 0)
    monkeypatch.setattr(rounds, "_RESOLVE_AFTER", 0)
    result = pyrail.solve(instance, method=method, workers=1, settings={"iterations": 1})
    assert result.valid and model in result.solvers
    assert {"corridor", "weeks"} & set(result.tables["iterations"]["step"])


def test_a_start_is_never_made_worse(instance, plain):
    again = pyrail.solve(instance, start=plain, workers=1, settings={"iterations": 1})
    assert again.objective <= plain.objective + 1e-6


def test_the_search_follows_a_rule_of_ones_own(instance, plain, tmp_path):
    forced = start_of(plain, "P1", "W1") + (-3 if start_of(plain, "P1", "W1") > 150 else 3)
    rule = f'constraint start[task("P1/W1")] = {forced};'
    models = edited(tmp_path / "models", ["renewal/rules.mzn"], rule)
    result = pyrail.solve(instance, models=models, workers=1)
    assert start_of(result, "P1", "W1") == forced
    assert result.valid and not result.warnings


def test_a_rule_that_the_search_cannot_follow_is_reported(instance, tmp_path):
    models = edited(tmp_path / "models", ["renewal/bilevel.mzn"], "constraint false;")
    result = pyrail.solve(instance, models=models, workers=1, settings={"iterations": 1})
    assert any("Move them to renewal/rules.mzn" in warning for warning in result.warnings)
    assert any("may break their rules" in warning for warning in result.warnings)


def test_rules_of_ones_own_that_nothing_keeps_are_proven_so(instance, tmp_path):
    models = edited(tmp_path / "models", ["renewal/rules.mzn"], "constraint false;")
    assert pyrail.solve(instance, models=models, workers=1).status == "infeasible"
