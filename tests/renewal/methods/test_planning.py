"""Clashes, reasons, re-planning, outputs and edited models."""

import numpy as np
import pandas as pd
import pytest
from pytest import approx

import pyrail
from pyrail import bundled
from pyrail.core.context import Context
from pyrail.engine.models import Models
from pyrail.engine.solve import Engine
from pyrail.engine.workers import Workers
from pyrail.errors import OutOfTimeError
from pyrail.renewal.check import verdict as check
from pyrail.renewal.results.restrictions import daily_classes
from pyrail.traffic.methods import lower_level
from tests.product.kinds import edited
from tests.renewal.tiny import MONDAY, PAIR, TINY, renewal
from tests.traffic.tiny import frame

OWED = PAIR["projects"].assign(cancel_cost=None)
ONE_CREW = PAIR["resources"].assign(available=1)


def solve(tables, **options):
    return pyrail.solve(renewal(PAIR | tables), workers=1, **options)


def schedule(*starts):
    return {"schedule": PAIR["tasks"][["project", "task"]].assign(start_period=starts)}


def test_a_fixed_task_inside_an_embargo_names_both_rows_and_no_other():
    result = solve(
        {
            "tasks": PAIR["tasks"].assign(fixed_start=[f"{MONDAY} 00:00", None]),
            "embargoes": frame("start end", ("2027-01-07", "2027-01-07"), (MONDAY, MONDAY)),
        }
    )
    (clash,) = result.summary
    assert result.status == "infeasible"
    assert "the fixed start of P/W" in clash and f"the embargo from {MONDAY}" in clash
    assert "2027-01-07" not in clash and clash.count("row") == 3


def test_projects_that_must_share_one_crew_on_one_day_name_the_crew_and_their_windows():
    harmless = frame("start end", ("2027-01-07", "2027-01-07"))
    tables = {"projects": OWED.assign(latest=MONDAY), "resources": ONE_CREW, "embargoes": harmless}
    result = solve(tables)
    (clash,) = result.summary
    assert result.status == "infeasible" and "embargo" not in clash
    assert all(words in clash for words in ("resource crew", "window of P", "Q must be done"))


def test_room_is_made_where_placing_projects_in_turn_finds_none():
    # One crew and four days. Only P on days 2 and 3 fits between Q's tasks, which are two apart;
    # placed first and early, either one leaves the other no room.
    tables = {
        "projects": OWED,
        "resources": ONE_CREW,
        "tasks": frame(
            "project task length min_rest max_rest",
            *(("P", "W", 2, 0, None), ("Q", "W", 1, 0, 2), ("Q", "V", 1, 0, None)),
        ),
        "usage": frame(
            "project task resource amount", *((*i, "crew", 1) for i in ("PW", "QW", "QV"))
        ),
        "embargoes": frame("start end link", ("2027-01-07", "2027-01-07", "A-B")),
        "blockings": frame(
            "project task link blocking", ("P", "W", "A-B", 2), ("Q", "W", "B-C", 2)
        ),
    }
    tables["tasks"]["latest"] = [None, MONDAY, None]
    result = solve(tables, method="proxy")
    assert result.tables["schedule"]["start_period"].tolist() == [2, 1, 4]


@pytest.mark.parametrize(
    ("tables", "words"),
    [
        ({"projects": PAIR["projects"].assign(cancel_cost=[100, 0.5])}, "it has room, but cancel"),
        (
            {"embargoes": frame("start end link", (MONDAY, "2027-02-01", "B-C"))},
            "no room under the embargo",
        ),
        (
            {"usage": PAIR["usage"].assign(amount=[1, 3])},
            "of which Q/W needs 3 and 2 are available",
        ),
        (
            {"projects": OWED.assign(latest=MONDAY, cancel_cost=[None, 99]), "resources": ONE_CREW},
            "the other projects leave it no room under resource crew",
        ),
    ],
)
def test_a_cancelled_project_has_its_reason(tables, words):
    result = solve(tables)
    projects = result.tables["projects"]
    assert projects["status"].tolist() == ["done", "cancelled"]
    assert words in projects["reason"][1] and any(words in line for line in result.summary)


def test_the_summary_says_what_moved_and_what_it_saved():
    result = solve(
        {"projects": PAIR["projects"].assign(latest=[MONDAY, None])}, start=schedule(1, 3)
    )
    assert result.tables["moves"].to_numpy().tolist() == [["Q", "W", 3, 1]]
    assert "1 task moved, in Q, which saves 23 of 49." in result.summary


def test_a_start_that_no_longer_fits_is_mended_with_the_least_change():
    embargo = frame("start end link", ("2027-01-06", "2027-01-06", "B-C"))
    result = solve({"embargoes": embargo}, start=schedule(1, 3), method="proxy")
    # The first schedule keeps P, and so has the two apart.
    assert result.tables["iterations"]["objective"].iloc[0] == approx(5)
    assert result.objective == approx(4.5) and "does not fit" in result.warnings[0]


def test_days_and_restrictions_say_what_the_trains_lose():
    # Half a path an hour is left on A-B on Monday, so it loses 12 of its 24 trains.
    half = PAIR["blockings"].assign(blocking=[1.5, 2])
    tables = pyrail.check(renewal(PAIR | {"blockings": half}), schedule(1, 3)).tables
    assert tables["days"]["cancelled"].tolist() == approx([12, 0, 24, 0])
    found = tables["restrictions"][["link", "days", "blocking", "share_lost", "class"]]
    assert found.to_numpy().tolist() == [["A-B", 1, 1.5, 0.5, "minor"], ["B-C", 1, 2, 1, "medium"]]


