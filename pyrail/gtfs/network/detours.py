"""Other routes for a relation, for the days when its own is blocked."""

from collections.abc import Mapping

import networkx as nx

from pyrail.gtfs.network.hops import Pair, links_of, pair
from pyrail.gtfs.network.tracks import line_sections

Route = tuple[str, ...]

MOST_DETOURS = 2  # Each adds to every day's flow problem.
# A train would rather be cancelled than take this many times as long as today.
_LONGEST = 1.6


class Detours:
    def __init__(self, graph: nx.Graph, minutes: Mapping[Pair, float]) -> None:
        """`minutes` are one type of train's, on the links that it may use."""
        self._graph = nx.Graph()
        self._graph.add_weighted_edges_from((*link, time) for link, time in minutes.items())
        self._stretch = {link: links[0] for links in line_sections(graph) for link in links}
        self._bridges = {pair(*link) for link in nx.bridges(self._graph)}
        self._bypasses: dict[Pair, list[str]] = {}

    def of(self, route: Route) -> list[Route]:
        """Those that avoid most of the route for least extra time. None is faster than it."""
        links = links_of(route)
        today = self._minutes(route)
        # One link stands for each stretch between junctions, as a detour avoids all of it.
        blocked = {self._stretch[link]: at for at, link in enumerate(links)}
        found = {
            self._around(route, at) for at in blocked.values() if links[at] not in self._bridges
        }
        times = {detour: self._minutes(detour) for detour in sorted(found)}
        fit = [detour for detour, time in times.items() if today < time <= _LONGEST * today]
        exposed, chosen = set(links), list[Route]()

        def avoided(detour: Route) -> set[Pair]:
            return exposed - set(links_of(detour))

        def worth(detour: Route) -> float:
            return len(avoided(detour)) * (_LONGEST * today - times[detour])

        while fit and len(chosen) < MOST_DETOURS and worth(best := max(fit, key=worth)) > 0:
            chosen.append(best)
            exposed -= avoided(best)
        return chosen

    def _minutes(self, route: Route) -> float:
        return float(nx.path_weight(self._graph, route, "weight"))

    def _around(self, route: Route, at: int) -> Route:
        """Leaves the route as late, and joins it as early, as the link's fastest bypass allows."""
        link = pair(route[at], route[at + 1])
        if link not in self._bypasses:
            self._bypasses[link] = nx.bidirectional_dijkstra(
                self._graph, *link, lambda a, b, own: None if pair(a, b) == link else own["weight"]
            )[1]
        bypass = self._bypasses[link][:: 1 if link[0] == route[at] else -1]
        walk: list[str] = []
        for station in (*route[:at], *bypass, *route[at + 2 :]):
            walk = walk[: walk.index(station) + 1] if station in walk else [*walk, station]
        return tuple(walk)
