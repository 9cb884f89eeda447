"""Chooses among all candidate trains.

Few candidates all go into the model. With more, the relaxation gives a bound and prices,
annealing builds trains that fit the shipments, and the model routes the shipments on those trains.
"""

import math
import time
from collections import defaultdict
from contextlib import closing
from functools import partial

from pyrail.cargo.data.candidates import all_candidates, fastest_trains
from pyrail.cargo.data.chains import ChainPool, changing_hubs, cost_per_car
from pyrail.cargo.data.instance import Cargo, Train
from pyrail.cargo.data.path_search import PathSearch
from pyrail.cargo.data.routing import Routing, as_candidates, read_routing
from pyrail.cargo.methods.assign import (
    MONEY_TOLERANCE,
    assign,
    edited,
    offer,
    optional_step,
    prepare,
)
from pyrail.cargo.methods.design.column_generation import LpSolution, solve_relaxation
from pyrail.cargo.methods.plans.ranking import Ranking
from pyrail.cargo.methods.plans.solve import plans
from pyrail.cargo.models.chains import ChainModel
from pyrail.core.jit_warmup import JitWarmup
from pyrail.core.run import Run

# A model with this many chains is proven in seconds, and one with that many may be.
_FEW_CHAINS, _MOST_CHAINS = 300, 1_200
_MOST_LISTED_TRAINS = 400
_FIRST_STEPS_PER_SHIPMENT = 300
# Each round of annealing is twice as long as the last. It ends when so many have gained little.
_PATIENCE, _LITTLE = 2, 1e-4
# Routing anew on the trains of a good solution gains at once, or not at all.
_ROUTING_SECONDS = 3.0


def design(cargo: Cargo, run: Run) -> None:
    if cargo.settings.plan:
        return plans(cargo, run)
    prepare(cargo, run)
    return _Design(cargo, run).solve()


