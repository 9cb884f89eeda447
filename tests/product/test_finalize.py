"""What the API makes of a method that errs. Only such a method is made up here."""

import asyncio
import json
import time
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace

import pytest

import pyrail
from pyrail.api.registry import PLANNERS
from pyrail.core.solution import Solution
from tests.product.kinds import AMPLE, optimum, tiny

KIND = "disruption"


@pytest.fixture
def good(solved_tiny):
    result = solved_tiny(KIND, "full")
    return Solution(result.tables, result.objective)


@pytest.fixture
def solve_by(monkeypatch):
    def solve(method, **options):
        monkeypatch.setitem(PLANNERS[KIND].methods, "full", lambda _, run: method(run))
        return pyrail.solve(tiny(KIND), method="full", **{**AMPLE, **options})

    return solve


def broken(solution):
    """It claims to cost less, and lacks all its rows."""
    return Solution({n: rows[:0] for n, rows in solution.tables.items()}, solution.objective - 1)


def test_a_solution_that_fails_the_check_gives_way_to_an_earlier_one(solve_by, good):
    result = solve_by(lambda run: (run.offer(good), run.offer(broken(good))))
    assert (result.valid, result.objective, result.status) == (True, good.objective, "feasible")
    assert "failed the check" in result.warnings[-1]


def test_the_objective_is_the_checkers_and_a_false_bound_is_dropped(solve_by, good):
    result = solve_by(lambda run: (run.offer(replace(good, objective=0)), run.prove(1e9)))
    assert (result.objective, result.bound, result.status) == (good.objective, None, "feasible")


def test_a_checked_solution_disproves_infeasibility(solve_by, good):
    assert solve_by(lambda run: run.prove_infeasible("Why.")).status == "infeasible"
    result = solve_by(lambda run: (run.offer(good), run.prove_infeasible("Why.")))
    assert (result.status, result.objective) == ("feasible", good.objective)


def test_a_start_is_never_made_worse(solve_by, good, solved_tiny):
    # Where shunting is free, trains are shunted that could have turned.
    settings = {"shunt_cost": 0}
    worse = pyrail.solve(tiny(KIND), method="full", settings=settings, **AMPLE)
    assert pyrail.check(tiny(KIND), worse).objective > good.objective
    start = solved_tiny(KIND, "full")
    result = solve_by(lambda run: run.offer(Solution(worse.tables, 0)), start=start)
    assert result.objective == good.objective


def test_a_method_that_ignores_the_clock_is_ended(solve_by, good):
    def dawdle(run):
        run.offer(good)
        while True:
            run.poll()
            time.sleep(0.01)

    result = solve_by(dawdle, time_limit=10, began=time.monotonic() - 3600)
    assert result.objective == good.objective
    assert "time limit" in result.warnings[-1]


@pytest.mark.parametrize("failure", [MemoryError(), pyrail.EngineError("It crashed.")])
def test_a_failure_is_a_warning_only_once_there_is_a_valid_solution(solve_by, good, failure):
    def fail(run, *solutions):
        for solution in solutions:
            run.offer(solution)
        raise failure

    result = solve_by(lambda run: fail(run, good))
    assert (result.valid, result.error) == (True, "")
    assert "A step failed" in result.warnings[0]
    for solutions in ((), (broken(good),)):
        with pytest.raises(pyrail.EngineError):
            solve_by(lambda run, solutions=solutions: fail(run, *solutions))


def test_what_was_found_outlasts_a_fault_in_a_method(solve_by, good, tmp_path):
    def fail(run):
        run.offer(good)
        raise KeyError

    with pytest.raises(KeyError):
        solve_by(fail, out=tmp_path / "out")
    assert json.loads((tmp_path / "out" / "result.json").read_text())["objective"] == good.objective


def test_a_result_whose_place_is_taken_meanwhile_is_kept_elsewhere(
    solve_by, good, tmp_path, monkeypatch
):
    monkeypatch.setattr("tempfile.tempdir", str(tmp_path))
    with pytest.raises(pyrail.InputError, match="is kept in") as caught:
        solve_by(lambda run: (run.offer(good), (tmp_path / "out").touch()), out=tmp_path / "out")
    assert pyrail.check(tiny(KIND), str(caught.value).partition("is kept in ")[2]).valid


def test_the_api_works_in_an_event_loop_and_in_threads():
    def cost(kind):
        return pyrail.solve(tiny(kind), **AMPLE).objective

    async def in_loop():
        return cost("traffic")

    assert asyncio.run(in_loop()) == pytest.approx(optimum("traffic"))
    with ThreadPoolExecutor(2) as threads:
        kinds = ["traffic", "cargo"]
        assert list(threads.map(cost, kinds)) == pytest.approx([optimum(kind) for kind in kinds])


def test_a_method_that_overruns_is_ended_before_the_time_that_it_reserved(solve_by, good):
    def overrun(run):
        run.offer(good)
        run.reserve(2 * AMPLE["time_limit"])
        run.poll()

    result = solve_by(overrun)
    assert result.objective == good.objective
    assert "The time limit cut short" in result.warnings[0]
