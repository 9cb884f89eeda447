"""Solves assignment models with highspy, from the matrix that MiniZinc compiles them to."""

import math
import threading
import time
from collections.abc import Sequence
from concurrent.futures import ThreadPoolExecutor, wait
from dataclasses import replace

import highspy
import numpy as np
from scipy import sparse
from scipy.sparse.csgraph import connected_components

from pyrail.cargo.data.instance import Plan
from pyrail.cargo.data.routing import Routing
from pyrail.cargo.methods.assign import (
    MONEY_TOLERANCE,
    AssignmentResult,
    as_shipped,
    assign,
    model_step,
    offer,
)
from pyrail.cargo.models.chains import ChainModel, side_by_side
from pyrail.cargo.models.rides import RideModel
from pyrail.cargo.models.service_network import AssignmentModel, compile_matrix
from pyrail.core.run import Run
from pyrail.engine.matrix import Floats, Ints, Matrix, linear_program
from pyrail.engine.problem import Answer, Effort

# Each round of fixing changes the duals, and so lets the next fix more. The fourth fixes few.
_FIXING_ROUNDS = 3


def can_compile(run: Run, model: str) -> bool:
    """Whether highspy does what the user has asked of MiniZinc's HiGHS."""
    engine = run.engine
    return engine.solver == "highs" and not engine.flags.get("highs") and as_shipped(run, model)


def _without_copies(matrix: Matrix) -> Matrix:
    """MiniZinc gives each whole variable a real copy, which would share its reduced cost."""
    rows, size = matrix.rows, len(matrix.cost)
    ties = (np.diff(rows.indptr) == 2) & (rows.sum(axis=1) == 0)
    ties &= (matrix.row_lower == 0) & (matrix.row_upper == 0)
    count, into = connected_components(rows[ties].T @ rows[ties], directed=False)
    merging = sparse.csr_array((np.ones(size), (np.arange(size), into)), (size, count))
    lower, upper = np.full(count, -np.inf), np.full(count, np.inf)
    np.maximum.at(lower, into, matrix.lower)
    np.minimum.at(upper, into, matrix.upper)
    return Matrix(
        rows[~ties] @ merging,
        matrix.row_lower[~ties],
        matrix.row_upper[~ties],
        matrix.cost @ merging,
        matrix.offset,
        lower,
        upper,
        matrix.whole @ merging > 0,
        {name: into[columns] for name, columns in matrix.columns.items()},
    )


def _lagrangian_bound(highs: highspy.Highs) -> tuple[float, Floats]:
    """The bound of the row duals, which holds however inexact they are.

    With it, what each column that may be 0 adds to it for each unit.
    """
    lp, duals = highs.getLp(), np.array(highs.getSolution().row_dual)
    sides = np.where(duals > 0, lp.row_lower_, lp.row_upper_)
    duals, sides = np.where(np.isinf(sides), 0.0, [duals, sides])
    every = np.arange(lp.num_col_, dtype=np.int32)
    _, starts, rows, values = highs.getColsEntries(len(every), every)
    shape = (len(every), len(duals))
    entries = sparse.csr_array((values, rows, np.append(starts, len(rows))), shape)
    reduced, lower = lp.col_cost_ - entries @ duals, np.array(lp.col_lower_)
    least = lp.offset_ + duals @ sides + reduced @ np.where(reduced >= 0, lower, lp.col_upper_)
    return float(least), np.maximum(reduced, 0) * (lower == 0)


