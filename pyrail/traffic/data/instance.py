"""A railway with its traffic, and the one day of it that the traffic planner runs."""

import datetime as dt
from collections.abc import Collection, Mapping
from dataclasses import dataclass, field
from functools import cached_property
from itertools import accumulate, pairwise
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from pyrail.engine.matrix import Floats, Ints
from pyrail.files.dataset import Dataset
from pyrail.traffic.data.network import Network, Path, build_network
from pyrail.traffic.data.routes import RouteFinder
from pyrail.traffic.data.schema import RailwaySettings, TrafficSettings
from pyrail.traffic.data.spans import HOUR, hours_in_periods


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
    tracks: tuple[int, ...]
    #: Hours from the origin to each node.
    hours: tuple[float, ...]


@dataclass(frozen=True)
class SlowOrder:
    """It delays each train that meets it, once. It is in force on some days, in one span."""

    name: str
    tracks: frozenset[int]
    hours: float
    #: In seconds since midnight.
    start: int
    end: int


#: The closures of a day: each one's position, and whether it began the day before.
Closures = tuple[tuple[int, bool], ...]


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
    slow_orders: tuple[SlowOrder, ...]
    demand: pd.DataFrame = field(repr=False)
    closures: pd.DataFrame = field(repr=False)
    #: The tables of links and nodes, for maps.
    links: pd.DataFrame = field(repr=False)
    nodes: pd.DataFrame = field(repr=False)
    #: Solved days, kept so that checking a schedule does not solve them again.
    solved: dict[str, Any] = field(default_factory=dict, repr=False, compare=False)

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
            given = self.given_routes.get(r.name, ())
            paths = [own for path in given for own in self.network.spelt_out(path, r.train_type)]
            paths = paths or finder.routes(r.train_type, (r.origin, r.destination), worth)
            timed = [self._route(i, path) for path in dict.fromkeys(paths)]
            routes += sorted(timed, key=lambda route: round(route.hours[-1], 9))
        return tuple(routes)

    @cached_property
    def first_routes(self) -> Ints:
        """By relation."""
        return np.searchsorted(
            [route.relation for route in self.routes], range(len(self.relations))
        )

    @cached_property
    def fastest(self) -> tuple[Route, ...]:
        """By relation."""
        return tuple(self.routes[at] for at in self.first_routes)

    @cached_property
    def holds(self) -> tuple[tuple[int, int], ...]:
        """Each route, and place along it, at which trains may wait."""
        return tuple(
            (i, at)
            for i, route in enumerate(self.routes)
            for at, node in enumerate(route.nodes[1:-1], 1)
            if self.network.node(node) in self.network.holds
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
    def crossings(self) -> list[tuple[int, int]]:
        """Each link, and relation that has a route over it."""
        link_of = self.network.link_of_track.tolist()
        return sorted({(link_of[k], route.relation) for route in self.routes for k in route.tracks})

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

    @cached_property
    def most_wanted(self) -> Floats:
        """On any type of day."""
        return np.asarray(np.max([self.wanted(t) for t in {"", *self.demand["day_type"]}], axis=0))

    def closures_on(self, date: dt.date | None) -> Closures:
        """With no date, all hold."""
        first, last = self.closures["first_day"].to_numpy(), self.closures["last_day"].to_numpy()
        found: list[tuple[int, bool]] = []
        for before in (False, True) if len(first) else ():
            holds = self._closed_hours[int(before)].any(axis=1)
            if date is not None:
                day = np.datetime64(date) - int(before)
                holds &= ~((day < first) | (day > last))
            found += [(at, before) for at in np.flatnonzero(holds).tolist()]
        return tuple(found)

    def capacity(self, closures: Closures = ()) -> Floats:
        """Trains by track and period, after these closures."""
        left = np.outer(self.network.capacity, np.full(self.periods, self.period_hours))
        links, blockings = self.closures["link"].to_numpy(), self.closures["blocking"].to_numpy()
        for at, before in closures:
            hours = self._closed_hours[int(before)][at]
            left[self.network.link_index[links[at]]] -= hours * blockings[at]
        return np.asarray(np.maximum(left, 0)[self.network.link_of_track])

    def with_slow_orders(self, capacity: Floats, in_force: Collection[int] = ()) -> Floats:
        """`route.mzn` holds a slow order as one more track, which is shut while it is in force."""
        slowed = self._most_slowed.repeat(self.periods).reshape(-1, self.periods)
        slowed[list(in_force)] = 0
        return np.vstack([capacity, slowed])

    @cached_property
    def _most_slowed(self) -> Floats:
        met = (
            {route.relation for route in self.routes if not order.tracks.isdisjoint(route.tracks)}
            for order in self.slow_orders
        )
        return np.array([self.most_wanted[sorted(own)].sum() + 1 for own in met], dtype=float)

    @cached_property
    def _closed_hours(self) -> tuple[Floats, Floats]:
        """By closure and period: on the day that it begins, and on the next."""
        start, end = self.closures["start"].to_numpy(), self.closures["end"].to_numpy()
        end = np.where(end < start, end + self.periods * self.period_hours * HOUR, end)
        both = hours_in_periods(start, end, 2 * self.periods, self.period_hours)
        return both[:, : self.periods], both[:, self.periods :]

    def _route(self, relation: int, path: Path) -> Route:
        network, train_type = self.network, self.relations[relation].train_type
        steps = network.steps(path)
        hours = (0.0, *accumulate(network.hours(step, train_type) for step in steps))
        return Route(relation, path, tuple(network.track_of[step] for step in steps), hours)


@dataclass(frozen=True)
class TrafficInstance:
    railway: Railway
    day_type: str
    date: dt.date | None
    #: Where each relation stands in its table.
    relation_rows: tuple[int, ...] = ()

    @cached_property
    def wanted(self) -> Floats:
        return self.railway.wanted(self.day_type)

    @cached_property
    def capacity(self) -> Floats:
        return self.railway.capacity(self.railway.closures_on(self.date))


def build_railway(dataset: Dataset[RailwaySettings]) -> Railway:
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
        frozenset(dataset["closures"]["link"]),
        (),
        dataset["demand"],
        dataset["closures"],
        dataset["links"],
        dataset["nodes"],
    )


def build(dataset: Dataset[TrafficSettings]) -> TrafficInstance:
    only = next(filter(None, dataset["demand"]["day_type"]), "")
    settings = dataset.settings
    rows = tuple(dataset["relations"].index)
    return TrafficInstance(build_railway(dataset), settings.day_type or only, settings.date, rows)
