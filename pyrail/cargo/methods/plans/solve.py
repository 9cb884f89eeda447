"""The methods that rank given plans, by chains or by arcs."""

import math
from collections.abc import Iterator
from contextlib import contextmanager

from pyrail.cargo.data.instance import Cargo
from pyrail.cargo.methods.assign import prepare
from pyrail.cargo.methods.plans.ranking import Ranking
from pyrail.cargo.models.arcs import ArcModel, NonlinearModel
from pyrail.core.run import Run
from pyrail.errors import InputError

ARC_MODELS = {"plans-arc": ArcModel, "plans-nonlinear": NonlinearModel}
# The rest of the time is for the plans that their cheapest chains leave unproven.
_FIRST_SHARE = 2 / 3


def plans(cargo: Cargo, run: Run) -> None:
    with _ranking(cargo, run) as ranking:
        ranking.by_few_chains(_FIRST_SHARE * run.remaining)
        ranking.by_all_chains()


def plans_by_arcs(cargo: Cargo, run: Run) -> None:
    with _ranking(cargo, run) as ranking:
        ranking.by_arcs(ARC_MODELS[run.method])


def require_plans(cargo: Cargo, run: Run) -> None:
    if not cargo.plans:
        raise InputError(
            f'The method "{run.method}" ranks given plans, but the instance has none. Add'
            " plans.csv, with the columns plan, train, speed_kmh and stops, or use design."
        )


@contextmanager
def _ranking(cargo: Cargo, run: Run) -> Iterator[Ranking]:
    """However the work on it ends, the run gets what is proven."""
    require_plans(cargo, run)
    prepare(cargo, run)
    ranking = Ranking(cargo, run)
    try:
        yield ranking
    finally:
        bound = min(result.bound for result in ranking.results)
        if bound == math.inf:
            run.prove_infeasible("No plan can keep to the rules.")
        elif bound > -math.inf:
            run.prove(bound, "MiniZinc: all given plans", covers_own_cost=True)
    if unsolved := [r.plan.id for r in ranking.results if r.routing is None and not r.closed]:
        run.warn(f"No solution was found for these plans: {', '.join(unsolved)}.")
