"""Chooses among all candidate trains.

Few candidates all go into the model. With more, the relaxation gives a bound and prices,
annealing builds trains that fit the shipments, and the model routes the shipments on those trains.
If the candidates can be listed, the ride model then goes for a proof.
"""

import math
import random
import time
from collections import defaultdict
from collections.abc import Collection
from contextlib import closing
from dataclasses import replace
from functools import partial

from pyrail.cargo.data.candidates import all_candidates, fastest_trains
from pyrail.cargo.data.chains import ChainPool, changing_hubs, cost_per_car
from pyrail.cargo.data.instance import Cargo, Train
from pyrail.cargo.data.path_search import PathSearch
from pyrail.cargo.data.routing import Routing, as_candidates, read_routing
from pyrail.cargo.methods.assign import (
    MONEY_TOLERANCE,
    AssignmentResult,
    as_shipped,
    assign,
    edited,
    has_own_cost,
    offer,
    optional_step,
    prepare,
)
from pyrail.cargo.methods.compiled_assignment import Batch, can_compile
from pyrail.cargo.methods.design.column_generation import LpSolution, solve_relaxation
from pyrail.cargo.methods.design.neighbourhoods import related_shipments, variants
from pyrail.cargo.methods.design.restriction import restricted
from pyrail.cargo.methods.plans.ranking import Ranking
from pyrail.cargo.methods.plans.solve import plans
from pyrail.cargo.models.chains import FEW_CHAINS, MANY_CHAINS, ChainModel
from pyrail.cargo.models.rides import RideModel
from pyrail.core.jit_warmup import JitWarmup
from pyrail.core.run import Run

# More rides than this take too long to compile. Whole trains add two rules for each ride.
_MOST_RIDES, _MOST_RIDES_WHOLE = 40_000, 8_000
# This near its bound, reduced costs bar most rides. The ride model then takes over from annealing,
# after a round of so many steps a shipment: a proof is several times as quick from the optimum.
_NEAR_PROOF, _STEPS_BEFORE_PROOF = 0.003, 4_000
# A proof mostly comes soon or not at all, so it gets this long, or this share of the time left.
_PROOF_SECONDS, _PROOF_SHARE = 45.0, 1 / 3
_FIRST_STEPS_PER_SHIPMENT = 300
# Each round of annealing is twice as long as the last. It ends when so many have gained little.
_PATIENCE, _LITTLE = 2, 1e-4
# Routing anew on the trains of a good solution gains at once, or not at all.
_ROUTING_SECONDS = 3.0
# Of the time left after bounding, annealing may take all but what the model needs to route on its
# trains, which is at most so many seconds; or less, if a model is to search too.
_ROUTING_SHARE, _MOST_ROUTING_SECONDS, _MODEL_SEARCH_SHARE = 0.2, 20.0, 0.6
# So many shipments are routed anew in a step, and so many steps without gain end that search.
_NEIGHBOURS, _IDLE_STEPS = 15, 12
# Where a model searches, a step may take this long. Later steps go on from it.
_STEP_SECONDS = 10.0
# A step for all shipments stops this near its bound, and leaves the rest to the small ones.
_REPAIR_GAP = 0.02


def design(cargo: Cargo, run: Run) -> None:
    if cargo.settings.plan:
        return plans(cargo, run)
    prepare(cargo, run)
    try:
        return _Design(cargo, run).solve()
    finally:
        if run.best and run.bound is not None:
            run.metrics["gap"] = cargo.gap(run.best.objective, run.bound)
            run.metrics["bound_holds_for"] = "all candidate trains"


