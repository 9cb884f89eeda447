import shutil
from functools import cache

import pytest

import pyrail
from pyrail import bundled
from pyrail.api.save import report_page
from pyrail.core.context import Context
from pyrail.engine.problem import Outcome, Status
from pyrail.metro.data.tables import read_plan
from pyrail.metro.models.simulator.simulate import simulate
from pyrail.metro.rules.delays import propagate_all
from tests.failures import fail_each_call
from tests.metro.cases import AMPLE, SEVEN, draft, forks
from tests.metro.tiny import OPTIMA, TINY

# A line that is busy both ways, in one phase.
BUSY = forks(
    [("A", "B", "06:00", "09:00", 12_000), ("B", "A", "06:00", "09:00", 12_000)],
    {"end": "07:30", "phase_seconds": 1800, "control_seconds": 1800, "energy_weight": 0.5},
    lines=[("Red", 12, 1000, 600)],
    stops=[("Red", "A", 0), ("Red", "M", 1), ("Red", "B", 2)],
    profiles=[("Red", end, "M", seconds, 1000 / seconds) for end in "AB" for seconds in (80, 100)],
)
DELAYS = [("Red", "M", time, 300) for time in ("07:03", "07:12", "07:21")]


@cache
def busy():
    return pyrail.solve(BUSY, **AMPLE)


def test_the_first_step_on_the_example_already_beats_evenly_spaced_trains():
    # 2,780 is what a local search on the number of evenly spaced trains reaches.
    step = pyrail.control_step("two-lines", SEVEN - 40, workers=1, time_limit=60)
    assert step.faults == ()
    assert step.objective < 2780 < step.objective_before


def test_the_loop_logs_each_level_and_never_makes_its_plan_worse():
    result = busy()
    steps = result.tables["steps"]
    assert result.valid
    assert steps.drop_duplicates("level")["level"].tolist() == ["higher", "lower"]
    assert steps["cost"].is_monotonic_decreasing
    assert steps["cost"].iloc[-1] == pytest.approx(result.objective, abs=0.01)
    assert result.objective < result.metrics["regular_objective"]
    assert result.tables["frequencies"]["trains"].sum() == result.metrics["trips"]
    gains = [result.metrics[f"{source}_gain"] for source in ("minizinc", "builder", "search")]
    saved = result.metrics["regular_objective"] - result.objective
    assert sum(gains) == pytest.approx(saved, abs=0.02)
    assert "MiniZinc" in result.tables["iterations"]["step"].iloc[1]
    assert sum("in the regular service" in line for line in result.summary) == 5


def test_a_gain_in_speed_alone_is_not_credited_to_the_solver():
    metrics = pyrail.solve(TINY, settings={"adapt": "speed"}, **AMPLE).metrics
    assert (metrics["minizinc_gain"], metrics["builder_gain"]) == (0, 0.2)


def test_the_report_has_the_queues_and_each_line():
    titles = [s.title for s in report_page(pyrail.load(BUSY), busy()).sections]
    assert {"Queues", "Red: time and distance", "Red up: frequency and demand"} <= set(titles)


def test_the_loop_does_better_than_letting_delays_spread():
    instance = pyrail.load(draft(BUSY, delays=DELAYS))
    metro = instance.data
    plan, _, _ = read_plan(metro, busy().tables["timetable"])
    result = pyrail.solve(instance, **AMPLE)
    assert result.valid
    assert result.objective < simulate(metro, propagate_all(metro, plan)).cost
    assert result.tables["steps"]["note"].str.contains("Red held 300 s at M").any()


def test_a_delay_is_not_known_before_it_happens():
    instance = draft(delays=[("L", "B", "07:08", 100)])
    steps = pyrail.solve(instance, **AMPLE).tables["steps"]
    assert steps.query("step == 1")["cost"].iloc[-1] == pytest.approx(OPTIMA["bilevel"], abs=0.01)
    # The 07:06:40 reaches B at 07:08:40.
    assert set(steps.query("step == 2")["time"]) == {SEVEN + 521}


@pytest.mark.parametrize("method", ["bilevel", "single-level"])
@pytest.mark.parametrize(("adapt", "cost"), [("speed", 529.8), ("frequency", 523.3333)])
def test_adapt_holds_the_rest_as_it_is(method, adapt, cost):
    result = pyrail.solve(TINY, method=method, settings={"adapt": adapt}, **AMPLE)
    assert result.objective == pytest.approx(cost, abs=1e-3)


def test_a_step_that_finds_nothing_keeps_its_plan_and_says_so(monkeypatch):
    monkeypatch.setattr(Context, "solve", lambda *_, **__: Outcome(Status.UNKNOWN))
    result = pyrail.solve(TINY, **AMPLE)
    assert (result.valid, result.objective) == (True, pytest.approx(OPTIMA["regular"]))
    said = result.tables["steps"][["status", "plan", "note"]].drop_duplicates()
    assert said.to_numpy().tolist() == [["unknown", "kept", "no answer in time"]]
    assert "Time ran short in 1" in result.summary[-1]


def test_a_step_that_crashes_is_a_warning_and_the_loop_goes_on():
    # The calls are the start of MiniZinc, and the two levels.
    results = fail_each_call(lambda: pyrail.solve(TINY, **AMPLE))
    assert len(results) == 3
    assert all(result.objective < OPTIMA["regular"] for result in results)
    assert "the solver failed" in results[1].tables["steps"]["note"][0]


def test_lines_that_share_no_platform_are_solved_apart_and_side_by_side():
    lines = {"Red": "AMB", "Blue": "CMD"}
    stops = [(line, station, km) for line in lines for km, station in enumerate(lines[line])]
    instance = forks([("A", "D", "06:00", "09:00", 3000)], stops=stops)
    result = pyrail.solve(instance, workers=2, time_limit=3000)
    assert (result.valid, result.effort["calls"]) == (True, 4)
    assert result.objective < result.metrics["regular_objective"]


@pytest.mark.parametrize(
    ("model", "rule", "cost"),
    [
        # A fourth trip up saves 8.33 and costs 10. Then, the down trips keep to 120 s.
        ("frequencies", "trains[1, 1] >= 4", OPTIMA["bilevel"] + 10 - 25 / 3),
        ("timetable", "forall (c in RUN) (run(c) <= 120)", OPTIMA["bilevel"] + 0.2),
    ],
)
def test_a_users_own_rule_holds_though_it_costs(model, rule, cost, tmp_path):
    models = shutil.copytree(bundled.MODELS, tmp_path / "models")
    with (models / "metro" / f"{model}.mzn").open("a") as file:
        file.write(f"constraint {rule};")
    assert pyrail.solve(TINY, models=models, **AMPLE).objective == pytest.approx(cost)
