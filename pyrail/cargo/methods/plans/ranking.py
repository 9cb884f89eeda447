"""Solves the assignment for each given plan, and ranks the plans."""

import math
import threading
import time
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace

import pandas as pd

from pyrail.cargo.data.instance import Cargo, Plan
from pyrail.cargo.data.routing import Routing
from pyrail.cargo.methods.assign import (
    MONEY_TOLERANCE,
    AssignmentResult,
    assign,
    edited,
    has_own_cost,
    offer,
    optional_step,
)
from pyrail.cargo.methods.compiled_assignment import Batch, can_compile
from pyrail.cargo.methods.plans.chain_pruning import PricedPlan, price_by_duals, price_evenly
from pyrail.cargo.models.arcs import ArcModel
from pyrail.cargo.models.chains import FEW_CHAINS, ChainModel
from pyrail.core.run import Run

# The first solve guesses that the optimum lies this near the bound, as a share of running cost.
_FIRST_EXCESS, _FIRST_EXCESS_WHOLE = 0.001, 0.004
# A solve that has less than this does not get through compiling.
_LEAST_SECONDS = 3.0


@dataclass(eq=False)
class PlanResult:
    """What is known of one plan."""

    plan: Plan
    routing: Routing | None = None
    objective: float = math.inf
    bound: float = -math.inf
    #: Whether another solve could tell no more.
    closed: bool = False

    def take(self, result: AssignmentResult, outside: float = math.inf) -> None:
        """`outside` bounds the solutions that the model could not see."""
        if result.objective < self.objective:
            self.routing, self.objective = result.routing, result.objective
        self.bound = max(self.bound, min(result.bound, outside))
        self.closed = self.status == "optimal" or (result.finished and self.objective <= outside)

    @property
    def status(self) -> str:
        if not self.routing:
            return "infeasible" if self.bound == math.inf else "unknown"
        return "optimal" if self.objective - self.bound <= MONEY_TOLERANCE else "feasible"


