import asyncio
import contextlib
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace

import numpy as np
import psutil
import pytest

from pyrail.bundled import SOLVERS
from pyrail.engine.models import Models
from pyrail.engine.problem import Status
from pyrail.engine.solve import Engine
from pyrail.engine.solver_log import SolverLog
from pyrail.errors import EngineError, ModelError
from tests.engine.problems import ENDLESS, PROBE, WEIGHTS, solve


@pytest.mark.parametrize("solver", SOLVERS)
def test_each_solver_proves_the_probe(solver):
    outcome = Engine(Models.load(), solver).solve(PROBE, 120)
    assert outcome.status == Status.OPTIMAL
    assert (outcome.answer["long_trains"], outcome.answer["short_trains"]) == (3, 1)
    assert outcome.bound == pytest.approx(15)
    assert outcome.effort.variables > 0


@pytest.mark.parametrize("solver", SOLVERS)
def test_each_solver_proves_that_there_is_no_solution(solver):
    # Three trains, each on a track of its own, and two tracks.
    text = """
    array[1..3, 1..2] of var 0..1: on;
    constraint forall (t in 1..3) (sum(on[t, ..]) = 1) /\\ forall (k in 1..2) (sum(on[.., k]) <= 1);
    solve minimize on[1, 1];
    """
    assert solve(text, solver).status == Status.INFEASIBLE


def test_our_clock_ends_a_solver_and_keeps_its_last_solution():
    # The solver is told that it has an hour, as one that ignores its limit behaves.
    seen = []
    for seconds in (2, 10, 60):
        outcome = solve(
            ENDLESS, "gecode", WEIGHTS, 3600, grace=seconds - 3600, on_answer=seen.append
        )
        if seen:
            break
    assert outcome.status == Status.FEASIBLE
    assert outcome.bound is None
    assert outcome.answer.objective == min(answer.objective for answer in seen)


def test_a_compilation_that_never_ends_gives_unknown():
    text = "int: n = sum (i, j, k in 1..2000 where i * j = k + 7) (1); var 0..n: x; solve satisfy;"
    assert solve(text, seconds=0.5, grace=0.5).status == Status.UNKNOWN


def test_a_solver_that_dies_is_reported_in_plain_words():
    def kill(_):
        for child in psutil.Process().children(recursive=True):
            with contextlib.suppress(psutil.Error):
                if {"--serve", "--json-stream"} & set(child.cmdline()):
                    child.kill()

    with pytest.raises(EngineError, match="gecode crashed or ran out of memory"):
        solve(ENDLESS, "gecode", WEIGHTS, on_answer=kill)
    assert Engine(Models.load()).solve(PROBE, 120).status == Status.OPTIMAL


def test_running_out_of_memory_is_reported_in_plain_words(monkeypatch):
    monkeypatch.setenv("PYRAIL_MINIZINC", "embedded")
    with pytest.raises(EngineError, match="highs crashed or ran out of memory"):
        solve("array[1..900000000] of var 0..1: x; solve minimize x[1];")


@pytest.mark.parametrize(
    ("text", "said"),
    [
        ("var 0..1: x;\nconstraint x >= ;\nsolve satisfy;", "model.mzn, line 2: syntax error"),
        ("var 0..1: x;\n\nconstraint y > 0;\nsolve satisfy;", "model.mzn, line 3: type error.*y"),
        ('\nconstraint assert(false, "no way");\nsolve satisfy;', "model.mzn, line 2: .*no way"),
        ('include "absent.mzn";\nsolve satisfy;', "model.mzn.*absent.mzn"),
        ("var 0..1: x;\nsolve maximize x;", "model.mzn must minimise"),
    ],
)
def test_a_fault_in_a_model_names_file_and_line(text, said):
    with pytest.raises(ModelError, match=said):
        solve(text)


def test_a_model_that_the_runtime_cannot_hold_is_not_built(monkeypatch):
    monkeypatch.setenv("PYRAIL_MINIZINC", "embedded")
    with pytest.raises(EngineError, match="50,000,000 terms"):
        Engine(Models.load()).solve(replace(PROBE, terms=50_000_000), 120)


def test_an_unbounded_model_is_named():
    with pytest.raises(ModelError, match="is unbounded"):
        solve("var float: x; var 0.0..1.0: y; constraint x + y <= 3; solve minimize x - y;")


def test_a_variable_that_a_model_no_longer_outputs_is_named():
    with pytest.raises(ModelError, match=r"reads y.*add_to_output"):
        solve("var 0..1: x :: add_to_output; solve minimize x;").answer["y"]


def test_data_arrives_as_it_was_sent():
    text = """
    array[int] of string: names :: add_to_output;
    array[int, int] of int: none;
    array[int, int] of float: grid :: add_to_output;
    array[int] of set of int: sets :: add_to_output;
    var 0..1: x;
    solve minimize x + sum(none);
    """
    data = {
        "names": ['"; constraint false; %', "\\(x)", "Malmö C", "北京"],
        "none": np.zeros((0, 3), dtype=int),
        "grid": np.array([[1e-7, 2.0], [-3.5, 1e22]]),
        "sets": [set(), {1, 2, 3}, {7, 9}],
    }
    answer = solve(text, data=data).answer
    assert answer["names"] == data["names"]
    assert answer["grid"] == data["grid"].tolist()
    assert answer["sets"] == data["sets"]


def test_unknown_after_a_solution_keeps_it_and_statistics_may_be_missing():
    reading = SolverLog("highs", exact=True)
    reading.take({"type": "solution", "output": {"json": {"_objective": 4}}})
    reading.take({"type": "status", "status": "UNKNOWN"})
    outcome = reading.outcome(1, 1)
    assert (outcome.status, outcome.answer.objective, outcome.bound) == (Status.FEASIBLE, 4, None)


def test_coin_bc_proves_nothing_infeasible_once_its_time_is_up():
    reading = SolverLog("coin-bc", exact=True)
    reading.take({"type": "status", "status": "UNSATISFIABLE"})
    assert reading.outcome(1, allowed=2).status == Status.INFEASIBLE
    assert reading.outcome(3, allowed=2).status == Status.UNKNOWN


def test_solving_works_in_an_event_loop_and_in_threads():
    def cost(solver):
        return Engine(Models.load(), solver).solve(PROBE, 120).answer.objective

    async def in_loop():
        return cost("highs")

    assert asyncio.run(in_loop()) == 15
    with ThreadPoolExecutor(2) as threads:
        assert list(threads.map(cost, SOLVERS)) == [15] * 4