class _Design:
    def __init__(self, cargo: Cargo, run: Run) -> None:
        self._cargo, self._run = cargo, run
        self._ranking = Ranking(cargo, run)
        self._listed = all_candidates(cargo)
        self._lp: LpSolution | None = None
        #: The best routing that keeps the user's own rules.
        self._best = offer(cargo, run, Routing.of(cargo, []), "nothing is carried")
        #: The instance as the searches see it, and their best routing, which may break those rules.
        self._allowed, self._searched = cargo, Routing.of(cargo, [])
        self._fastest = fastest_trains(cargo, run.poll)

    def solve(self) -> None:
        cargo, run = self._cargo, self._run
        if run.start and math.isfinite(run.start.objective):
            self._propose(read_routing(cargo, run.start.tables), "start")
        first = self._first_routing()
        if not self._solve_whole():
            self._solve_in_steps(first)
        elif run.clash is None:
            self._rank_plans(run.remaining / 2)
        self._rule_out_plans()

    def _first_routing(self) -> Routing:
        run = self._run
        if run.own:
            run.phase = "reading your rules"
            with optional_step(run):
                share = replace(run, deadline=run.deadline - 0.8 * run.remaining)
                if rules := run.own.matrix(share):
                    self._allowed = restricted(self._cargo, rules)
                    self._fastest = fastest_trains(self._allowed, run.poll)
                    self._searched = Routing.of(self._cargo, [])
        run.phase = "a train for each shipment"
        first = Routing.first_in(self._allowed, self._pool(self._fastest, 1))
        self._propose(first, "search: a train for each shipment")
        return first

    def _solve_whole(self) -> bool:
        """Give the model all candidates and chains, if they are few. True if it finishes."""
        cargo, run = self._cargo, self._run
        if self._listed is None:
            return False
        search = PathSearch.on_trains(cargo, self._listed, partial(cost_per_car, cargo), run.poll)
        pool = search.pool(max(1, min(4 * MANY_CHAINS // len(cargo.shipments), MANY_CHAINS)))
        if not pool.complete or len(pool) > MANY_CHAINS:
            return False
        run.phase = "choosing among all trains"
        steps = 6 if len(pool) <= FEW_CHAINS or not as_shipped(run) else 1
        seconds = min(run.remaining / 2, steps * _STEP_SECONDS)
        return self._conclude(assign(run, ChainModel(cargo, self._listed, pool), seconds))

    def _conclude(self, result: AssignmentResult) -> bool:
        """Take the result of a model that had all candidates. True if it has finished."""
        if result.bound == math.inf:
            self._run.prove_infeasible("No design can keep to the rules.")
        elif result.bound > -math.inf:
            self._run.prove(result.bound, "MiniZinc: all candidate trains", covers_own_cost=True)
        self._keep(result)
        return result.finished

    def _solve_in_steps(self, first: Routing) -> None:
        # numba takes a while to import, and small instances do without it.
        from pyrail.cargo.methods.design.annealing.search import is_compiled, rehearse

        cargo, run, rides = self._cargo, self._run, None
        if self._listed and not (edited(run) or run.engine.whole_amounts):
            most = _MOST_RIDES_WHOLE if cargo.settings.whole_trains else _MOST_RIDES
            rides = RideModel.over(cargo, self._listed, most)
        with closing(JitWarmup(rehearse, not is_compiled())) as warmup:
            run.phase = "bounding"
            with optional_step(run):
                # An own cost is bounded over the trains that it is compiled for, and no others.
                proves = bool(self._listed) or not has_own_cost(run)
                self._lp = solve_relaxation(cargo, run, run.remaining / 3, proves)
            self._rank_plans(run.remaining / 6)
            if self._within(cargo.settings.gap) and as_shipped(run) and not first.flows:
                return
            run.phase = "compiling the search, which only the first run does"
            until = run.deadline - min(_ROUTING_SHARE * run.remaining, _MOST_ROUTING_SECONDS)
            searched = warmup.wait(until, run.poll)
        if searched:
            if rides or not as_shipped(run):
                until = run.deadline - _MODEL_SEARCH_SHARE * run.remaining
            self._anneal(first, until, _NEAR_PROOF if rides else 0.0)
        else:
            run.warn("There was no time to compile the search. One longer run does that for good.")
        if not (searched and as_shipped(run)):
            self._search_by_model(run.remaining / 3 if rides else 0.9 * run.remaining)
        if rides and not self._within(cargo.settings.gap):
            self._prove(rides)
        elif searched and as_shipped(run):
            self._route()

    def _anneal(self, first: Routing, until: float, near: float) -> None:
        from pyrail.cargo.methods.design.annealing.search import Search

        cargo, run, enough = self._allowed, self._run, self._cargo.settings.gap
        run.phase = "searching"
        changes = defaultdict(list)
        for column in self._lp.used if self._lp else ():
            changes[column.shipment].append(column.changes)
        for index, chain, _ in first.flows:
            changes[index].append(changing_hubs(chain))
        search = Search(cargo, [changes[g] for g in range(len(cargo.shipments))], run.poll)
        steps, idle, seconds = _FIRST_STEPS_PER_SHIPMENT * len(cargo.shipments), 0, 0.0
        while idle < _PATIENCE and not self._within(enough) and time.monotonic() < until:
            before, began = self._searched, time.monotonic()
            # A round that leaves no time for the next one takes all the time there is.
            if 0 < seconds * 6 > until - began:
                steps, idle = round(steps * (until - began) / (2 * seconds)) + 1, _PATIENCE
            seeds = [(run.engine.seed, steps, worker) for worker in range(run.workers.count)]
            found = run.in_threads(partial(search.improve, before, steps, until), seeds)
            self._propose(min(found, key=lambda r: r.objective), "search: simulated annealing")
            gain = cargo.gap(before.objective, self._searched.objective)
            idle = idle + 1 if gain < _LITTLE else 0
            steps, seconds = 2 * steps, time.monotonic() - began
            ready = steps > _STEPS_BEFORE_PROOF * len(cargo.shipments) and self._within(near)
            if ready or self._cut_by_rules():
                break

    def _route(self) -> None:
        """The model has the last word. Unlike annealing, it can carry part of a shipment."""
        cargo, run, best = self._cargo, self._run, self._searched
        run.phase = "routing on the trains found"
        own = best.pool(cargo)
        others = self._pool(best.frequencies, max(2, FEW_CHAINS // len(cargo.shipments)))
        pairs = zip(own.chains, others.chains, strict=True)
        fixed = ChainModel.over(cargo, ChainPool(tuple(kept or new for kept, new in pairs)))
        self._keep(assign(run, fixed, min(_STEP_SECONDS * 2, run.remaining / 2)))
        if not self._within(cargo.settings.gap):
            self._improve(own | others, min(_ROUTING_SECONDS, run.remaining / 3))

    def _search_by_model(self, seconds: float) -> None:
        """Let the model cut the search's routing down to the rules, and then offer it more chains.

        It gets them first for all shipments, then for a few at a time.
        """
        cargo, run, until = self._cargo, self._run, time.monotonic() + seconds
        run.phase = "searching in the model"
        free = set(range(len(cargo.shipments)))
        for pool in (self._searched.pool(cargo), self._more_chains(self._searched, free)):
            if edited(run) or self._cut_by_rules():
                limit = min(until - time.monotonic(), max(_STEP_SECONDS, seconds / 3))
                model = ChainModel.over(cargo, pool)
                self._keep(assign(run, model, limit, gap=_REPAIR_GAP))
        rng, idle = random.Random(run.engine.seed), 0
        while idle < _IDLE_STEPS and (left := until - time.monotonic()) > 0:
            if self._within(cargo.settings.gap) and not edited(run):
                return
            before, best = self._best.objective, self._best.routing or self._searched
            free = related_shipments(cargo, best, _NEIGHBOURS, rng)
            self._improve(self._more_chains(best, free), min(left, _STEP_SECONDS))
            gained = self._best.objective < before and (
                before == math.inf or cargo.gap(before, self._best.objective) > _LITTLE
            )
            idle = 0 if gained else idle + 1

    def _more_chains(self, routing: Routing, free: set[int]) -> ChainPool:
        """Its own, and for the `free` shipments some on the fastest trains and on variants."""
        shipments, pool = self._cargo.shipments, routing.pool(self._cargo)
        ridden = {ride.train for g in free for chain in pool.chains[g] for ride in chain}
        ends = {(shipments[g].origin, shipments[g].destination) for g in free}
        trains = {new for train in ridden for new in variants(self._allowed, train)}
        trains |= {t for t in self._fastest if (t.stops[0], t.stops[-1]) in ends}
        few = max(2, (FEW_CHAINS if len(free) <= _NEIGHBOURS else MANY_CHAINS) // len(free))
        # The trains that run already may have room to spare, which no price shows.
        running = self._pool(routing.frequencies, few // 2, free)
        return pool | self._pool(trains | ridden, few, free) | running

    def _improve(self, pool: ChainPool, seconds: float) -> None:
        model, cutoff = ChainModel.over(self._cargo, pool), self._best.objective - MONEY_TOLERANCE
        self._keep(assign(self._run, model, seconds, cutoff=cutoff))

    def _prove(self, model: RideModel) -> None:
        run, cutoff = self._run, self._best.objective
        run.phase = "choosing among all trains"
        gap = 0.0 if self._within(_NEAR_PROOF) else self._cargo.settings.gap
        with optional_step(run):
            if can_compile(run, model.PATH):
                batch = Batch(run, [model], run.remaining)
                solve = partial(batch.assign, 0, start=self._best.routing)
            else:
                solve = partial(assign, run, model)
            seconds = min(max(_PROOF_SECONDS, _PROOF_SHARE * run.remaining), 0.9 * run.remaining)
            self._conclude(solve(seconds, None, cutoff + MONEY_TOLERANCE, gap))

    def _rank_plans(self, seconds: float) -> None:
        if self._cargo.plans:
            self._ranking.by_few_chains(seconds)
            if routing := (best := self._ranking.ranked[0]).routing:
                self._propose(as_candidates(self._cargo, routing), f"plan {best.plan.id}")

    def _rule_out_plans(self) -> None:
        """Make sure that no given plan does better."""
        run = self._run
        if self._cargo.plans and run.best and run.clash is None and not self._within(0.0):
            self._ranking.by_all_chains(run.best.objective)
            doubtful = [r.plan.id for r in self._ranking.might_beat(run.best.objective)]
            if doubtful and not edited(run):
                run.warn(f"It is not proven that these plans do no better: {', '.join(doubtful)}.")

    def _propose(self, routing: Routing, step: str) -> None:
        """Offer a routing that no model has seen."""
        routing = Routing.of(self._cargo, routing.flows)
        legs = {(leg.speed, leg.start, leg.end) for t in routing.frequencies for leg in t.legs}
        if routing.objective < self._searched.objective and legs <= self._allowed.legs.keys():
            self._searched = routing
        if routing.objective < self._best.objective or has_own_cost(self._run):
            result = offer(self._cargo, self._run, routing, step)
            # What an edited model makes of it is not known.
            self._keep(AssignmentResult() if edited(self._run) else result)

    def _keep(self, result: AssignmentResult) -> None:
        self._best = min(self._best, result, key=lambda known: known.objective)

    def _cut_by_rules(self) -> bool:
        """Whether the search's best routing breaks an own rule, or pays an own cost."""
        return self._best.objective > self._searched.objective + MONEY_TOLERANCE

    def _within(self, gap: float) -> bool:
        bound, best = self._run.bound, self._best.objective - MONEY_TOLERANCE
        return bound is not None and best < math.inf and self._cargo.gap(best, bound) <= gap

    def _pool(
        self, trains: Collection[Train], most: int, only: Collection[int] | None = None
    ) -> ChainPool:
        """The cheapest chains on these trains, for all shipments or `only` for some."""
        cargo, price = self._allowed, self._lp.price if self._lp else cost_per_car
        search = PathSearch.on_trains(cargo, sorted(trains), partial(price, cargo), self._run.poll)
        wanted = (only is None or g in only for g in range(len(cargo.shipments)))
        return search.pool(most, [math.inf if yes else -math.inf for yes in wanted])