class Ranking:
    """Keeps the table `plans` of the run up to date."""

    def __init__(self, cargo: Cargo, run: Run) -> None:
        self._cargo, self._run = cargo, run
        self.results = [PlanResult(plan) for plan in cargo.plans]
        self._priced: dict[PlanResult, PricedPlan] = {}
        #: Whether prices bound the objective, which they do not under an edit or an own cost.
        self._prices_hold = not (edited(run) or has_own_cost(run))
        self._lock = threading.Lock()

    def by_arcs(self, formulation: type[ArcModel]) -> None:
        run = self._run

        def solve(result: PlanResult, seconds: float) -> None:
            model, until = formulation(self._cargo, result.plan.trains), time.monotonic() + seconds
            if not can_compile(run, model.PATH):
                return result.take(assign(run, model, seconds, result.plan))
            with run.recovering():
                batch = Batch(run, [model], run.remaining)
                seconds = min(run.remaining, max(until - time.monotonic(), 1.0))
                result.take(batch.assign(0, seconds, result.plan))
            return None

        self._in_turn(self.results, solve, run.remaining)
        # A plan whose share was too short gets the time that the later ones have saved.
        self._in_turn(self.might_beat(math.inf), solve, run.remaining)

    def by_few_chains(self, seconds: float) -> None:
        """Price the chains, and solve with the cheapest. That mostly proves each optimum."""
        cargo, run, until = self._cargo, self._run, time.monotonic() + seconds
        run.phase = "pricing the plans"
        self._note(priced := [price_evenly(cargo, plan, run.poll) for plan in cargo.plans])
        if not edited(run) and not all(map(_has_few_chains, priced)):
            with optional_step(run):
                price_by_duals(cargo, run, priced, seconds / 2)
            self._note(priced)
        share = _FIRST_EXCESS_WHOLE if cargo.settings.whole_trains else _FIRST_EXCESS
        excess = {
            result: math.inf if _has_few_chains(own) else share * own.running_cost
            for result, own in self._priced.items()
        }
        with optional_step(run):
            self._solve(excess, until - time.monotonic())

    def by_all_chains(self, cutoff: float = math.inf) -> None:
        """With every chain that could improve a plan, for the plans that might beat `cutoff`."""
        excess = {
            result: max(0.0, min(result.objective, cutoff) - self._priced[result].bound)
            if self._prices_hold
            else math.inf
            for result in self.might_beat(cutoff)
        }
        self._solve(excess, self._run.remaining, cutoff)

    def _note(self, priced: Sequence[PricedPlan]) -> None:
        self._priced = dict(zip(self.results, priced, strict=True))
        for result, own in self._priced.items():
            found = AssignmentResult()
            # Own rules are mostly broken by such a routing, and evaluating them takes time.
            if not self._run.own:
                first = Routing.first_in(self._cargo, own.cheapest)
                found = offer(self._cargo, self._run, first, "search: cheapest chains", result.plan)
            if self._prices_hold:
                result.take(replace(found, bound=own.bound))
        self._publish()

    def _solve(
        self, excess: dict[PlanResult, float], seconds: float, cutoff: float = math.inf
    ) -> None:
        """Each plan gets the chains of all solutions within its `excess` of its bound."""
        if not excess or seconds <= 0:
            return
        run, until, results = self._run, time.monotonic() + seconds, list(excess)
        models = [self._chain_model(r, math.inf if edited(run) else excess[r]) for r in results]
        batch = None
        if can_compile(run, ChainModel.PATH) and cutoff == math.inf:
            with run.recovering():
                batch = Batch(run, models, min(run.remaining, 2 * seconds))

        def solve(result: PlanResult, seconds: float) -> None:
            place, plan, priced = results.index(result), result.plan, self._priced[result]
            outside = priced.bound_outside(models[place].pool)
            cut = outside < priced.bound + excess[result] - MONEY_TOLERANCE
            if not self._prices_hold and outside < math.inf:
                outside = -math.inf
            if batch:
                result.take(batch.assign(place, seconds, plan), outside)
            else:
                useful = cutoff if cutoff < result.objective else math.inf
                result.take(assign(run, models[place], seconds, plan, useful), outside)
            if cut and not result.closed:
                run.warn(f"Plan {plan.id} has too many chains to try all. Set max_transfers.")

        seconds = max(until - time.monotonic(), min(1.0, run.remaining))
        self._in_turn(results, solve, seconds, compiled=bool(batch))

    def _in_turn(
        self,
        results: Sequence[PlanResult],
        solve: Callable[[PlanResult, float], None],
        seconds: float,
        compiled: bool = False,
    ) -> None:
        """Each gets an equal share of the time that is left.

        Once compiled, all get a turn, and the best plans come last, with the time that the others
        have saved. Else they come first, since time may run out.
        """
        run, until = self._run, time.monotonic() + seconds
        waiting = sorted(results, key=lambda result: result.bound, reverse=compiled)

        def turn(place: int) -> None:
            if (left := until - time.monotonic()) > 0:
                run.phase = f"plan {waiting[place].plan.id}"
                share = max(left / run.waves(waiting[place:]), 0 if compiled else _LEAST_SECONDS)
                solve(waiting[place], min(share, run.remaining))
                self._publish()

        run.in_threads(turn, range(len(waiting)))

    def might_beat(self, objective: float) -> list[PlanResult]:
        return [r for r in self.results if not r.closed and r.bound < objective - MONEY_TOLERANCE]

    @property
    def ranked(self) -> list[PlanResult]:
        return sorted(self.results, key=lambda result: round(result.objective, 4))

    def _chain_model(self, result: PlanResult, excess: float) -> ChainModel:
        return ChainModel(self._cargo, result.plan.trains, self._priced[result].within(excess))

    def _publish(self) -> None:
        with self._lock:
            rows = [
                (
                    r.plan.id,
                    round(r.objective, 6) if r.routing else math.nan,
                    round(r.routing.carried_share(self._cargo), 9) if r.routing else math.nan,
                    round(min(r.bound, r.objective), 6) if math.isfinite(r.bound) else math.nan,
                    r.status,
                )
                for r in self.ranked
            ]
            columns = ["plan", "objective", "carried_share", "bound", "status"]
            self._run.tables["plans"] = pd.DataFrame(rows, columns=columns)


def _has_few_chains(priced: PricedPlan) -> bool:
    few = priced.search.pool(FEW_CHAINS // 10)
    return not len(priced.cheapest) or (few.complete and len(few) <= FEW_CHAINS)
