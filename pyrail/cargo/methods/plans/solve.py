"""The three methods: design the trains, or rank given plans by chains or by arcs."""

import math

from pyrail.cargo.data.instance import Cargo
from pyrail.cargo.methods.design.solve import Design
from pyrail.cargo.methods.plans.ranking import Ranking
from pyrail.core.run import Run
from pyrail.errors import InputError


def design(cargo: Cargo, run: Run) -> None:
    if cargo.settings.plan:
        plans(cargo, run)
    else:
        _reserve(cargo, run)
        Design(cargo, run).solve()


def plans(cargo: Cargo, run: Run) -> None:
    ranking = _ranking(cargo, run)
    try:
        ranking.screen(run.remaining / 3)
        ranking.solve_near_bounds(run.remaining / 3)
        ranking.finish(run.remaining)
    finally:
        _prove(ranking, run)
    _show_best(ranking, run)


def plans_arc(cargo: Cargo, run: Run) -> None:
    ranking = _ranking(cargo, run)
    try:
        ranking.by_arcs()
    finally:
        _prove(ranking, run)
    _show_best(ranking, run)


def _ranking(cargo: Cargo, run: Run) -> Ranking:
    if not cargo.plans:
        raise InputError(
            f'The method "{run.method}" ranks given plans, but the instance has none. Add'
            " plans.csv, with the columns plan, train, speed_kmh and stops, or use design."
        )
    _reserve(cargo, run)
    return Ranking(cargo, run)


def _reserve(cargo: Cargo, run: Run) -> None:
    run.reserve(min(run.remaining / 10, 1 + len(cargo.shipments) / 200))


def _prove(ranking: Ranking, run: Run) -> None:
    bound = min(standing.bound for standing in ranking.standings)
    if bound == math.inf:
        run.prove_infeasible("No plan can keep to the rules of the edited model.")
    elif bound > -math.inf:
        run.prove(bound)


def _show_best(ranking: Ranking, run: Run) -> None:
    """`export` writes the problem that was noted last."""
    run.note(ranking.whole_model(ranking.ranked[0]).problem(), run.engine.solver)
    if unsolved := [s.plan.id for s in ranking.standings if s.routing is None and not s.closed]:
        run.warn(f"Time ran out before these plans had a solution: {', '.join(unsolved)}.")
