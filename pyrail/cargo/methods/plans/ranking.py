"""Solves the assignment for each given plan, and ranks the plans."""

import math
import threading
import time
from collections.abc import Callable, Sequence
from dataclasses import dataclass

import pandas as pd

from pyrail.cargo.data.instance import Cargo, Plan
from pyrail.cargo.data.routing import Routing
from pyrail.cargo.methods.assign import Assigned, assign, edited, first_chains, offer, optional_step
from pyrail.cargo.methods.plans.batch import Batch
from pyrail.cargo.methods.plans.chain_pruning import Screen, rough_screen, sharpen
from pyrail.cargo.models.assignment import Assignment, ByArcs, ByChains
from pyrail.core.run import Run

# Below this many chains in all, the model is quicker than the screening.
_FEW_CHAINS = 300
# The first solve guesses that the optimum lies this near the bound, as a share of running cost.
_FIRST_LEEWAY, _FIRST_LEEWAY_WHOLE = 0.001, 0.004
# A solve that has less than this does not get through compiling.
_LEAST_SECONDS = 3.0


@dataclass(eq=False)
class Standing:
    """What is known of one plan."""

    plan: Plan
    routing: Routing | None = None
    objective: float = math.inf
    bound: float = -math.inf
    #: Whether another solve could tell no more.
    closed: bool = False

    def take(self, assigned: Assigned, valid_up_to: float = math.inf) -> None:
        if assigned.objective < self.objective:
            self.routing, self.objective = assigned.routing, assigned.objective
        self.bound = max(self.bound, min(assigned.bound, valid_up_to))
        self.closed = self.proven or (assigned.finished and self.objective <= valid_up_to)

    @property
    def proven(self) -> bool:
        return self.objective - self.bound <= 1e-4 + 1e-9 * abs(self.bound) < math.inf


