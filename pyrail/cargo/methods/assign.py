"""Solves assignment models by MiniZinc, and hands in what any method finds."""

import math
import time
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, replace

from pyrail.cargo.data.instance import Cargo, Plan
from pyrail.cargo.data.routing import Routing
from pyrail.cargo.models.chains import ChainModel
from pyrail.cargo.models.rides import RideModel
from pyrail.cargo.models.service_network import AssignmentModel
from pyrail.core.run import Run
from pyrail.core.solution import Solution
from pyrail.engine.problem import Answer, Status
from pyrail.errors import OutOfTimeError

#: Two objectives that are this close, in money, are the same.
MONEY_TOLERANCE = 1e-3
# Evaluating own rules takes a call of MiniZinc, so amid a solve it is done only this often.
_EVALUATE_EVERY_SECONDS = 10.0


@dataclass(frozen=True)
class AssignmentResult:
    routing: Routing | None = None
    #: Of the routing, with any own cost; an edited model's own.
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


def as_shipped(run: Run, model: str = ChainModel.PATH) -> bool:
    """Whether the model has neither edits nor own rules, so that its shortcuts hold."""
    return not (run.own or edited(run, model))


def has_own_cost(run: Run) -> bool:
    """If so, the relaxation's prices do not tell what a solution costs."""
    return bool(run.own and run.own.has_cost)


@contextmanager
def optional_step(run: Run) -> Iterator[None]:
    """The run goes on without a step that fails, or overruns its share of the time."""
    try:
        with run.recovering():
            yield
    except OutOfTimeError:
        run.poll()


def offer(
    cargo: Cargo,
    run: Run,
    routing: Routing,
    step: str,
    plan: Plan | None = None,
    *,
    from_model: bool = False,
    objective: float | None = None,
) -> AssignmentResult:
    """Hand in a routing. The result is empty if it breaks one of the user's own rules.

    `step` says what made it, and `objective` is that of an edited model.
    """
    tables, own_cost = routing.tables(cargo, plan), None
    if run.own:
        with run.recovering():
            evaluation = run.own.evaluate(run, tables, explain=False)
            own_cost, run.refusal = evaluation.cost, (*evaluation.faults, run.refusal)[0]
        if own_cost is None:
            return AssignmentResult()
    objective = routing.objective + (own_cost or 0.0) if objective is None else objective
    solution = Solution(tables, objective, from_model=from_model, own_cost=own_cost)
    run.offer(solution, f"{step}, plan {plan.id}" if plan else step)
    return AssignmentResult(routing, objective)


def model_step(run: Run, model: str) -> str:
    """How the table of iterations names a gain that a model has made."""
    return f"MiniZinc: {model.partition('/')[2]} on {run.engine.solver}"


def assign(
    run: Run,
    model: AssignmentModel,
    seconds: float,
    plan: Plan | None = None,
    cutoff: float = math.inf,
    gap: float = 0.0,
) -> AssignmentResult:
    """On the run's solver. An objective above `cutoff` is of no use."""
    cargo, changed, step = model.cargo, edited(run, model.PATH), model_step(run, model.PATH)
    if not (model.trains or run.own):
        nothing = offer(cargo, run, Routing.of(cargo, []), "nothing can be carried", plan)
        return replace(nothing, bound=0.0, finished=True)
    cutoff = math.inf if changed else cutoff
    known = [float(cutoff)] * (cutoff < math.inf)
    # An edit to rides.mzn alone is one that the chain model has not seen.
    seen = changed or not edited(run, RideModel.PATH)
    best, taken, due = AssignmentResult(), None, time.monotonic() + _EVALUATE_EVERY_SECONDS

    def take(answer: Answer, last: bool = False) -> None:
        nonlocal best, taken, due
        if answer is not taken and (last or not run.own or time.monotonic() > due):
            routing, cost = model.routing(answer), answer.objective if changed else None
            found = offer(cargo, run, routing, step, plan, from_model=seen, objective=cost)
            best = min(found, best, key=lambda result: result.objective)
            taken, due = answer, time.monotonic() + _EVALUATE_EVERY_SECONDS

    problem = model.problem(as_shipped(run, model.PATH), to_beat=known)
    outcome = run.solve(problem, seconds, gap=gap, on_answer=take)
    if outcome.answer:
        take(outcome.answer, last=True)
    bound = -math.inf if outcome.bound is None else outcome.bound
    if outcome.status == Status.INFEASIBLE:
        bound = cutoff
    if run.engine.whole_amounts:
        bound = -math.inf
        run.warn(
            f"{run.engine.solver} counts cars and money in whole steps, so its search proves no"
            " bound. Any bound given is that of the relaxation, which HiGHS solves."
        )
    finished = outcome.status in (Status.OPTIMAL, Status.INFEASIBLE)
    return replace(best, bound=bound, finished=finished)
