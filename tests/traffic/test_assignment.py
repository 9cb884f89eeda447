"""The day that is solved in parts, against the whole linear program."""

from dataclasses import replace

import numpy as np
import pytest
from pytest import approx

import pyrail
from pyrail.core.context import Context
from pyrail.engine.models import Models
from pyrail.engine.solve import Engine
from pyrail.engine.workers import Workers
from pyrail.traffic.methods.assignment import assigner_of
from pyrail.traffic.methods.cheapest_ways import cheapest_ways
from pyrail.traffic.methods.day_program import fill_in
from pyrail.traffic.models import route_matrix as compiling


def compiled(instance, rule=""):
    models = Models.load()
    if rule:
        name = "traffic/route.mzn"
        models = Models({**models.files, name: models.files[name] + rule}, {name: name})
    context = Context(Engine(models), Workers(1))
    return compiling.compile_routes(instance.railway, context)


def whole_cost(matrix, wanted, capacity):
    lower, upper = matrix.lower.copy(), matrix.upper.copy()
    for name, values in (("wanted", wanted), ("capacity", capacity)):
        lower[matrix.columns[name]] = upper[matrix.columns[name]] = values.ravel()
    highs = replace(matrix, lower=lower, upper=upper).to_highs()
    highs.run()
    return highs.getObjectiveValue()


def blocked_days(instance, count):
    rng, full = np.random.default_rng(5), instance.railway.capacity()
    for _ in range(count):
        left = rng.choice([0, 0.3, 1], full.shape, p=[0.03, 0.07, 0.9])
        yield (full * left * rng.choice([0, 0.4, 1], (len(full), 1), p=[0.05, 0.1, 0.85])).ravel()


@pytest.fixture(scope="module")
def instance():
    return pyrail.load(pyrail.generate("traffic", scale=0.05, seed=1)).data


@pytest.mark.parametrize(
    "rule",
    [
        "",
        # One ties the relations together, and one makes trains give capacity.
        "constraint sum(shifted) <= 2.0;",
        "constraint forall (t in PERIOD) (shifted[1, t] + capacity[1, t] >= cancelled[2, t]);",
    ],
)
def test_each_day_follows_from_the_one_before_at_the_cost_of_the_whole_program(instance, rule):
    matrix = compiled(instance, rule)
    assigner, like = assigner_of(fill_in(matrix, instance.wanted)), None
    for capacity in blocked_days(instance, 12):
        like = assigner.assign(capacity, like)
        assert like.cost == approx(whole_cost(matrix, instance.wanted, capacity), abs=1e-5)


def test_prices_give_a_cut_that_holds_for_other_days_and_fares_that_add_up(instance):
    assigner = assigner_of(fill_in(compiled(instance), instance.wanted))
    base = assigner.assign(instance.railway.capacity().ravel())
    days = [(capacity, assigner.assign(capacity, base)) for capacity in blocked_days(instance, 6)]
    for capacity, day in days:
        prices = assigner.day.gives.T @ day.prices.dense()
        assert all(day.cost + prices @ (capacity - c) <= other.cost + 1e-5 for c, other in days)
        # By strong duality, the trains' cheapest ways under those prices give the cost again.
        costs = np.append(assigner.day.cost + day.prices.dense() @ assigner.day.use, np.inf)
        tables = {name: costs[at] for name, at in assigner.day.places.items()}
        fares = cheapest_ways(instance.railway, tables.get, instance.wanted)
        assert fares.sum() - prices @ capacity == approx(day.cost, abs=1e-5)


def test_batches_and_the_cache_give_the_same_days_as_one_compilation(
    instance, monkeypatch, tmp_path
):
    capacity, whole = next(blocked_days(instance, 1)), compiled(instance)
    monkeypatch.setattr(compiling, "_BATCH", 800)
    monkeypatch.setattr(compiling, "cache_folder", lambda: tmp_path)
    batched, cached = compiled(instance), compiled(instance)
    assert len(batched.cost) > len(whole.cost)
    (kept,) = (tmp_path / "matrices").iterdir()
    kept.write_bytes(kept.read_bytes()[:999])
    costs = [
        whole_cost(m, instance.wanted, capacity) for m in (batched, cached, compiled(instance))
    ]
    assert costs == approx([whole_cost(whole, instance.wanted, capacity)] * 3)
