"""The best timetable and bound of each level, and the way from a proposal to a timetable."""

from dataclasses import dataclass
from math import inf

from pyrail.core.run import Run
from pyrail.core.solution import Solution
from pyrail.disruption.data.instance import Disruption
from pyrail.disruption.methods.dispatcher import Dispatcher
from pyrail.disruption.models.rescheduling import MACRO, MESO
from pyrail.disruption.models.tables import to_plan, to_tables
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
    bound: float = 0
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
        self.tracks, self.platforms = Tracks(horizon), Platforms(horizon)
        #: The best timetable without the limits on platforms, and with them.
        self.macro, self.meso = Level("macro", MACRO), Level("full", MESO)
        run.prove(0)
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
        """Note a conflict-free plan wherever it is the best so far."""
        costs = {model: self._price(plan, model) for model in {MACRO, self.last_model}}
        for known in filter(None, (self.macro, self.meso, level)):
            if costs.get(known.model, inf) < known.cost and not (self.edited and known.best):
                known.best, known.cost = plan, costs[known.model]
        if not self.run.best or costs[self.last_model] < self.run.best.objective:
            self.hand_in(plan, costs[self.last_model], step, from_model=False)

    def hand_in(self, plan: Plan, cost: float, step: str, from_model: bool) -> None:
        holds = self.platforms.assign(plan) if self.last_model == MESO else ()
        self.run.offer(Solution(to_tables(plan, holds), cost, from_model=from_model), step)

    def prove(self, level: Level, bound: float, step: str) -> None:
        for known in (level, self.meso) if level is self.macro else (level,):
            known.bound = max(known.bound, bound)
        if level.proves:
            self.run.prove(bound, step)

    def _price(self, plan: Plan, model: str) -> int:
        breaches = self.platforms.breaches(plan) if model == MESO else 0
        return plan.cost + self.horizon.settings.breach_cost * breaches
