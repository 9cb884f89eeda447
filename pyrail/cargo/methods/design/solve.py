"""Chooses among all candidate trains.

Few candidates all go into the model. With more, the relaxation gives a bound and prices, the
search builds trains that fit the shipments, and the model settles the routing on those trains.
"""

import math
import time
from contextlib import closing
from dataclasses import replace
from functools import partial

from pyrail.cargo.data.candidates import all_candidates, fastest_trains
from pyrail.cargo.data.chains import ChainPool, own_cost
from pyrail.cargo.data.instance import Cargo, Train
from pyrail.cargo.data.path_search import PathSearch
from pyrail.cargo.data.routing import Routing, as_candidates, read_routing
from pyrail.cargo.methods.assign import assign, edited, first_chains, offer, optional_step
from pyrail.cargo.methods.design.column_generation import Guide, bound_design
from pyrail.cargo.methods.plans.ranking import Ranking
from pyrail.cargo.models.assignment import ByChains
from pyrail.core.jit_warmup import Warming
from pyrail.core.run import Run

# Up to this many chains, the model gets them all. It gets about as many for a part of the trains.
_MOST_CHAINS, _MOST_LISTED_TRAINS = 1_200, 400
_SURE_CHAINS = 300
_FIRST_STEPS_PER_SHIPMENT = 300
# Each round of the search is twice as long as the last. It ends when so many have gained little.
_PATIENCE, _LITTLE = 2, 1e-4
_SETTLING_SECONDS = 3.0


