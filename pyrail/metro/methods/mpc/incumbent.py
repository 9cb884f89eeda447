"""The plan as it stands. It always runs to the end, so a step that finds nothing can keep it."""

from dataclasses import dataclass, replace

from pyrail.metro.check.breaches import breaches
from pyrail.metro.data.instance import Delay, Metro
from pyrail.metro.data.timetable import Plan, Trips, with_routes
from pyrail.metro.models.simulator.simulate import Simulation, simulate
from pyrail.metro.rules.delays import Hold, propagate

#: Passenger hours. A smaller gain is an error of rounding.
_LEAST_GAIN = 1e-6


@dataclass(frozen=True, eq=False)
class Incumbent:
    #: With only the delays that have happened.
    metro: Metro
    forecast: Simulation
    #: How many faults it has, and how many breaches that a delay has forced.
    flaws: tuple[int, int]

    @classmethod
    def of(cls, metro: Metro, plan: Plan) -> "Incumbent":
        forced = [bool(breach.forced) for breach in breaches(metro, plan)]
        return cls(metro, simulate(metro, plan), (forced.count(False), forced.count(True)))

    @property
    def plan(self) -> Plan:
        return self.forecast.plan

    @property
    def cost(self) -> float:
        return self.forecast.cost

    def changed(self, routes: dict[int, Trips]) -> "Incumbent":
        return Incumbent.of(self.metro, with_routes(self.plan, routes))

    def delayed(self, hold: Hold, delay: Delay) -> "Incumbent":
        metro = replace(self.metro, delays=(*self.metro.delays, delay))
        return Incumbent.of(metro, propagate(metro, self.plan, hold))

    def beats(self, other: "Incumbent") -> bool:
        """It has fewer faults, or it is cheaper and has no more flaws of either kind."""
        cheaper = self.cost + _LEAST_GAIN < other.cost
        return self.flaws[0] < other.flaws[0] or (cheaper and self.flaws <= other.flaws)

    def begun(self, group: tuple[int, ...], now: int) -> dict[int, Trips]:
        return {route: self.plan[route][: self.plan[route].begun(now)] for route in group}
