"""Solves assignment models, and hands in what they find."""

import math
import threading
import time
from collections.abc import Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor, wait
from contextlib import contextmanager
from dataclasses import dataclass, replace

import highspy
import numpy as np
from scipy import sparse
from scipy.sparse.csgraph import connected_components

from pyrail.cargo.data.instance import Cargo, Plan
from pyrail.cargo.data.routing import Routing
from pyrail.cargo.models.chains import ChainModel, side_by_side
from pyrail.cargo.models.service_network import AssignmentModel, compile_matrix
from pyrail.core.run import Run
from pyrail.core.solution import Solution
from pyrail.engine.matrix import linear_program
from pyrail.engine.problem import Answer, Effort, Status
from pyrail.errors import OutOfTimeError

#: Two objectives that are this close, in money, are the same.
MONEY_TOLERANCE = 1e-3


@dataclass(frozen=True)
class AssignmentResult:
    routing: Routing | None = None
    #: Of the routing; an edited model's own.
    objective: float = math.inf
    #: Proven for the trains and chains that the model was given.
    bound: float = -math.inf
    #: Whether the solver ended by itself.
    finished: bool = False


def prepare(cargo: Cargo, run: Run) -> None:
    """Keep time for the last check and the report, which grow with the shipments."""
    run.reserve(min(run.remaining / 10, 1 + len(cargo.shipments) / 200))


def edited(run: Run, model: str = ChainModel.PATH) -> bool:
    """Whether the user has changed the model, so that prices cannot tell which chains matter."""
    return run.engine.models.is_edited(model)


def offer(cargo: Cargo, run: Run, routing: Routing, plan: Plan | None = None) -> None:
    """Hand in a routing that no model has seen."""
    run.offer(Solution(routing.tables(cargo, plan), routing.objective, from_model=False))


@contextmanager
def optional_step(run: Run) -> Iterator[None]:
    """The run goes on without a step that overruns its share of the time."""
    try:
        yield
    except OutOfTimeError:
        run.poll()


def assign(
    run: Run,
    model: AssignmentModel,
    seconds: float,
    plan: Plan | None = None,
    cutoff: float = math.inf,
) -> AssignmentResult:
    """On the run's solver. An objective above `cutoff` is of no use."""
    cargo, shipped = model.cargo, not edited(run, model.PATH)
    if not model.trains:
        offer(cargo, run, nothing := Routing.of(cargo, []), plan)
        return AssignmentResult(nothing, 0.0, 0.0, True)
    problem = model.problem(shortcuts=shipped)
    if shipped and cutoff < math.inf:
        problem = replace(problem, data={**problem.data, "to_beat": [float(cutoff)]})

    best = AssignmentResult()

    def take(answer: Answer) -> None:
        nonlocal best
        routing = model.routing(answer)
        best = AssignmentResult(routing, routing.objective if shipped else answer.objective)
        if not run.best or not run.best.from_model or best.objective < run.best.objective:
            run.offer(Solution(routing.tables(cargo, plan), best.objective))

    outcome = run.solve(problem, seconds, on_answer=take)
    bound = -math.inf if outcome.bound is None else outcome.bound
    if outcome.status == Status.INFEASIBLE:
        bound = cutoff if shipped else math.inf
    if run.engine.whole_amounts:
        bound = -math.inf
        run.warn(
            f"{run.engine.solver} counts cars and money in whole steps, so its search proves no"
            " bound. Any bound given is that of the relaxation, which HiGHS solves."
        )
    finished = outcome.status in (Status.OPTIMAL, Status.INFEASIBLE)
    return replace(best, bound=bound, finished=finished)


class Batch:
    """Compiles unedited models in one call, and gives highspy each one's part of the matrix.

    A call of MiniZinc takes many times as long as HiGHS needs for a pruned plan.
    """

    def __init__(self, run: Run, models: Sequence[AssignmentModel], seconds: float) -> None:
        """Any number of chain models, or one of another kind."""
        self._run, self._models = run, models
        chained = [model for model in models if isinstance(model, ChainModel)]
        problem = side_by_side(chained) if chained else models[0].problem(shortcuts=True)
        self._matrix = matrix = compile_matrix(run, problem, seconds)
        ties = sparse.block_array([[None, matrix.rows.T], [matrix.rows, None]])
        parts = connected_components(ties, directed=False)[1]
        self._column_part, self._row_part = np.split(parts, [len(matrix.cost)])

    def assign(self, place: int, seconds: float, plan: Plan | None) -> AssignmentResult:
        matrix, model = self._matrix, self._models[place]
        sizes = [
            {"carried": len(own.cargo.shipments), "room": len(own.trains), own.CHOICE: own.choices}
            for own in self._models[: place + 1]
        ]
        # An output that compiling has settled is not in the matrix.
        if not sizes[-1].keys() <= matrix.columns.keys():
            return assign(self._run, model, seconds, plan)
        outputs = {
            name: matrix.columns[name][sum(own[name] for own in sizes[:-1]) :][:size]
            for name, size in sizes[-1].items()
        }
        parts = self._column_part[np.concatenate(list(outputs.values()))]
        own, rows = np.isin(self._column_part, parts), np.isin(self._row_part, parts)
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
        result = AssignmentResult()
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
                result = AssignmentResult(routing, routing.objective, routing.objective - gap, done)
        return result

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