class Design:
    def __init__(self, cargo: Cargo, run: Run) -> None:
        self._cargo, self._run = cargo, run
        self._ranking = Ranking(cargo, run)
        self._guide: Guide | None = None
        self._best = Routing.of(cargo, [])
        offer(cargo, run, self._best)
        self._fastest = fastest_trains(cargo, run.poll)
        self._listed = all_candidates(cargo, _MOST_LISTED_TRAINS)
        #: Those that the search has ended a round with.
        self._found: set[Train] = set()
        self._shown: ByChains | None = None

    def solve(self) -> None:
        cargo, run = self._cargo, self._run
        run.phase = "a train for each shipment"
        direct = self._connections(self._fastest).pool(1)
        self._keep(first := first_chains(cargo, direct))
        if run.start and math.isfinite(run.start.objective):
            self._keep(read_routing(cargo, run.start.tables))
        try:
            if self._solve_whole():
                self._rank_plans(run.remaining / 2)
            else:
                self._solve_in_steps(first)
            self._finish_plans()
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
        choices = self._connections(self._listed).pool(min(few, _MOST_CHAINS))
        if not choices.complete or len(choices) > _MOST_CHAINS:
            return False
        run.phase = "choosing among all trains"
        self._shown = ByChains(cargo, self._listed, choices)
        sure = len(choices) <= _SURE_CHAINS or edited(run)
        assigned = assign(run, self._shown, min(run.remaining / 2, 60 if sure else 10))
        if assigned.bound == math.inf:
            run.prove_infeasible("No solution keeps to the rules of the edited model.")
        elif assigned.bound > -math.inf:
            run.prove(assigned.bound)
        if assigned.routing:
            self._keep(assigned.routing)
        return assigned.finished

    def _solve_in_steps(self, first: Routing) -> None:
        # numba takes a while to import, and small instances do without it.
        from pyrail.cargo.methods.design.annealing.jit_warmup import is_compiled, rehearse

        cargo, run = self._cargo, self._run
        with closing(Warming(rehearse, not is_compiled())) as warming:
            run.phase = "bounding"
            with optional_step(run):
                self._guide = bound_design(cargo, run, run.remaining / 3)
            self._rank_plans(run.remaining / 6)
            if self._near_enough() and not edited(run) and not first.bookings:
                return
            run.phase = "compiling the search, which only the first run does"
            kept = 0.6 if edited(run) else 0.25 if cargo.plans else 0.15
            until = run.deadline - min(kept * run.remaining, math.inf if edited(run) else 20)
            searched = warming.wait(until, run.poll)
        if searched:
            self._search(first, until)
        else:
            run.warn("There was no time to compile the search. One longer run does that for good.")
        self._settle(thorough=edited(run) or not searched)

    def _search(self, first: Routing, until: float) -> None:
        from pyrail.cargo.methods.design.annealing.search import Search

        cargo, run = self._cargo, self._run
        run.phase = "searching"
        changes = self._guide.changes if self._guide else [[] for _ in cargo.shipments]
        for index, chain, _ in first.bookings:
            changes[index].append(tuple(ride.hubs[0] for ride in chain[1:]))
        search = Search(cargo, changes, run.poll)
        steps, idle, seconds = _FIRST_STEPS_PER_SHIPMENT * len(cargo.shipments), 0, 0.0
        while idle < _PATIENCE and not self._near_enough() and time.monotonic() < until:
            before, began = self._best, time.monotonic()
            # A round that leaves no time for the next one takes all the time there is.
            if 0 < seconds * 6 > until - began:
                steps, idle = round(steps * (until - began) / (2 * seconds)) + 1, _PATIENCE
            seeds = [(run.engine.seed, steps, worker) for worker in range(run.workers.count)]
            improve = partial(search.improve, before, steps, until)
            for routing in run.in_threads(improve, seeds):
                self._found |= routing.frequencies.keys()
                self._keep(routing)
            idle = idle + 1 if cargo.gap(before.objective, self._best.objective) < _LITTLE else 0
            steps, seconds = 2 * steps, time.monotonic() - began

    def _settle(self, thorough: bool) -> None:
        """The model has the last word. Unlike the search, it can carry part of a shipment."""
        cargo, run, best = self._cargo, self._run, self._best
        run.phase = "routing on the trains found"
        trains = {*best.frequencies, *((self._listed or self._fastest) if thorough else ())}
        trains |= self._found if thorough else set()
        few = max(2, (_MOST_CHAINS if thorough else _SURE_CHAINS) // len(cargo.shipments))
        others = self._connections(sorted(trains)).pool(few)
        own = best.choices(cargo)
        self._shown = ByChains.over(cargo, own | others)
        if not thorough:
            left = [
                () if kept else new for kept, new in zip(own.chains, others.chains, strict=True)
            ]
            fixed = ByChains.over(cargo, own | ChainPool(tuple(left)))
            self._take(fixed, run.remaining / 2)
        if thorough or not self._near_enough():
            seconds = run.remaining * 0.7 if thorough else min(_SETTLING_SECONDS, run.remaining / 3)
            to_beat = None if thorough else self._best.objective - 1e-3
            self._take(replace(self._shown, to_beat=to_beat), seconds)

    def _take(self, model: ByChains, seconds: float) -> None:
        if self._run.engine.whole_amounts:
            seconds = min(seconds, 3 * _SETTLING_SECONDS)
        if routing := assign(self._run, model, seconds).routing:
            self._keep(routing)

    def _rank_plans(self, seconds: float) -> None:
        if self._cargo.plans:
            until = time.monotonic() + seconds
            self._ranking.screen(seconds / 2)
            self._ranking.solve_near_bounds(until - time.monotonic())
            if routing := self._ranking.ranked[0].routing:
                self._keep(as_candidates(self._cargo, routing))

    def _finish_plans(self) -> None:
        """Make sure that no given plan does better."""
        run = self._run
        if self._cargo.plans and run.best:
            self._ranking.finish(run.remaining, run.best.objective)
            least = run.bound if run.bound is not None else -math.inf
            doubtful = [s.plan.id for s in self._ranking.might_beat(run.best.objective)]
            if doubtful and least < run.best.objective - 1e-3 and not edited(run):
                run.warn(f"It is not proven that these plans do no better: {', '.join(doubtful)}.")

    def _keep(self, routing: Routing) -> None:
        if routing.objective < self._best.objective:
            self._best = routing
            offer(self._cargo, self._run, routing)

    def _near_enough(self) -> bool:
        bound, cargo = self._run.bound, self._cargo
        return bound is not None and cargo.gap(self._best.objective, bound) <= cargo.settings.gap

    def _connections(self, trains: list[Train]) -> PathSearch:
        rank = self._guide.rank if self._guide else own_cost
        return PathSearch.on_trains(self._cargo, trains, partial(rank, self._cargo), self._run.poll)
