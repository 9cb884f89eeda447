"""A user's own rules hold, steer, and are covered by what is claimed."""

import numpy as np
import pytest

import pyrail
from pyrail import bundled
from pyrail.disruption.methods.column_generation import search
from pyrail.disruption.models import scope
from pyrail.engine.syntax import declared_in
from tests.disruption.brute_force import MIDNIGHT, brute_force
from tests.disruption.cases import railway, random_railway
from tests.disruption.tiny import TINY, TRAINS

PUBLIC = """TRAIN STATION RUN train_name line_name stock_name station_name station_id runs_of
train_of origin destination planned_departure planned_arrival stops_at_origin stops_at_destination
max_delay_minutes train station leaving reaching time_of_day departure_delay arrival_delay departs
arrives cancelled short_turned turns_into shunted"""


def test_the_vocabulary_keeps_its_names():
    text = (bundled.MODELS / "disruption" / "vocabulary.mzn").read_text()
    assert set(PUBLIC.split()) <= declared_in([text])


def test_each_name_means_what_it_says():
    rules = """
        TRAIN: u = train("up");
        RUN: out = leaving("up", "C-town"); RUN: back = leaving("down", "B");
        constraint card(TRAIN) = 3 /\\ card(STATION) = 5 /\\ card(RUN) = 5 /\\ card(runs_of[u]) = 2;
        constraint train_name[train_of[out]] = "up" /\\ line_name[u] ++ stock_name[u] = "";
        constraint station_id[origin[out]] = "C" /\\ station_name[destination[out]] = "D-town";
        constraint planned_departure[out] = time_of_day(8, 14) /\\ planned_arrival[out] = 504;
        constraint stops_at_origin[out] /\\ stops_at_destination[out] /\\ max_delay_minutes = 30;
        constraint cancelled(reaching("up", "C")) /\\ not cancelled(out) /\\ not shunted(out);
        constraint short_turned(back) /\\ turns_into(u, back) /\\ not turns_into(u, out);
        int: local = reaching("local", "B");
        constraint departs(local) + 0 * departure_delay[local] >= 480 /\\ arrives(local) = 502;
        own_cost = arrival_delay[local];
    """
    result = pyrail.solve(TINY, method="full", rules=rules, workers=1)
    assert (result.status, result.objective, result.costs["own"]) == ("optimal", 228, 14)


def test_names_are_found_in_any_script_and_an_unknown_one_is_named():
    names = ["Öl", "zug", "Zug", "10", "9", "特急"]
    instance = railway(
        {name: f"A 08:{10 + 5 * i}, B 09:{10 + 5 * i}" for i, name in enumerate(names)}
    )
    rules = "".join(f'constraint train_name[train("{name}")] = "{name}";\n' for name in names)
    with pytest.raises(pyrail.ModelError, match=r'line 7: .*There is no train "龍"'):
        pyrail.solve(instance, rules=rules + 'constraint train("龍") = train("9");', workers=1)


def last_run(day):
    """The last rescheduled run of a train that the blockade does not touch."""
    far = ~day.runs.of_trains_on([track for b in day.blockades for track in b.tracks])
    return int(np.flatnonzero(far & np.isin(day.runs.departure, day.window))[-1])


def held_back(day):
    run = last_run(day)
    named = f'leaving("{day.train_of(run).id}", "{day.origin(run).id}")'
    limit = MIDNIGHT, (run, 0), day.runs.departure[run] + 9
    return f"constraint departure_delay[{named}] >= 9;", lambda *_: (0, [limit])


def punctual(day):
    def rule(cancelled, _):
        runs = set(np.flatnonzero(np.isin(day.runs.departure, day.window))) - cancelled
        return 0, [((run, 1), MIDNIGHT, -day.runs.arrival[run] - 3) for run in runs]

    return "constraint forall (r in RUN) (arrival_delay[r] <= 3);", rule


