"""A railway with its traffic, and the one day of it that the traffic planner runs."""

import datetime as dt
from collections.abc import Collection, Mapping
from dataclasses import dataclass, field
from functools import cached_property
from itertools import accumulate, pairwise

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from pyrail.engine.matrix import Floats
from pyrail.files.dataset import Dataset
from pyrail.traffic.data.network import Network, build_network
from pyrail.traffic.data.routes import Path, RouteFinder
from pyrail.traffic.data.schema import RailwaySettings, TrafficSettings
from pyrail.traffic.data.spans import hours_in_periods


@dataclass(frozen=True)
class Relation:
    name: str
    origin: str
    destination: str
    train_type: str
    cancel_cost: float
    shift_cost: float
    time_cost: float


@dataclass(frozen=True)
class Route:
    relation: int
    nodes: Path
    #: Hours from the origin to each node.
    hours: tuple[float, ...]


@dataclass(frozen=True)
class Leg:
    """The part of a route up to the next hold node, by places along the route."""

    route: int
    first: int
    last: int


@dataclass(frozen=True)
class Railway:
    network: Network
    relations: tuple[Relation, ...]
    periods: int
    period_hours: float
    cyclic: bool
    given_routes: Mapping[str, list[Path]]
    #: The links that a closure or a task ever blocks.
    blocked: frozenset[str]
    demand: pd.DataFrame = field(repr=False)
    closures: pd.DataFrame = field(repr=False)
    #: The tables of links and nodes, for maps.
    links: pd.DataFrame = field(repr=False)
    nodes: pd.DataFrame = field(repr=False)

    @cached_property
    def relation_index(self) -> dict[str, int]:
        return {relation.name: i for i, relation in enumerate(self.relations)}

    @cached_property
    def routes(self) -> tuple[Route, ...]:
        """Relation by relation, the fastest first."""
        finder = RouteFinder(self.network, self.blocked)
        routes: list[Route] = []
        for i, r in enumerate(self.relations):
            worth = r.cancel_cost / r.time_cost if r.time_cost else float("inf")
            paths = self.given_routes.get(r.name) or finder.routes(
                r.train_type, (r.origin, r.destination), worth
            )
            timed = [Route(i, path, self._hours_along(path, r.train_type)) for path in paths]
            routes += sorted(timed, key=lambda route: round(route.hours[-1], 9))
        return tuple(routes)

    @cached_property
    def fastest(self) -> tuple[Route, ...]:
        """By relation."""
        first = {route.relation: route for route in reversed(self.routes)}
        return tuple(first[i] for i in range(len(self.relations)))

    @cached_property
    def holds(self) -> tuple[tuple[int, int], ...]:
        """Each route, and place along it, at which trains may wait."""
        return tuple(
            (i, at)
            for i, route in enumerate(self.routes)
            for at, node in enumerate(route.nodes[1:-1], 1)
            if node in self.network.holds
        )

    @cached_property
    def legs(self) -> tuple[Leg, ...]:
        """Route by route, in running order."""
        starts = sorted([*self.holds, *((i, 0) for i in range(len(self.routes)))])
        return tuple(
            Leg(route, first, last or len(self.routes[route].nodes) - 1)
            for (route, first), (_, last) in pairwise([*starts, (0, 0)])
        )

    @cached_property
    def after_hold(self) -> NDArray[np.bool_]:
        """By leg."""
        return np.array([leg.first > 0 for leg in self.legs])

    @cached_property
    def relation_labels(self) -> list[str]:
        return [f"relation {relation.name}" for relation in self.relations]

    def prices(self, cost: str) -> Floats:
        """One of the three costs, by relation."""
        return np.array([getattr(relation, cost) for relation in self.relations], dtype=float)

    def wanted(self, day_type: str) -> Floats:
        """Trains by relation and period."""
        rows = self.demand[self.demand["day_type"].isin(["", day_type])]
        hours = hours_in_periods(rows["start"], rows["end"], self.periods, self.period_hours)
        spread = hours * (rows["trains"].to_numpy(float) / hours.sum(axis=1))[:, None]
        wanted = np.zeros((len(self.relations), self.periods))
        np.add.at(wanted, [self.relation_index[name] for name in rows["relation"]], spread)
        return wanted

    def closures_on(self, date: dt.date | None) -> tuple[int, ...]:
        """The positions of the closures that hold that day. With no date, all do."""
        if date is None or self.closures.empty:
            return tuple(range(len(self.closures)))
        day = np.datetime64(date)
        first, last = self.closures["first_day"].to_numpy(), self.closures["last_day"].to_numpy()
        return tuple(np.flatnonzero(~((day < first) | (day > last))).tolist())

    def capacity(self, closures: Collection[int] = ()) -> Floats:
        """Trains by track and period, after these closures."""
        rows = self.closures.iloc[list(closures)]
        hours = hours_in_periods(rows["start"], rows["end"], self.periods, self.period_hours)
        left = np.outer(self.network.capacity, np.full(self.periods, self.period_hours))
        links = [self.network.link_index[link] for link in rows["link"]]
        np.subtract.at(left, links, hours * rows["blocking"].to_numpy(float)[:, None])
        return np.asarray(np.maximum(left, 0)[self.network.link_of_track])

    def _hours_along(self, path: Path, train_type: str) -> tuple[float, ...]:
        return (0.0, *accumulate(self.network.hours(step, train_type) for step in pairwise(path)))


@dataclass(frozen=True)
class TrafficInstance:
    railway: Railway
    day_type: str
    date: dt.date | None

    @cached_property
    def wanted(self) -> Floats:
        return self.railway.wanted(self.day_type)

    @cached_property
    def capacity(self) -> Floats:
        return self.railway.capacity(self.railway.closures_on(self.date))


def build_railway(dataset: Dataset[RailwaySettings], also_blocked: Collection[str] = ()) -> Railway:
    settings = dataset.settings
    columns = list(Relation.__dataclass_fields__)[1:]
    given: dict[str, list[Path]] = {}
    for relation, route in dataset["routes"][["relation", "route"]].to_numpy():
        given.setdefault(relation, []).append(route)
    return Railway(
        build_network(dataset["links"], dataset["runtimes"], dataset["nodes"]),
        tuple(Relation(*row) for row in dataset["relations"][["relation", *columns]].to_numpy()),
        round(settings.day_hours / settings.traffic_period_hours),
        settings.traffic_period_hours,
        settings.cyclic,
        given,
        frozenset(dataset["closures"]["link"]) | frozenset(also_blocked),
        dataset["demand"],
        dataset["closures"],
        dataset["links"],
        dataset["nodes"],
    )


def build(dataset: Dataset[TrafficSettings]) -> TrafficInstance:
    only = next(filter(None, dataset["demand"]["day_type"]), "")
    settings = dataset.settings
    return TrafficInstance(build_railway(dataset), settings.day_type or only, settings.date)
