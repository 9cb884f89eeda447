import pytest

import pyrail
from tests.disruption.cases import railway
from tests.disruption.tiny import TINY, TRAINS


def test_bilevel_on_the_example_does_not_claim_the_optimum(solved_example):
    result, out = solved_example("blockade")
    assert (result.status, result.objective, result.bound) == ("feasible", 819, 798)
    assert result.metrics["runs"] == 44
    assert pyrail.check("blockade", out).objective == 819


@pytest.mark.parametrize(("method", "optimum"), [("macro", 798), ("full", 804)])
def test_the_example_is_proven(method, optimum):
    result = pyrail.solve("blockade", method=method, workers=1)
    assert (result.status, result.objective) == ("optimal", optimum)
    assert result.tables["platforms"].empty == (method == "macro")
    assert ("Platforms were not checked." in result.warnings) == (method == "macro")


def test_the_dutch_day(shared):
    result = pyrail.solve(shared / "instances" / "netherlands", workers=1)
    assert (result.status, result.objective, result.metrics["runs"]) == ("optimal", 3933, 12_544)


def test_bilevel_frees_its_decisions_if_a_train_has_no_platform():
    # Step 1 cancels both runs and turns `up` into `down`, for 2. That takes B's platform from
    # 08:10 to 08:46, and B has no yard. It is cheaper for `up` to wait, 8 + 8, and to cancel
    # all of `down`, 2.
    trains = {
        "up": "A 07:59, B 08:10-08:12, C 08:22",
        "down": "C 08:15, B 08:45-08:46, A 08:56",
        "local": "A 08:15, B 08:25",
    }
    settings = {"cancel_cost": 1, "max_delay_minutes": 10}
    instance = railway(trains, ["B C 08:00 08:20"], yards="", platforms={"B": 1}, **settings)
    result = pyrail.solve(instance, workers=1)
    assert (result.status, result.objective, result.bound) == ("feasible", 18, 2)
    assert any("were freed" in warning for warning in result.warnings)


def test_with_no_blockade_nothing_changes(tmp_path):
    instance = railway(TRAINS, [], platforms={"B": 1})
    result = pyrail.solve(instance, workers=1, out=tmp_path / "out")
    assert (result.status, result.objective) == ("optimal", 0)
    assert all(result.tables[name].empty for name in ("timetable", "turns", "platforms"))
    assert result.summary == ("Nothing is blocked, so every train runs as planned.",)
    assert pyrail.check(instance, tmp_path / "out").valid


def test_with_no_time_for_a_model_there_is_a_valid_timetable():
    result = pyrail.solve(TINY, time_limit=0.01, workers=1)
    assert (result.valid, result.metrics["rounds"]) == (True, 0)
    # Two cancelled runs, four shunts, and stock for `down` that crowds `local` at B.
    assert result.objective <= result.metrics["fallback_cost"] == 11_200


def test_a_start_is_kept_if_it_is_better():
    best = pyrail.solve("blockade", method="full", workers=1)
    assert pyrail.solve("blockade", start=best, workers=1).objective == 804


def test_times_run_on_past_midnight(tmp_path):
    instance = railway(
        {"night": "B 23:55, C 24:05", "dawn": "B 00:02, A 00:10"},
        ["B C 00:00 00:01", "B C 23:50 24:10"],
        platforms={"B": 1},
        horizon_minutes=1500,
    )
    pyrail.solve(instance, method="full", workers=1, out=tmp_path / "out")
    assert "24:10,24:20,no" in (tmp_path / "out" / "timetable.csv").read_text()
    assert pyrail.check(instance, tmp_path / "out").objective == 30