def no_turns(_):
    text = "constraint forall (r in RUN) (not short_turned(r));"
    return text, lambda _, turns: None if turns else (0, [])


def few_cancelled(_):
    text = "constraint sum (r in RUN) (cancelled(r)) <= 3;"
    return text, lambda cancelled, _: (0, []) if len(cancelled) <= 3 else None


def cheap_cancelling(_):
    text = "own_cost = -25 * sum (r in RUN) (cancelled(r));"
    return text, lambda cancelled, _: (-25 * len(cancelled), [])


@pytest.mark.parametrize("make", [held_back, punctual, no_turns, few_cancelled, cheap_cancelling])
def test_the_optimum_under_a_rule_is_that_of_brute_force(make, monkeypatch):
    monkeypatch.setattr(search, "_LEAST_RUNS", 0)
    day = (instance := pyrail.load(random_railway(18, trains=6))).data
    text, rule = make(day)
    result = pyrail.solve(instance, method="full", rules=text, workers=1)
    assert (result.status, result.objective) == ("optimal", brute_force(day, rule=rule))
    assert result.objective != brute_force(day)
    assert not any("dropped" in warning for warning in result.warnings)


@pytest.mark.parametrize("make", [held_back, punctual, no_turns])
def test_a_rule_on_single_decisions_steers_the_columns(make, monkeypatch):
    monkeypatch.setattr(search, "_LEAST_RUNS", 0)
    day = (instance := pyrail.load(random_railway(18, trains=6))).data
    text, rule = make(day)
    result = pyrail.solve(instance, method="macro", rules=text, workers=1)
    assert result.objective == brute_force(day, platforms=False, rule=rule)
    assert (result.status, result.metrics["rounds"]) == ("optimal", 0)


def test_a_short_turn_that_a_rule_asks_for_is_found_where_stock_is_only_counted(monkeypatch):
    # No train meets the blockade. To turn, each must lose a run: 200.
    monkeypatch.setattr(scope, "_TURNS_AT_FIRST", -1)
    instance = railway(TRAINS, ["B C 08:00 08:01"])
    rules = 'constraint short_turned(leaving("down", "B"));'
    result = pyrail.solve(instance, method="macro", rules=rules, workers=1)
    assert (result.status, result.objective) == ("optimal", 200)


@pytest.mark.parametrize("rule", ['not cancelled(leaving("up", "B"))', "arrival_delay[1] > 30"])
def test_a_rule_that_cannot_be_met_is_named(rule):
    rules = f"""
        constraint :: "harmless" arrival_delay[reaching("local", "B")] <= 20;
        constraint :: "too much" {rule};
    """
    result = pyrail.solve(TINY, rules=rules, workers=1)
    assert result.status == "infeasible"
    assert "too much" in result.summary[0]
    assert "harmless" not in result.summary[0]


def test_own_columns_reach_a_rule_and_the_check_names_it():
    instance = railway(TRAINS | {"far": "D 08:30, E 08:40"})
    timetable = instance.tables["timetable"]
    timetable["wait"] = np.where(
        (timetable["train"] == "far") & (timetable["station"] == "D"), 4, 0
    )
    rules = """array[RUN] of int: wait;
        constraint :: "wait" forall (r in RUN) (departure_delay[r] >= wait[r]);"""
    assert pyrail.solve(instance, method="macro", rules=rules, workers=1).objective == 208
    hasty = pyrail.solve(instance, method="macro", time_limit=0.01, workers=1)
    assert '"wait"' in str(pyrail.check(instance, hasty, rules=rules).faults[0])


def test_a_rule_holds_a_train_far_from_the_blockade(shared):
    instance = pyrail.load(shared / "instances" / "netherlands")
    text, _ = held_back(instance.data)
    result = pyrail.solve(instance, method="macro", rules=text, workers=1)
    assert (result.status, result.valid) == ("optimal", True)
    assert result.objective >= 3933 + 9
