"""The best timetable and bound of each level, and the way from a proposal to a timetable."""

from dataclasses import dataclass
from math import inf

from pyrail.core.run import Run
from pyrail.core.solution import Solution
from pyrail.disruption.data.instance import Disruption
from pyrail.disruption.methods.dispatcher import Dispatcher
from pyrail.disruption.models.rescheduling import MACRO, MESO
from pyrail.disruption.models.tables import to_plan, to_tables
from pyrail.disruption.models.vocabulary import heed_rules, values
from pyrail.disruption.rules.horizon import Horizon
from pyrail.disruption.rules.past import hold_past
from pyrail.disruption.rules.plan import Plan, fallback
from pyrail.disruption.rules.platforms import Platforms
from pyrail.disruption.rules.stock import match_stock
from pyrail.disruption.rules.tracks import Tracks
from pyrail.errors import InputError

# The last check and the report take longer the more runs there are.
_RESERVED_SECONDS, _RESERVED_PER_RUN = 0.3, 1e-5


@dataclass
class Level:
    """One problem, and what is known of it so far."""

    name: str
    model: str
    #: The plan whose decisions are kept, in step 2.
    kept: Plan | None = None
    #: Whether its bound holds for the method's problem.
    proves: bool = True
    best: Plan | None = None
    cost: float = inf
    bound: float = -inf
    finished: bool = False


class Incumbent:
    def __init__(self, day: Disruption, run: Run, models: tuple[str, ...]) -> None:
        """`models` are those that the method uses, the last of which states its problem."""
        run.reserve(_RESERVED_SECONDS + _RESERVED_PER_RUN * len(day.runs.train))
        self.run, self.last_model = run, models[-1]
        self.edited = any(run.engine.models.is_edited(model) for model in models)
        self.horizon = horizon = Horizon(day)
        earlier = Plan(horizon, frozenset(), {}, {})
        if day.settings.now is not None:
            if not run.start:
                raise InputError("The setting now needs --start, the result whose past is kept.")
            earlier = to_plan(horizon, run.start.tables)
            hold_past(earlier, day.settings.now // 60)
        if self.edited:
            # Nobody knows which trains an edit speaks of.
            horizon.wanted_late = {e for e, most in enumerate(horizon.max_delay) if most}
            horizon.ruled_pools = set(horizon.pools)
        #: The user's own rules, compiled.
        self.rules = run.own.flat(run) if run.own else None
        self.has_own_cost = bool(run.own and run.own.has_cost)
        if self.rules and not self.edited:
            heed_rules(horizon, self.rules)
        #: Whether the models need the vocabulary's data.
        self.vocabulary = self.edited or bool(run.own)
        self.tracks, self.platforms = Tracks(horizon), Platforms(horizon)
        #: The best timetable without the limits on platforms, and with them.
        self.macro, self.meso = Level("macro", MACRO), Level("full", MESO)
        self.prove(self.macro, 0, "no cost is negative", with_own_cost=False)
        self.fallback = fallback(earlier)
        if earlier.delay:
            # A longer horizon brings runs that the earlier plan had not fitted in.
            dispatcher = Dispatcher(self.fallback, self.tracks, self.platforms, held=earlier.delay)
            dispatcher.clear_tracks()
            self.fallback = dispatcher.plan()
        run.metrics |= {"fallback_cost": self._price(self.fallback, self.last_model), "rounds": 0}
        if not self.tracks.all_conflicts(self.fallback):
            self.offer(self.fallback, "fallback")
        if run.start and run.start.objective < inf:
            self.offer(to_plan(horizon, run.start.tables), "start")
        self.dispatch(self.dispatcher(match_stock(self.fallback)), "dispatcher, first turns")

    def dispatcher(self, decisions: Plan) -> Dispatcher:
        return Dispatcher(decisions, self.tracks, self.platforms)

    def dispatch(
        self, dispatcher: Dispatcher, step: str, level: Level | None = None, made_by: str = ""
    ) -> Plan | None:
        """The plan once its tracks are clear, if they can be cleared.

        A gain goes to `made_by` if its proposal had no conflict left, else to `step`.
        """
        if not dispatcher.clear_tracks(self.run.poll):
            return None
        self.offer(
            cleared := dispatcher.plan(), step if dispatcher.pairs else made_by or step, level
        )
        if self.last_model == MESO and dispatcher.clear_platforms(self.run.poll):
            self.offer(dispatcher.plan(), step, level)
        return cleared

    def offer(self, plan: Plan, step: str, level: Level | None = None) -> None:
        """Note a conflict-free plan wherever it is the best so far, if it keeps the own rules."""
        costs = {model: self._price(plan, model) for model in {MACRO, self.last_model}}
        levels = [
            known for known in (self.macro, self.meso, level) if known and known.model in costs
        ]
        if not (self.has_own_cost or self.edited or any(costs[k.model] < k.cost for k in levels)):
            return
        own = self.own_cost(plan)
        for known in levels:
            if costs[known.model] + own < known.cost and not (self.edited and known.best):
                known.best, known.cost = plan, costs[known.model] + own
        if (cost := costs[self.last_model] + own) < (
            self.run.best.objective if self.run.best else inf
        ):
            self.hand_in(plan, cost, own, step, from_model=False)

    def hand_in(self, plan: Plan, cost: float, own: float, step: str, from_model: bool) -> None:
        holds = self.platforms.assign(plan) if self.last_model == MESO else ()
        tables = to_tables(plan, holds)
        self.run.offer(Solution(tables, cost, from_model=from_model, own_cost=own), step)

    def own_cost(self, plan: Plan) -> float:
        """Infinite if the plan breaks one of the user's rules."""
        if not (self.rules and self.run.own):
            return 0
        violation, cost = self.rules.evaluate(values(self.rules, plan))
        if not (violation or self.rules.exact):
            cost = None
            with self.run.recovering():
                cost = self.run.own.evaluate(self.run, to_tables(plan, ()), explain=False).cost
        return inf if violation or cost is None else float(cost)

    def prove(self, level: Level, bound: float, step: str, with_own_cost: bool) -> None:
        if self.rules and self.has_own_cost and not with_own_cost:
            bound += self.rules.least_cost
        for known in (level, self.meso) if level is self.macro else (level,):
            known.bound = max(known.bound, bound)
        if level.proves:
            self.run.prove(bound, step, covers_own_cost=True)

    def _price(self, plan: Plan, model: str) -> int:
        breaches = self.platforms.breaches(plan) if model == MESO else 0
        return plan.cost + self.horizon.settings.breach_cost * breaches
