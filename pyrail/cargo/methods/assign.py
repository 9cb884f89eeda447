"""Solves an assignment model, and hands in what it finds."""

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass

from pyrail.cargo.data.chains import ChainPool
from pyrail.cargo.data.instance import Cargo, Plan
from pyrail.cargo.data.routing import Booking, Routing
from pyrail.cargo.models.assignment import Assignment, ByChains
from pyrail.core.run import Run
from pyrail.core.solution import Solution
from pyrail.engine.problem import Answer, Status
from pyrail.errors import OutOfTimeError


@dataclass(frozen=True)
class Assigned:
    routing: Routing | None = None
    #: Of the routing; an edited model's own.
    objective: float = float("inf")
    #: Proven for the trains and chains that the model was given.
    bound: float = float("-inf")
    #: Whether the solver ended by itself.
    finished: bool = False


def assign(run: Run, assignment: Assignment, seconds: float, plan: Plan | None = None) -> Assigned:
    cargo = assignment.cargo
    if not assignment.trains:
        offer(cargo, run, nothing := Routing.of(cargo, []), plan)
        return Assigned(nothing, 0.0, 0.0, True)
    problem = assignment.problem()
    own_objective = run.engine.models.is_edited(problem.model)
    if isinstance(assignment, ByChains) and not own_objective:
        problem = assignment.problem(shortcuts=True)

    def take(answer: Answer) -> tuple[Routing, float]:
        routing = assignment.routing(answer)
        objective = answer.objective if own_objective else routing.objective
        if not run.best or not run.best.from_model or objective < run.best.objective:
            run.offer(Solution(routing.tables(cargo, plan), objective))
        return routing, objective

    def watch(answer: Answer) -> None:
        take(answer)

    outcome = run.solve(problem, seconds, on_answer=watch)
    finished = outcome.status in (Status.OPTIMAL, Status.INFEASIBLE)
    bound = outcome.bound
    if outcome.status == Status.INFEASIBLE:
        to_beat = next(iter(problem.data.get("to_beat", ())), None)
        bound = float("inf") if to_beat is None else to_beat
    if run.engine.whole_amounts:
        run.warn(
            f"{run.engine.solver} counts cars and money in whole steps, so its search proves no"
            " bound. Any bound given is that of the relaxation, which HiGHS solves."
        )
    if bound is None or run.engine.whole_amounts:
        bound = float("-inf")
    if outcome.answer is None:
        return Assigned(bound=bound, finished=finished)
    return Assigned(*take(outcome.answer), bound, finished)


def offer(cargo: Cargo, run: Run, routing: Routing, plan: Plan | None = None) -> None:
    """Hand in a routing that no model has seen."""
    run.offer(Solution(routing.tables(cargo, plan), routing.objective, from_model=False))


def first_chains(cargo: Cargo, choices: ChainPool) -> Routing:
    """All cars of each shipment take its first chain, whether they pay or not."""
    pairs = enumerate(zip(cargo.shipments, choices.chains, strict=True))
    return Routing.of(cargo, (Booking(i, own[0], s.cars) for i, (s, own) in pairs if own))


def edited(run: Run) -> bool:
    """Whether the user has changed chains.mzn, so that prices cannot tell which chains matter."""
    return run.engine.models.is_edited("cargo/chains.mzn")


@contextmanager
def optional_step(run: Run) -> Iterator[None]:
    """The run goes on without a step that overruns its share of the time."""
    try:
        yield
    except OutOfTimeError:
        run.poll()
