"""A validated metro instance."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property

import numpy as np

from pyrail.files.dataset import Dataset
from pyrail.metro.data.demand import Demand, build_demand
from pyrail.metro.data.network import Ints, Route, build_routes, route_groups, shared_platforms
from pyrail.metro.data.regular import lay_regular, trains_needed
from pyrail.metro.data.schema import MetroSettings
from pyrail.metro.data.timetable import Plan, joined

#: Trains in each depot beyond those that the regular service needs, where no fleet is given.
_SPARE = 1


@dataclass(frozen=True)
class Delay:
    line: str
    station: str
    time: int
    seconds: int


@dataclass(frozen=True, eq=False)
class Metro:
    settings: MetroSettings
    routes: tuple[Route, ...]
    #: Of each station.
    names: Mapping[str, str]
    demand: Demand
    delays: tuple[Delay, ...]
    #: The regular service: its fixed trips before the start, those that a plan replaces, and its
    #: fixed trips from the end on.
    before: Plan
    regular: Plan
    after: Plan
    #: What the controller has made of a user's own rules; see `rules.limits`.
    limits: Mapping[str, Ints] = field(default_factory=dict)

    @cached_property
    def groups(self) -> list[tuple[int, ...]]:
        return route_groups(self.routes)

    @cached_property
    def shared(self) -> dict[int, list[tuple[int, int]]]:
        return shared_platforms(self.routes)

    @property
    def phase_edges(self) -> Ints:
        """When each phase begins, and when the last one ends."""
        start, end = self.settings.start, self.settings.end
        return np.array([*range(start, end, self.settings.phase_seconds), end])

    def service(self, plan: Plan) -> Plan:
        """A plan with the fixed trips round it."""
        return tuple(map(joined, self.before, plan, self.after))


def build(dataset: Dataset[MetroSettings]) -> Metro:
    settings, stops = dataset.settings, dataset["stops"]
    routes = build_routes(dataset)
    service = lay_regular(routes, dataset)
    laid = [(own, *own.leaves.searchsorted([settings.start, settings.end])) for own in service]
    open_fleets = set(dataset["lines"]["line"][dataset["lines"]["fleet"].isna()])

    def fitted(route: Route) -> Route:
        leaves = service[route.index].leaves
        first, last = leaves.searchsorted([settings.start, settings.end])
        if route.line in open_fleets:
            route = replace(route, trains=trains_needed(routes, service, route.index) + _SPARE)
        longest = int(np.diff(leaves[first - 1 : last + 1]).max()) * route.by_time_of_day
        return replace(route, max_headway=max(route.max_headway, longest))

    routes = tuple(map(fitted, routes))
    named = stops[stops["name"] != ""]
    return Metro(
        settings,
        routes,
        {station: station for station in stops["station"]}
        | dict(zip(named["station"], named["name"], strict=True)),
        build_demand(dataset["demand"], routes, settings),
        tuple(
            Delay(row.line, row.station, int(row.time), int(row.seconds))
            for row in dataset["delays"].itertuples()
        ),
        tuple(trips[:first] for trips, first, _ in laid),
        tuple(trips[first:last] for trips, first, last in laid),
        tuple(trips[last:] for trips, _, last in laid),
    )