class Batch:
    """Compiles unedited models in one call, and gives highspy each one's part of the matrix.

    A call of MiniZinc takes many times as long as HiGHS needs for a pruned plan.
    """

    def __init__(self, run: Run, models: Sequence[AssignmentModel], seconds: float) -> None:
        """Any number of chain models, or one of another kind."""
        self._run, self._models = run, models
        chained = [model for model in models if isinstance(model, ChainModel)]
        problem = side_by_side(chained) if chained else models[0].problem(shortcuts=True)
        self._matrix = matrix = _without_copies(compile_matrix(run, problem, seconds))
        ties = sparse.block_array([[None, matrix.rows.T], [matrix.rows, None]])
        parts = connected_components(ties, directed=False)[1]
        self._column_part, self._row_part = np.split(parts, [len(matrix.cost)])
        self._sizes = [
            {"carried": len(m.cargo.shipments), "room": len(m.trains), m.CHOICE: len(m.choices())}
            for m in models
        ]

    def assign(
        self,
        place: int,
        seconds: float,
        plan: Plan | None = None,
        cutoff: float = math.inf,
        gap: float = 0.0,
        start: Routing | None = None,
    ) -> AssignmentResult:
        """As `assign`, for the model at this place."""
        run, matrix, model, sizes = self._run, self._matrix, self._models[place], self._sizes
        # An output that compiling has settled is not in the matrix.
        if not sizes[place].keys() <= matrix.columns.keys():
            return assign(run, model, seconds, plan, cutoff, gap)
        outputs = {
            name: matrix.columns[name][sum(own[name] for own in sizes[:place]) :][:size]
            for name, size in sizes[place].items()
        }
        parts = self._column_part[np.concatenate(list(outputs.values()))]
        own, rows = np.isin(self._column_part, parts), np.isin(self._row_part, parts)
        highs = linear_program(
            matrix.rows[rows][:, own],
            (matrix.row_lower[rows], matrix.row_upper[rows]),
            matrix.cost[own],
            (matrix.lower[own], matrix.upper[own]),
        )
        highs.setOptionValue("time_limit", seconds)
        until, columns = time.monotonic() + seconds, np.flatnonzero(own)
        at = {name: np.searchsorted(columns, shown) for name, shown in outputs.items()}
        # Far from the bound, where a `gap` is asked for, it would bar nothing.
        if isinstance(model, RideModel) and not gap:
            rest = ~own & (matrix.cost != 0)
            others = matrix.cost[rest] @ np.where(matrix.cost > 0, matrix.lower, matrix.upper)[rest]
            highs.changeObjectiveOffset(matrix.offset + float(others))
            self._fix_by_reduced_costs(highs, model, at, cutoff + model.cargo.revenue_on_offer)
        # Even with nothing whole, HiGHS is to answer as a MIP solver does, with a bound.
        highs.addVar(0, 1)
        whole = np.flatnonzero(np.append(matrix.whole[own], True)).astype(np.int32)
        highs.changeColsIntegrality(len(whole), whole, np.ones(len(whole), dtype=np.uint8))
        options = {"mip_rel_gap": gap, "mip_abs_gap": 1e-5, "random_seed": run.engine.seed % 2**31}
        for name, value in (options | {"time_limit": max(0.1, until - time.monotonic())}).items():
            highs.setOptionValue(name, value)
        if start:
            ridden = {(flow.shipment, ride) for flow in start.flows for ride in flow.chain}
            taken = np.array([(g, rides[0]) in ridden for g, rides in model.choices()], float)
            given, first = np.unique(at[model.CHOICE], return_index=True)
            highs.setSolution(len(given), given.astype(np.int32), taken[first])
            # Annealing does better than these, and they would take half of the time.
            for heuristic in ("rins", "rens", "root_reduced_cost"):
                highs.setOptionValue(f"mip_heuristic_run_{heuristic}", False)
        result = AssignmentResult()
        try:
            self._wait_for(highs)
        finally:
            info = highs.getInfo()
            if info.primal_solution_status == highspy.kSolutionStatusFeasible:
                values = np.zeros(len(matrix.cost))
                values[own] = highs.getSolution().col_value[:-1]
                values[matrix.whole] = values[matrix.whole].round()
                found = {name: values[shown].tolist() for name, shown in outputs.items()}
                routing = model.routing(Answer({**found, "car": 1}, math.nan))
                step = model_step(run, model.PATH)
                result = offer(model.cargo, run, routing, step, plan, from_model=True)
                done = highs.getModelStatus() == highspy.HighsModelStatus.kOptimal and not gap
                # The part's constant is lost in that of the whole, so go by the cost of its point.
                left = 0.0 if done else info.objective_function_value - info.mip_dual_bound
                bound = min(cutoff, routing.objective - left)
                result = replace(result, bound=bound, finished=done)
        return result

    def _fix_by_reduced_costs(
        self, highs: highspy.Highs, model: RideModel, at: dict[str, Ints], most: float
    ) -> None:
        """Bar each ride that would take the linear relaxation's cost above `most`.

        A shipment that is sure to pay also needs room for all its cars on the ride's train.
        Interior duals bar far more rides than those of a vertex.
        """
        sure, place = model.sure_to_pay(), {train: t for t, train in enumerate(model.trains)}
        cars = [model.cargo.shipments[g].cars * (g in sure) for g, _ in model.choices()]
        room = at["room"][[place[rides[0].train] for _, rides in model.choices()]]
        highs.setOptionValue("solver", "ipm")
        highs.setOptionValue("run_crossover", "off")
        for _ in range(_FIXING_ROUNDS):
            self._wait_for(highs)
            if not highs.getSolution().dual_valid:
                break
            least, dearer = _lagrangian_bound(highs)
            out = least + dearer[at["takes"]] + dearer[room] * cars > most + MONEY_TOLERANCE
            barred = np.unique(at["takes"][out & (dearer[at["takes"]] > 0)]).astype(np.int32)
            highs.changeColsBounds(len(barred), barred, *np.zeros((2, len(barred))))
        highs.setOptionValue("solver", "choose")
        highs.clearSolver()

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
