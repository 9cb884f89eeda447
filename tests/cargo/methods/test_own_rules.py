"""A user's own rules under every method, against trying everything."""

from itertools import pairwise

import numpy as np
import pytest

import pyrail
from pyrail.cargo.data.generate import generate
from pyrail.engine.models import Models
from pyrail.engine.syntax import declared_in
from tests.cargo.brute_force import as_draft, best_design, case, optimum, plan_trains
from tests.cargo.tiny import SHIPMENTS, TINY, draft

AMPLE = {"workers": 1, "time_limit": 600}
DESIGN = "pyrail.cargo.methods.design.solve"
RULES = """
constraint :: "short trains" forall (t in TRAIN) (room[t] <= one_run);
constraint :: "no yard" forall (g in SHIPMENT) (changes_at(g, hub("B")) = 0);
constraint :: "in haste" transit_hours(shipment("s0")) <= 9;
own_cost = sum (t in TRAIN where calls_at(t, hub("C"))) (7 * operates(t));
"""


def the_same_rules(chosen, carried, runs):
    cost = 0.0
    for (_, stops), frequency in runs.items():
        cost += np.where(frequency > 1, np.inf, 7 * ("C" in stops) * (frequency > 0))
    for g, (arcs, _, hours) in ((g, chain) for g, chain in enumerate(chosen) if chain):
        changes = [hop[1] for (one, hop), (other, _) in pairwise(arcs) if one != other]
        if "B" in changes or (g == 0 and hours > 9):
            return np.inf
    return cost


@pytest.mark.parametrize(
    ("method", "seed"),
    [("design", 0), ("rides", 3), ("plans", 4), ("plans-arc", 3), ("plans-nonlinear", 0)],
)
def test_rules_that_cut_off_the_optimum_give_that_of_brute_force(method, seed, monkeypatch):
    rows, settings = case(seed)
    if method == "rides":
        monkeypatch.setattr(f"{DESIGN}.MANY_CHAINS", 0)
        monkeypatch.setattr(f"{DESIGN}._IDLE_STEPS", 0)
        method, rows["plans"], settings["gap"] = "design", [], 0

    def best(rule):
        if method == "design":
            return best_design(rows, settings, rule)
        return min(optimum(rows, settings, plan_trains(rows, p), rule) for p in ("one", "two"))

    result = pyrail.solve(as_draft(rows, settings), method=method, rules=RULES, **AMPLE)
    assert (result.valid, result.status) == (True, "optimal")
    assert best(None) < result.objective == pytest.approx(best(the_same_rules))


@pytest.mark.parametrize("method", ["design", "plans"])
def test_a_rule_that_cannot_be_met_is_named(method):
    # No train brings "hopeless" in time.
    rules = """
        constraint :: "harmless" forall (t in TRAIN) (frequency(t) <= 9);
        constraint :: "promised" carried[shipment("hopeless")] >= in_cars(1);
    """
    result = pyrail.solve(TINY, method=method, rules=rules, **AMPLE)
    assert result.status == "infeasible"
    assert '"promised"' in result.summary[0]
    assert "harmless" not in result.summary[0]


def test_columns_fill_a_rule_and_check_names_it():
    # The slow leg out of A takes 8 cars, so 2 of "all the way" are lost: the rest cannot be split
    # off to the express. That loses 200 and leaves room for 8 on A > B > C, which saves 64. All 6
    # by express cost 420 and save 6 * 32, which is worse.
    instance = draft(SHIPMENTS, {"plans": []})
    legs = instance.tables["legs"].assign(most_cars=[8, 99, 99])
    instance.tables["legs"] = legs.iloc[::-1]
    rules = """
        array[LEG] of float: most_cars;
        constraint :: "weak bridge" forall (l in LEG) (
            sum (m in ARC where arc_leg[m] = l) (load[m]) <= in_cars(most_cars[l])
        );
    """
    free = pyrail.solve(instance, **AMPLE)
    (fault,) = pyrail.check(instance, free, rules=rules).faults
    assert "weak bridge" in str(fault)
    assert free.objective < pyrail.solve(instance, rules=rules, **AMPLE).objective <= -1340 + 200


def test_rules_steer_the_search_as_the_same_in_the_tables_do(monkeypatch):
    monkeypatch.setattr("pyrail.cargo.data.candidates._MOST_LISTED", 30)
    monkeypatch.setattr(f"{DESIGN}._IDLE_STEPS", 1)
    instance, twin = generate(0.05, 1), generate(0.05, 1)
    for made in (instance, twin):
        del made.tables["plans"]
    twin.tables["legs"] = twin.tables["legs"].query("speed_kmh != 80")
    rules = 'constraint :: "no slow trains" forall (t in TRAIN where kmh(t) < 99) (room[t] = 0);'
    result = pyrail.solve(instance, rules=rules, **AMPLE)
    right = pyrail.solve(twin, settings={"gap": 0.03}, **AMPLE)
    assert result.valid
    assert 80 not in result.tables["trains"]["speed_kmh"].tolist()
    assert result.objective <= right.objective + 0.03 * right.costs["trains"]
    assert "search: simulated annealing" in result.tables["iterations"]["step"].tolist()


def test_the_vocabulary_keeps_its_names():
    names = """HUB SPEED LEG SHIPMENT TRAIN ARC hub_id hub_name transfer_hours dwell_hours speed_kmh
        leg_speed leg_from leg_to leg_km shipment_name origin destination cars deadline size
        revenue_per_car train_name train_id run_cost arcs_of arc_train arc_leg arc_from arc_to
        arc_hours train_cars one_run car in_cars hub shipment kmh first_hub last_hub stops calls_at
        carried room frequency load operates on_arc changes_at changing_cars transit_hours"""
    assert set(names.split()) <= declared_in(Models.load().needed_by("cargo/own.mzn").values())


@pytest.mark.parametrize("method", ["design", "plans"])
def test_a_model_by_itself_prints_the_users_names_and_a_solution_that_checks(method):
    instance = draft(SHIPMENTS)
    instance.tables["hubs"]["name"] = ["Aue", "Bonn", "Celle"]
    model = pyrail.instantiate(instance, method=method)
    model.add_string('constraint carried[shipment("urgent")] <= 1 /\\ hub("Aue") = hub("A");')
    found = model.solve()
    # One urgent car fewer loses 200 and saves 70.
    right = {"design": -1340, "plans": -1230}[method] + 130
    assert pyrail.check(instance, found).objective == pytest.approx(right)
    assert "Aue > Celle" in str(found)
