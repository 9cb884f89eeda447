"""The plan as it stands. It always runs to the end, so a step that finds nothing can keep it."""

from dataclasses import dataclass, replace

from pyrail.metro.check.breaches import breaches
from pyrail.metro.data.instance import Delay, Metro
from pyrail.metro.data.timetable import Plan, Trips, with_routes
from pyrail.metro.methods.mpc.own_rules import Judge
from pyrail.metro.models.simulator.simulate import Simulation, simulate
from pyrail.metro.rules.delays import Hold, propagate

#: Passenger hours. A smaller gain is an error of rounding.
_LEAST_GAIN = 1e-6


@dataclass(frozen=True, eq=False)
class Incumbent:
    #: With only the delays that have happened.
    forecast: Simulation
    #: How many faults it has, and how many breaches that a delay has forced.
    flaws: tuple[int, int]
    #: The user's own rules, by how much it breaks them, and what they charge for it.
    judge: Judge | None
    violation: float
    own_cost: float

    @classmethod
    def of(cls, metro: Metro, plan: Plan, judge: Judge | None = None) -> "Incumbent":
        forced = [bool(breach.forced) for breach in breaches(metro, plan)]
        own = judge(metro, plan) if judge else (0.0, 0.0)
        return cls(simulate(metro, plan), (forced.count(False), forced.count(True)), judge, *own)

    @property
    def metro(self) -> Metro:
        return self.forecast.metro

    @property
    def plan(self) -> Plan:
        return self.forecast.plan

    @property
    def cost(self) -> float:
        return self.forecast.cost + self.own_cost

    def changed(self, routes: dict[int, Trips], metro: Metro | None = None) -> "Incumbent":
        return Incumbent.of(metro or self.metro, with_routes(self.plan, routes), self.judge)

    def delayed(self, hold: Hold, delay: Delay) -> "Incumbent":
        metro = replace(self.metro, delays=(*self.metro.delays, delay))
        return Incumbent.of(metro, propagate(metro, self.plan, hold), self.judge)

    def beats(self, other: "Incumbent") -> bool:
        """It breaks the rules less, or it is cheaper and breaks them no more."""
        own, others = (self.flaws[0], self.violation), (other.flaws[0], other.violation)
        cheaper = self.cost + _LEAST_GAIN < other.cost and self.flaws[1] <= other.flaws[1]
        return own < others or (own == others and cheaper)

    def begun(self, group: tuple[int, ...], now: int) -> dict[int, Trips]:
        return {route: self.plan[route][: self.plan[route].begun(now)] for route in group}