class _Design:
    def __init__(self, cargo: Cargo, run: Run) -> None:
        self._cargo, self._run = cargo, run
        self._ranking = Ranking(cargo, run)
        self._lp: LpSolution | None = None
        self._best = Routing.of(cargo, [])
        offer(cargo, run, self._best)
        self._fastest = fastest_trains(cargo, run.poll)
        self._listed = all_candidates(cargo, _MOST_LISTED_TRAINS)
        #: Those that annealing has ended a round with.
        self._found: set[Train] = set()
        self._shown: ChainModel | None = None

    def solve(self) -> None:
        cargo, run = self._cargo, self._run
        run.phase = "a train for each shipment"
        self._keep(first := Routing.first_in(cargo, self._pool(self._fastest, 1)))
        if run.start and math.isfinite(run.start.objective):
            self._keep(read_routing(cargo, run.start.tables))
        try:
            if self._solve_whole():
                self._rank_plans(run.remaining / 2)
            else:
                self._solve_in_steps(first)
            self._rule_out_plans()
        finally:
            if self._shown:
                run.note(self._shown.problem(), run.engine.solver)
            if run.best and run.bound is not None:
                run.metrics["gap"] = cargo.gap(run.best.objective, run.bound)
                run.metrics["bound_holds_for"] = "all candidate trains"

    def _solve_whole(self) -> bool:
        """Give the model all candidates and chains, if they are few. True if it finishes."""
        cargo, run = self._cargo, self._run
        if self._listed is None:
            return False
        few = max(1, 4 * _MOST_CHAINS // len(cargo.shipments))
        pool = self._pool(self._listed, min(few, _MOST_CHAINS))
        if not pool.complete or len(pool) > _MOST_CHAINS:
            return False
        run.phase = "choosing among all trains"
        self._shown = ChainModel(cargo, self._listed, pool)
        sure = len(pool) <= _FEW_CHAINS or edited(run)
        result = assign(run, self._shown, min(run.remaining / 2, 60 if sure else 10))
        if result.bound == math.inf:
            run.prove_infeasible("No design can keep to the rules.")
        elif result.bound > -math.inf:
            run.prove(result.bound)
        self._keep(result.routing)
        return result.finished

    def _solve_in_steps(self, first: Routing) -> None:
        # numba takes a while to import, and small instances do without it.
        from pyrail.cargo.methods.design.annealing.search import is_compiled, rehearse

        cargo, run = self._cargo, self._run
        with closing(JitWarmup(rehearse, not is_compiled())) as warming:
            run.phase = "bounding"
            with optional_step(run):
                self._lp = solve_relaxation(cargo, run, run.remaining / 3)
            self._rank_plans(run.remaining / 6)
            if self._near_enough() and not edited(run) and not first.flows:
                return
            run.phase = "compiling the search, which only the first run does"
            kept = 0.6 if edited(run) else 0.25 if cargo.plans else 0.15
            until = run.deadline - min(kept * run.remaining, math.inf if edited(run) else 20)
            searched = warming.wait(until, run.poll)
        if searched:
            self._anneal(first, until)
        else:
            run.warn("There was no time to compile the search. One longer run does that for good.")
        self._route(thorough=edited(run) or not searched)

    def _anneal(self, first: Routing, until: float) -> None:
        from pyrail.cargo.methods.design.annealing.search import Search

        cargo, run = self._cargo, self._run
        run.phase = "searching"
        changes = defaultdict(list)
        for column in self._lp.used if self._lp else ():
            changes[column.shipment].append(column.changes)
        for index, chain, _ in first.flows:
            changes[index].append(changing_hubs(chain))
        search = Search(cargo, [changes[g] for g in range(len(cargo.shipments))], run.poll)
        steps, idle, seconds = _FIRST_STEPS_PER_SHIPMENT * len(cargo.shipments), 0, 0.0
        while idle < _PATIENCE and not self._near_enough() and time.monotonic() < until:
            before, began = self._best, time.monotonic()
            # A round that leaves no time for the next one takes all the time there is.
            if 0 < seconds * 6 > until - began:
                steps, idle = round(steps * (until - began) / (2 * seconds)) + 1, _PATIENCE
            seeds = [(run.engine.seed, steps, worker) for worker in range(run.workers.count)]
            for routing in run.in_threads(partial(search.improve, before, steps, until), seeds):
                self._found |= routing.frequencies.keys()
                self._keep(routing)
            idle = idle + 1 if cargo.gap(before.objective, self._best.objective) < _LITTLE else 0
            steps, seconds = 2 * steps, time.monotonic() - began

    def _route(self, thorough: bool) -> None:
        """The model has the last word. Unlike annealing, it can carry part of a shipment."""
        cargo, run, best = self._cargo, self._run, self._best
        run.phase = "routing on the trains found"
        trains = {*best.frequencies, *((self._listed or self._fastest) if thorough else ())}
        trains |= self._found if thorough else set()
        few = max(2, (_MOST_CHAINS if thorough else _FEW_CHAINS) // len(cargo.shipments))
        own, others = best.pool(cargo), self._pool(sorted(trains), few)
        self._shown = ChainModel.over(cargo, own | others)
        most = 3 * _ROUTING_SECONDS if run.engine.whole_amounts else math.inf
        if thorough:
            return self._keep(assign(run, self._shown, min(most, run.remaining * 0.7)).routing)
        pairs = zip(own.chains, others.chains, strict=True)
        fixed = ChainModel.over(cargo, ChainPool(tuple(kept or new for kept, new in pairs)))
        self._keep(assign(run, fixed, min(most, run.remaining / 2)).routing)
        if not self._near_enough():
            seconds, cutoff = min(_ROUTING_SECONDS, run.remaining / 3), self._best.objective
            self._keep(assign(run, self._shown, seconds, None, cutoff - MONEY_TOLERANCE).routing)
        return None

    def _rank_plans(self, seconds: float) -> None:
        if self._cargo.plans:
            self._ranking.by_few_chains(seconds)
            if routing := self._ranking.ranked[0].routing:
                self._keep(as_candidates(self._cargo, routing))

    def _rule_out_plans(self) -> None:
        """Make sure that no given plan does better."""
        run = self._run
        if self._cargo.plans and run.best:
            self._ranking.by_all_chains(run.best.objective)
            proven = run.bound is not None and run.bound >= run.best.objective - MONEY_TOLERANCE
            doubtful = [r.plan.id for r in self._ranking.might_beat(run.best.objective)]
            if doubtful and not proven and not edited(run):
                run.warn(f"It is not proven that these plans do no better: {', '.join(doubtful)}.")

    def _keep(self, routing: Routing | None) -> None:
        if routing and routing.objective < self._best.objective:
            self._best = routing
            offer(self._cargo, self._run, routing)

    def _near_enough(self) -> bool:
        bound, cargo = self._run.bound, self._cargo
        return bound is not None and cargo.gap(self._best.objective, bound) <= cargo.settings.gap

    def _pool(self, trains: list[Train], most: int) -> ChainPool:
        price = partial(self._lp.price if self._lp else cost_per_car, self._cargo)
        return PathSearch.on_trains(self._cargo, trains, price, self._run.poll).pool(most)