class Ranking:
    """Keeps the table `plans` of the run up to date."""

    def __init__(self, cargo: Cargo, run: Run) -> None:
        self._cargo, self._run = cargo, run
        self.standings = [Standing(plan) for plan in cargo.plans]
        self._screens: dict[str, Screen] = {}
        self._lock = threading.Lock()

    def by_arcs(self) -> None:
        run = self._run
        direct = run.engine.solver == "highs" and not run.engine.models.is_edited("cargo/arcs.mzn")

        def solve(standing: Standing, seconds: float) -> None:
            model, plan = ByArcs(self._cargo, standing.plan.trains), standing.plan
            if direct:
                until, batch = time.monotonic() + seconds, Batch(run, [model], run.remaining)
                seconds = min(run.remaining, max(until - time.monotonic(), 1.0))
                standing.take(batch.assign(0, seconds, plan))
            else:
                standing.take(assign(run, model, seconds, plan))

        self._in_turn(self.standings, solve, run.remaining)
        # A plan whose share was too short gets the time that the later ones have saved.
        self._in_turn(self.might_beat(math.inf), solve, run.remaining)

    def screen(self, seconds: float) -> None:
        """Give each plan a bound and a first routing."""
        cargo, run = self._cargo, self._run
        run.phase = "pricing the plans"
        until = time.monotonic() + seconds
        screens = [rough_screen(cargo, plan, run.poll) for plan in cargo.plans]
        self._note(screens)
        if not edited(run) and not all(map(self._is_small, screens)):
            with optional_step(run):
                self._note(sharpen(cargo, run, screens, until))

    def _note(self, screens: Sequence[Screen]) -> None:
        for standing, screen in zip(self.standings, screens, strict=True):
            self._screens[standing.plan.id] = screen
            routing = first_chains(self._cargo, screen.cheapest)
            offer(self._cargo, self._run, routing, standing.plan)
            if not edited(self._run):
                standing.take(Assigned(routing, routing.objective, screen.bound))
        self._publish()

    def _is_small(self, screen: Screen) -> bool:
        few = screen.search.pool(_FEW_CHAINS // 10)
        return not len(screen.cheapest) or (few.complete and len(few) <= _FEW_CHAINS)

    def solve_near_bounds(self, seconds: float) -> None:
        """With few chains each. That mostly finds the optimum, and proves it."""

        def leeway(standing: Standing) -> float:
            screen = self._screens[standing.plan.id]
            if self._is_small(screen):
                return math.inf
            pairs = zip(self._cargo.shipments, screen.cheapest.least, strict=True)
            share = _FIRST_LEEWAY_WHOLE if self._cargo.settings.whole_trains else _FIRST_LEEWAY
            return share * sum(s.cars * p for s, p in pairs if p < s.revenue_per_car)

        with optional_step(self._run):
            self._solve(self.standings, leeway, seconds)

    def finish(self, seconds: float, to_beat: float = math.inf) -> None:
        """With every chain that could improve a plan, for the plans that might beat `to_beat`."""

        def leeway(standing: Standing) -> float:
            return min(standing.objective, to_beat) - self._screens[standing.plan.id].bound

        self._solve(self.might_beat(to_beat), leeway, seconds, to_beat)

    def _solve(
        self,
        standings: Sequence[Standing],
        leeway_of: Callable[[Standing], float],
        seconds: float,
        to_beat: float = math.inf,
    ) -> None:
        if not standings or seconds <= 0:
            return
        run, until = self._run, time.monotonic() + seconds
        models, limits, cut_short = [], [], []
        for standing in standings:
            screen = self._screens[standing.plan.id]
            leeway = math.inf if edited(run) else max(0.0, leeway_of(standing))
            choices = screen.within(leeway)
            cutoff = to_beat if to_beat < standing.objective else None
            models.append(ByChains(self._cargo, standing.plan.trains, choices, cutoff))
            limits.append(-math.inf if edited(run) else screen.bound_outside(choices))
            limits[-1] = math.inf if choices.complete else limits[-1]
            cut_short.append(limits[-1] < screen.bound + leeway - 1e-3)
        direct = run.engine.solver == "highs" and not edited(run) and to_beat == math.inf
        batch = Batch(run, models, min(run.remaining, 2 * seconds)) if direct else None

        def solve(standing: Standing, seconds: float) -> None:
            place, plan = standings.index(standing), standing.plan
            if batch:
                standing.take(batch.assign(place, seconds, plan), limits[place])
            else:
                standing.take(assign(run, models[place], seconds, plan), limits[place])
            if cut_short[place] and not standing.proven:
                run.warn(f"Plan {plan.id} has too many chains to try all. Set max_transfers.")

        self._in_turn(
            standings,
            solve,
            max(until - time.monotonic(), min(1.0, run.remaining)),
            batch is not None,
        )

    def _in_turn(
        self,
        standings: Sequence[Standing],
        solve: Callable[[Standing, float], None],
        seconds: float,
        compiled: bool = False,
    ) -> None:
        """Each gets an equal share of the time that is left.

        Once compiled, all get a turn, and the best plans come last, with the time that the others
        have saved. Else they come first, since time may run out.
        """
        run, until = self._run, time.monotonic() + seconds
        waiting = sorted(standings, key=lambda standing: standing.bound, reverse=compiled)

        def turn(place: int) -> None:
            if (left := until - time.monotonic()) > 0:
                run.phase = f"plan {waiting[place].plan.id}"
                share = max(left / run.waves(waiting[place:]), 0 if compiled else _LEAST_SECONDS)
                solve(waiting[place], min(share, run.remaining))
                self._publish()

        run.in_threads(turn, range(len(waiting)))

    def might_beat(self, objective: float) -> list[Standing]:
        return [s for s in self.standings if not s.closed and s.bound < objective - 1e-3]

    @property
    def ranked(self) -> list[Standing]:
        return sorted(self.standings, key=lambda standing: round(standing.objective, 4))

    def whole_model(self, standing: Standing) -> Assignment:
        """A plan with all its chains, which is what a rule of the user's own may need."""
        if not self._screens:
            return ByArcs(self._cargo, standing.plan.trains)
        choices = self._screens[standing.plan.id].within(math.inf)
        return ByChains(self._cargo, standing.plan.trains, choices)

    def _publish(self) -> None:
        with self._lock:
            rows = [
                (
                    s.plan.id,
                    round(s.objective, 6) if s.routing else math.nan,
                    round(s.routing.carried_share(self._cargo), 9) if s.routing else math.nan,
                    round(min(s.bound, s.objective), 6) if math.isfinite(s.bound) else math.nan,
                    _status(s),
                )
                for s in self.ranked
            ]
            columns = ["plan", "objective", "carried_share", "bound", "status"]
            self._run.tables["plans"] = pd.DataFrame(rows, columns=columns)


def _status(standing: Standing) -> str:
    if standing.routing:
        return "optimal" if standing.proven else "feasible"
    return "infeasible" if standing.bound == math.inf else "unknown"
