"""One model for a whole solution, for the IDE and the `minizinc` package."""

import math
from functools import partial

from pyrail.cargo.data.candidates import all_candidates, fastest_trains
from pyrail.cargo.data.chains import cost_per_car
from pyrail.cargo.data.instance import Cargo
from pyrail.cargo.data.path_search import PathSearch
from pyrail.cargo.data.routing import Routing, read_routing
from pyrail.cargo.methods.plans.chain_pruning import price_evenly
from pyrail.cargo.methods.plans.solve import ARC_MODELS, require_plans
from pyrail.cargo.models.chains import FEW_CHAINS, MANY_CHAINS, ChainModel
from pyrail.cargo.models.service_network import AssignmentModel
from pyrail.core.run import Run
from pyrail.engine.problem import Problem


def standalone_problem(cargo: Cargo, run: Run) -> Problem:
    """With all chains if they are few, and else with each shipment's cheapest.

    A method for plans gives the plan that the run has ranked first, or else the first given.
    """
    if run.method == "design" and not cargo.settings.plan:
        best = read_routing(cargo, run.best.tables) if run.best else Routing.of(cargo, [])
        price, listed = partial(cost_per_car, cargo), all_candidates(cargo)
        pool = PathSearch.on_trains(cargo, listed or [], price, run.poll).pool(FEW_CHAINS)
        if listed and pool.complete and len(pool) <= MANY_CHAINS:
            return ChainModel(cargo, listed, pool).problem(standalone=True)
        trains = sorted({*best.frequencies, *fastest_trains(cargo, run.poll)})
        search = PathSearch.on_trains(cargo, trains, price, run.poll)
        pool = best.pool(cargo) | search.pool(math.ceil(FEW_CHAINS / len(cargo.shipments)))
        return ChainModel.over(cargo, pool).problem(standalone=True)
    require_plans(cargo, run)
    first = run.tables["plans"]["plan"].iloc[0] if "plans" in run.tables else cargo.plans[0].id
    plan = next(plan for plan in cargo.plans if plan.id == first)
    model: AssignmentModel
    if run.method in ARC_MODELS:
        model = ARC_MODELS[run.method](cargo, plan.trains)
    else:
        model = ChainModel(cargo, plan.trains, price_evenly(cargo, plan, run.poll).within(math.inf))
    return model.problem(standalone=True, plan=plan.id)
