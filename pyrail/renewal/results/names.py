"""Stations, links and works by the names that people know."""

from collections.abc import Iterable
from functools import cached_property

import networkx as nx

from pyrail.files.clock import format_clock
from pyrail.renewal.check.occupations import Occupation
from pyrail.renewal.data.horizon import DAY
from pyrail.renewal.data.instance import RenewalInstance
from pyrail.renewal.data.works.work import Shifts

_WEEKDAYS = ("Mon", "Tue", "Wed", "Thu", "Fri", "Sat", "Sun")
_MOST_PLACES = 3


class Names:
    def __init__(self, instance: RenewalInstance) -> None:
        self._instance, nodes, links = instance, instance.railway.nodes, instance.railway.links
        self._stations = dict(zip(nodes["node"], nodes["name"], strict=True))
        #: By link: its two nodes.
        self.ends: list[tuple[str, str]] = list(zip(links["from"], links["to"], strict=True))

    def station(self, node: str) -> str:
        return str(self._stations.get(node) or node)

    def link(self, link: int) -> str:
        return " – ".join(map(self.station, self.ends[link]))

    @cached_property
    def _titles(self) -> dict[str, str]:
        return {work.name: work.title for work in self._instance.works if work.title != work.name}

    def job(self, name: str) -> str:
        """A work's id and name, since names need not be unique. A project has just its id."""
        return f"{name} {self._titles.get(name, '')}".strip()

    def place(self, links: Iterable[int]) -> str:
        """Each unbroken stretch by its two ends."""
        graph, found = nx.Graph([self.ends[link] for link in sorted(links)]), []
        for members in nx.connected_components(graph):
            nodes = [node for node in graph if node in members]
            hub, ends = max(nodes, key=graph.degree), [n for n in nodes if graph.degree(n) == 1]
            line = len(ends) == 2 and graph.degree(hub) <= 2
            found.append(
                " – ".join(map(self.station, ends)) if line else f"around {self.station(hub)}"
            )
        more = f" and {len(found) - _MOST_PLACES} more" * (len(found) > _MOST_PLACES)
        return ", ".join(found[:_MOST_PLACES]) + more

    def closure(self, one: Occupation) -> str:
        """What it does where it takes most."""
        orders, share = self._instance.railway.slow_orders, share_taken(self._instance, one)
        slowed = max((orders[z].hours for z in one.slow_orders), default=0)
        taken = "closed" if share >= 1 else f"{share:.0%} of capacity taken" * (share > 0)
        slow = f"slow order, +{slowed * 60:.3g} min" * (slowed > 0)
        return "; ".join(filter(None, (taken, slow))) or "blocks nothing"

    def way(self, route: int) -> str:
        """Where a route leaves its relation's fastest, a station on the way, and where it joins."""
        railway = self._instance.railway
        own = railway.routes[route]
        usual = set(railway.fastest[own.relation].tracks)
        off = [at for at, track in enumerate(own.tracks) if track not in usual] or [0]
        stops = dict.fromkeys((off[0], off[len(off) // 2], off[-1] + 1))
        if len(stops) == 2 and len(off) == 1:
            return f"link {railway.network.link_at(railway.network.steps(own.nodes)[off[0]])}"
        return " > ".join(self.station(railway.network.node(own.nodes[at])) for at in stops)


def links_of(instance: RenewalInstance, one: Occupation) -> frozenset[int]:
    """Those that it blocks or slows."""
    slowed = (track for z in one.slow_orders for track in instance.railway.slow_orders[z].tracks)
    tracks = [*slowed, *(track for track, _ in one.blockings)]
    return frozenset(instance.network.link_of_track[tracks].tolist())


def share_taken(instance: RenewalInstance, one: Occupation) -> float:
    """The largest share of a link's capacity."""
    network = instance.network
    capacities = (network.capacity[network.link_of_track[track]] for track, _ in one.blockings)
    pairs = zip(one.blockings, capacities, strict=True)
    return float(max((n / max(n, capacity) for (_, n), capacity in pairs), default=0))


def hours_of(shifts: Shifts) -> str:
    """Such as `Sun-Thu 22:00-06:00`."""
    if shifts.unbroken:
        return "without a break"
    on, days = shifts.weekdays, ""
    firsts = [day for day in range(7) if on[day] and not on[day - 1]]
    if len(firsts) == 1 and sum(on) > 2:
        days = f"{_WEEKDAYS[firsts[0]]}-{_WEEKDAYS[(firsts[0] + sum(on) - 1) % 7]}"
    elif firsts:
        days = ", ".join(name for name, works in zip(_WEEKDAYS, on, strict=True) if works)
    if (shifts.start, shifts.length) == (0, DAY):
        return f"{days} all day".strip()
    end = (shifts.start + shifts.length) % DAY or DAY
    return f"{days or 'daily'} {format_clock(shifts.start)}-{format_clock(end)}"
