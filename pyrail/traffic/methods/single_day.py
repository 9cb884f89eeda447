"""The three formulations of a day of traffic."""

import time
from collections.abc import Iterator
from dataclasses import replace

import numpy as np
import pandas as pd

from pyrail.core.run import Run
from pyrail.core.solution import Solution
from pyrail.engine.matrix import Floats
from pyrail.engine.problem import Answer, Effort, Problem, Status
from pyrail.files.schema import Tables
from pyrail.traffic.data.flows import flow_tables, flows_of
from pyrail.traffic.data.instance import TrafficInstance
from pyrail.traffic.data.layers import BY_RELATION, BY_TYPE, layers_of
from pyrail.traffic.methods.assignment import Assigner, Assignment, assigner_of
from pyrail.traffic.methods.day_program import fill_in
from pyrail.traffic.models.layers import layer_problem, layer_tables
from pyrail.traffic.models.route import ROUTE_MODEL, route_problem, route_tables
from pyrail.traffic.models.route_matrix import compile_routes

NO_SOLUTION = "The edited traffic model has no solution, not even that of cancelling every train."
NO_DAY = "No rerouting, shifting or cancelling of trains will do."


def route(instance: TrafficInstance, run: Run) -> None:
    # The matrix is quicker and gives prices, but it is that of the shipped model.
    if run.engine.solver == "highs" and not (run.own or run.engine.models.is_edited(ROUTE_MODEL)):
        _solve_matrix(instance, run)
        run.note(day_problem(instance, run), "highs")
    else:
        by_model(instance, run)


def day_problem(instance: TrafficInstance, run: Run) -> Problem:
    """The whole day, in the formulation of the run's method."""
    if run.method in (BY_RELATION, BY_TYPE):
        return layer_problem(instance, layers_of(instance.railway, run.method), run.method)
    return route_problem(instance.railway, instance.wanted, instance.capacity)


def day_tables(instance: TrafficInstance, method: str, answer: Answer) -> Tables:
    if method in (BY_RELATION, BY_TYPE):
        return layer_tables(instance, layers_of(instance.railway, method), answer)
    return route_tables(instance.railway, answer)


def _solve_matrix(instance: TrafficInstance, run: Run) -> None:
    railway, run.phase = instance.railway, "compiling"
    matrix = compile_routes(railway, run)
    began, run.phase = time.monotonic(), "assigning trains"
    day = matrix and fill_in(matrix, instance.wanted)
    assigner = day and assigner_of(day)
    best = assigner and assigner.assign(instance.capacity.ravel())
    run.effort += Effort(solve_seconds=time.monotonic() - began)
    if not (day and assigner and best):
        run.prove_infeasible(NO_SOLUTION)
        return
    x = best.flows.dense()
    tables = flow_tables(railway, flows_of(railway, lambda name: day.values(name, x)))
    run.phase, duals = "pricing train paths", day.gives.T @ best.prices.dense()
    prices = np.where(duals > 0, np.nan, 0)
    try:
        for at, saving in _path_values(assigner, instance.capacity.ravel(), best, duals):
            prices[at] = saving
            run.poll()
            if not run.remaining:
                run.warn("There was no time to price every full link. Some prices are blank.")
                break
    finally:
        run.phase = "assigning trains"
        run.offer(Solution({**tables, "link_use": pd.DataFrame({"price": prices})}, best.cost))
        run.prove(best.cost)


def _path_values(
    assigner: Assigner, capacity: Floats, best: Assignment, duals: Floats
) -> Iterator[tuple[int, float]]:
    """What one more path saves, by solving again. A dual says only that it saves no more."""
    full = np.flatnonzero(duals > 0).tolist()
    widened = (capacity + (np.arange(len(capacity)) == at) for at in full)
    for at, day in zip(full, assigner.assign_each(widened), strict=True):
        yield at, max(0.0, best.cost - day.cost) if day else np.nan


def by_model(instance: TrafficInstance, run: Run) -> None:
    """Hand the whole day to MiniZinc."""
    problem, run.phase = day_problem(instance, run), "assigning trains"
    run.reserve(min(2.0, run.remaining / 20))
    due = 0.0

    def offer(answer: Answer) -> None:
        # A solver that counts in hundredths of a train finds thousands of slightly better days.
        nonlocal due
        if (began := time.monotonic()) >= due:
            # The own cost is added when MiniZinc has evaluated the day in real amounts.
            own = answer.values.get("own_costs", 0) / answer.values.get("cost_scale", 1)
            run.offer(Solution(day_tables(instance, run.method, answer), answer.objective - own))
            due = time.monotonic() + 5 * (time.monotonic() - began)

    outcome = run.solve(problem, on_answer=offer)
    if run.engine.whole_amounts:
        run.warn(
            f"{run.engine.solver} counts in hundredths of a train, so its problem differs from"
            " the continuous one, and it proves no bound on that."
        )
    if outcome.answer:
        due = 0.0
        offer(outcome.answer)
    if run.engine.whole_amounts and run.own and not run.best and run.remaining:
        # A rule may have solutions between the hundredths.
        run.warn(f"{run.engine.solver} found no day that keeps your rules, so HiGHS took over.")
        run.engine = replace(run.engine, solver="highs")
        by_model(instance, run)
        return
    if not run.engine.whole_amounts:
        run.prove(outcome.bound, covers_own_cost=run.engine.models.has_rules(problem.model))
    if outcome.status == Status.INFEASIBLE:
        run.prove_infeasible(NO_DAY if run.own else NO_SOLUTION)
    elif not (run.edited or (run.own and run.own.has_cost)):
        run.prove(0.0)
