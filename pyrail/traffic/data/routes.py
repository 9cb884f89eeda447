"""Routes for the relations that were given none."""

from collections.abc import Collection, Mapping
from functools import cache
from itertools import pairwise
from typing import Any

import networkx as nx

from pyrail.traffic.data.network import Network, Path


class RouteFinder:
    def __init__(self, network: Network, blocked: Collection[str]) -> None:
        self._network, self._blocked = network, blocked
        self._graph = cache(network.graph)
        self._fastest = cache(self._search)
        self._bridges = cache(self._find_bridges)

    def routes(self, train_type: str, ends: tuple[str, str], worth_hours: float) -> list[Path]:
        """The fastest path, and the fastest around each of its links that is ever blocked.

        A detour of more than `worth_hours` is left out, since cancelling is cheaper.
        """
        hours, fastest = self._fastest(train_type, ends, "")
        found = {fastest: None}
        for step in self._network.steps(fastest):
            link = self._network.link_at(step)
            if link in self._blocked and frozenset(step) not in self._bridges(train_type):
                longer, path = self._fastest(train_type, ends, link)
                if path and longer - hours <= worth_hours:
                    found[path] = None
        return list(found)

    def _search(self, train_type: str, ends: tuple[str, str], avoid: str) -> tuple[float, Path]:
        def weight(_start: str, _end: str, edges: Mapping[str, Any]) -> float | None:
            return min((e["hours"] for e in edges.values() if e["link"] != avoid), default=None)

        def stop(edges: Mapping[str, Any]) -> str:
            return min(edges, key=lambda key: (edges[key]["link"] == avoid, edges[key]["hours"]))

        graph = self._graph(train_type)
        try:
            hours, nodes = nx.bidirectional_dijkstra(graph, *ends, weight=weight)
        except nx.NetworkXNoPath:
            return float("inf"), ()
        return hours, (nodes[0], *(stop(graph[a][b]) for a, b in pairwise(nodes)))

    def _find_bridges(self, train_type: str) -> set[frozenset[str]]:
        # No way leads around a bridge, and finding that out by search is slowest of all. A step
        # over a parallel link names that link, and so matches none of these.
        return set(map(frozenset, nx.bridges(nx.Graph(self._graph(train_type)))))