@pytest.mark.parametrize(
    ("days", "share", "name"),
    [
        (31, 0.51, "major"),
        (30, 0.51, "high"),
        (31, 0.5, "high"),
        (8, 0.31, "high"),
        (8, 0.3, "minor"),
        (7, 0.51, "medium"),
        (7, 0.5, "minor"),
        (40, 0.1, ""),
    ],
)
def test_the_classes_of_annex_vii(days, share, name):
    assert daily_classes(np.full(days, share)) == [name] * days


def test_without_traffic_tables_the_proxy_runs_and_check_says_what_it_prices():
    bare = pyrail.Draft(TINY.settings, PAIR | {"links": TINY.tables["links"]})
    result = pyrail.solve(bare, method="proxy", workers=1)
    assert result.objective == approx(4.5) and "days" not in result.tables
    verdict = pyrail.check(bare, result)
    assert verdict.objective == approx(4.5) and "proxy cost" in verdict.warnings[0]
    with pytest.raises(pyrail.InputError, match="use --method proxy"):
        pyrail.solve(bare)


def test_check_prices_a_proxy_schedule_at_its_real_cost():
    result = pyrail.solve(TINY, method="proxy", workers=1)
    assert result.metrics["real_cost"] == pyrail.check(TINY, result).objective == approx(26)


def test_a_proxy_prices_the_traffic_once_even_if_its_start_stays_the_best(monkeypatch):
    best, priced, real = pyrail.solve(TINY, method="proxy", workers=1), [], check.check_traffic
    monkeypatch.setattr(check, "check_traffic", lambda *given: priced.append(1) or real(*given))
    again = pyrail.solve(TINY, method="proxy", workers=1, start=best)
    assert again.metrics["real_cost"] == approx(26) and not again.warnings
    assert len(priced) == 1


@pytest.mark.parametrize(("method", "real_cost"), [("proxy", None), ("bilevel", approx(26))])
def test_only_a_proxys_real_cost_gives_way_to_the_time_limit(method, real_cost):
    instance = pyrail.load(TINY)
    # The method bilevel has solved the days of its plan.
    result = pyrail.solve(instance if method == "bilevel" else TINY, method=method, workers=1)
    late = Context(Engine(Models.load()), Workers(1), method, deadline=0, solving=True)
    verdict = instance.planner.check(instance.data, result.tables, late)
    assert verdict.valid and verdict.metrics.get("real_cost") == real_cost
    assert any("pyrail check gives it" in w for w in verdict.warnings) == (real_cost is None)


@pytest.mark.parametrize("model", ["traffic/route.mzn", "renewal/bilevel.mzn", "renewal/rules.mzn"])
def test_a_false_constraint_in_either_level_leaves_no_solution(model, tmp_path):
    models = edited(tmp_path / "models", [model], "constraint false;")
    assert pyrail.solve(TINY, models=models, workers=1).status == "infeasible"


@pytest.mark.parametrize(
    ("model", "cost", "instead", "own"),
    [
        # Cancelling a train for 0.01 makes keeping apart the cheaper way: 0.48 + 1.
        ("traffic/demand.mzn", "price(cancel_cost[r])", "price(cancel_cost[r] / 100.0)", 1.48),
        # So does a crew for 30: 48 + 30.
        ("renewal/rules.mzn", "price(peak_cost[k])", "price(30.0 * peak_cost[k])", 78),
    ],
)
def test_a_cost_changed_in_either_level_changes_the_schedule(model, cost, instead, own, tmp_path):
    models = edited(tmp_path / "models", [], "")
    (models / model).write_text((bundled.MODELS / model).read_text("utf-8").replace(cost, instead))
    result = pyrail.solve(TINY, models=models, workers=1)
    assert (result.objective, result.metrics["model_objective"]) == approx((49, own))
    assert result.status == "feasible"


def test_days_that_an_edited_traffic_model_cannot_solve_are_avoided(tmp_path):
    # No train may be cancelled, so both projects are.
    models = edited(
        tmp_path / "models", ["traffic/route.mzn"], "constraint sum(cancelled) <= none;"
    )
    assert pyrail.solve(TINY, models=models, workers=1).objective == approx(200)


@pytest.mark.parametrize(("method", "overlap"), [("proxy-literal", "share"), ("proxy", "add")])
def test_gecode_finishes_its_proof_on_the_models_by_period(method, overlap):
    # The optimum is TINY's. With eight periods, the sum in (13) leaves most starts' periods open.
    settings = {"periods": 8, "overlap": overlap}
    result = solve({}, settings=settings, method=method, solver="gecode", time_limit=120)
    assert (result.status, result.objective) == ("optimal", approx(4.5))


def test_a_schedule_may_give_dates_alone_and_must_not_contradict_them():
    result = pyrail.solve(TINY, workers=1)
    table = result.tables["schedule"].assign(start=[f"{MONDAY} 00:00", "2027-01-06 00:00"])
    assert pyrail.check(
        TINY, {"schedule": table[["project", "task", "start"]]}
    ).objective == approx(49)
    edited = result.tables["schedule"].copy()
    edited.loc[1, "start"] = pd.Timestamp(MONDAY) + pd.Timedelta(days=edited["start_period"][1] % 4)
    (fault,) = pyrail.check(TINY, {"schedule": edited}).faults[:1]
    assert "dates and periods disagree" in str(fault) and "row" in str(fault)


def test_a_plan_that_there_is_no_time_to_price_is_handed_over_and_says_so(monkeypatch):
    def too_slow(*_):
        raise OutOfTimeError("The time limit came while traffic/route.mzn was compiling.")

    monkeypatch.setattr(lower_level, "compile_routes", too_slow)
    result = pyrail.solve(TINY, workers=1)
    assert (result.status, result.valid, result.objective) == ("feasible", True, None)
    assert len(result.tables["schedule"]) == 2
    assert any("no time to price this plan exactly" in warning for warning in result.warnings)
