"""Compiles the assignments of several plans in one call, and gives HiGHS each part by itself.

A call of MiniZinc takes many times as long as HiGHS needs for a screened plan.
"""

import math
import threading
import time
from collections.abc import Sequence
from concurrent.futures import ThreadPoolExecutor, wait

import highspy
import numpy as np
from scipy import sparse
from scipy.sparse.csgraph import connected_components

from pyrail.cargo.data.instance import Plan
from pyrail.cargo.methods.assign import Assigned, assign
from pyrail.cargo.models.assignment import Assignment, ByChains, side_by_side
from pyrail.core.run import Run
from pyrail.core.solution import Solution
from pyrail.engine.matrix import Ints, linear_program, read_matrix
from pyrail.engine.problem import Answer, Effort
from pyrail.errors import ModelError


class Batch:
    """For HiGHS and unedited models. It takes any number by chains, or one by arcs."""

    def __init__(self, run: Run, models: Sequence[Assignment], seconds: float) -> None:
        self._run, self._models = run, models
        chained = [model for model in models if isinstance(model, ByChains)]
        problem = side_by_side(chained) if chained else models[0].problem()
        began = time.monotonic()
        matrix = read_matrix(run.engine.flatten(problem, seconds, run.poll), problem.model)
        if matrix is None:
            raise ModelError(f"{problem.model} has no solution, though carrying nothing is one.")
        rules, variables = matrix.rows.shape
        run.note(problem, "highs", Effort(1, time.monotonic() - began, 0, variables, rules))
        self._matrix = matrix
        ties = sparse.block_array([[None, matrix.rows.T], [matrix.rows, None]])
        labels = connected_components(ties, directed=False)[1]
        self._column_part, self._row_part = labels[:variables], labels[variables:]

    def _columns(self, place: int) -> dict[str, Ints]:
        """Those of one model's outputs."""
        sizes = [_output_sizes(model) for model in self._models[: place + 1]]
        return {
            name: self._matrix.columns[name][sum(own[name] for own in sizes[:-1]) :][:size]
            for name, size in sizes[-1].items()
        }

    def assign(self, place: int, seconds: float, plan: Plan) -> Assigned:
        matrix, model = self._matrix, self._models[place]
        # An output that compiling has settled is not in the matrix.
        if not _output_sizes(model).keys() <= matrix.columns.keys():
            return assign(self._run, model, seconds, plan)
        outputs = self._columns(place)
        parts = self._column_part[np.concatenate(list(outputs.values()))]
        own = np.flatnonzero(np.isin(self._column_part, parts))
        rows = np.flatnonzero(np.isin(self._row_part, parts))
        highs = linear_program(
            matrix.rows[rows][:, own],
            (matrix.row_lower[rows], matrix.row_upper[rows]),
            matrix.cost[own],
            (matrix.lower[own], matrix.upper[own]),
        )
        # Even with nothing whole, HiGHS is to answer as a MIP solver does, with a bound.
        highs.addVar(0, 1)
        whole = np.flatnonzero(np.append(matrix.whole[own], True)).astype(np.int32)
        highs.changeColsIntegrality(len(whole), whole, np.ones(len(whole), dtype=np.uint8))
        options = {"mip_rel_gap": 0.0, "mip_abs_gap": 1e-5, "time_limit": seconds}
        for name, value in {**options, "random_seed": self._run.engine.seed % 2**31}.items():
            highs.setOptionValue(name, value)
        assigned = Assigned()
        try:
            self._wait_for(highs)
        finally:
            info = highs.getInfo()
            if info.primal_solution_status == highspy.kSolutionStatusFeasible:
                values = np.zeros(len(matrix.cost))
                values[own] = highs.getSolution().col_value[:-1]
                values[matrix.whole] = values[matrix.whole].round()
                found = {name: values[columns].tolist() for name, columns in outputs.items()}
                routing = model.routing(Answer({**found, "car": 1}, math.nan))
                self._run.offer(Solution(routing.tables(model.cargo, plan), routing.objective))
                done = highs.getModelStatus() == highspy.HighsModelStatus.kOptimal
                # The part's constant is lost in that of the whole, so go by the solver's gap.
                gap = 0.0 if done else info.objective_function_value - info.mip_dual_bound
                assigned = Assigned(routing, routing.objective, routing.objective - gap, done)
        return assigned

    def _wait_for(self, highs: highspy.Highs) -> None:
        """In a thread, so that this one hears Ctrl-C."""
        began, stop = time.monotonic(), threading.Event()
        highs.cbMipInterrupt.subscribe(lambda event: event.interrupt(stop.is_set()))
        with ThreadPoolExecutor(1) as thread:
            solving = thread.submit(highs.run)
            try:
                while not wait([solving], timeout=0.1).done:
                    self._run.poll()
            finally:
                stop.set()
        self._run.effort += Effort(solve_seconds=time.monotonic() - began)


def _output_sizes(model: Assignment) -> dict[str, int]:
    sizes = {"carried": len(model.cargo.shipments), "room": len(model.trains)}
    if isinstance(model, ByChains):
        return sizes | {"takes": len(model.choices)}
    return sizes | {
        "uses_listed": sizes["carried"] * sum(len(train.legs) for train in model.trains)
    }
