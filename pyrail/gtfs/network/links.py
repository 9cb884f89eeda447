"""Infers the links of one mode of transport, and the way that each hop takes over them.

Legs are taken from the shortest up. One becomes a link only if the links so far offer no way
that the train could well have taken.
"""

import math
from collections.abc import Collection, Mapping, Sequence
from itertools import combinations, islice, pairwise
from statistics import median

import networkx as nx

from pyrail.gtfs.feed.stations import Station
from pyrail.gtfs.feed.trips import Trip
from pyrail.gtfs.network.hops import (
    Hop,
    Leg,
    Pair,
    always_called,
    least_seconds,
    pair,
    seen_skipping,
    split_into_legs,
)

Tolerances = tuple[tuple[float, float], ...]

# A way is taken if it is at most so many times as long as the straight line, and the hop takes at
# least such a share of the way's time: the longer the detour, the less hurry it allows.
_TOLERANCES: Tolerances = ((1.1, 0.0), (1.3, 0.55), (1.7, 0.8))
# The same, where a stopping train is seen to run from one end of the hop to the other.
_SEEN_TOLERANCES: Tolerances = ((1.2, 0.0), (1.5, 0.5), (2.5, 0.75))
# The same, where that train has a station without coordinates.
_TIMED_TOLERANCES: Tolerances = ((math.inf, 0.5),)
# A way's length against the one that the feed states. Some of its links may be straight lines.
_LEAST_MATCH, _MOST_MATCH = 0.85, 1.07
_MOST_WAYS_TRIED = 10
# A stated length no further above the straight line may be just that, and tells nothing.
_WINDING = 1.01
# What braking, standing and starting cost a stopping train, at most half its running time.
_STOP_SECONDS = 120
_SHORTEST_KM, _USUAL_KMH = 0.01, 60  # For stations at one spot, and for feeds with no coordinates.
# Two links that leave a station within about 15° of each other, and meet again, are one line.
_ALONGSIDE = math.cos(math.radians(15))
_REJOINS = 4  # They meet again within this many times the longer one's length.


class Links:
    """Each link of `graph` has its `km`, and its `straight` length."""

    def __init__(
        self, trips: Sequence[Trip], stations: Mapping[str, Station], expresses: bool
    ) -> None:
        """Without `expresses`, a train skips stations only where the feed shows that it does."""
        self._stations, self._expresses = stations, expresses
        hops = least_seconds(trips)
        self._skipping = seen_skipping(trips, (hop.ends for hop in hops))
        self._legs = split_into_legs(hops, self._may_skip)
        self._seconds: dict[Pair, float] = {}
        for hop, legs in self._legs.items():
            for leg in legs:
                own = hops[hop] * (leg.km / sum(k.km for k in legs) if len(legs) > 1 else 1)
                self._seconds[leg.ends] = min(self._seconds.get(leg.ends, math.inf), own)
        self._called = always_called(trips)
        unplaced = [t for t in trips if not all(call.station.placed for call in t.calls)]
        self._timed = seen_skipping(unplaced, self._seconds)
        self._straight = self._straight_lengths()
        self.graph = nx.Graph()
        self.graph.add_nodes_from(station for ends in self._seconds for station in ends)
        self._via = self._lay_legs()
        while expresses and self._join_parallels():
            pass

    def way(self, hop: Hop) -> list[str]:
        """The stations from its origin to its destination."""
        way = [hop.ends[0]]
        for leg in self._legs[hop]:
            via = self._via[leg]
            own = via[:1]
            for a, b in pairwise(via):
                direct = self.graph.has_edge(a, b)
                own += [b] if direct else nx.shortest_path(self.graph, a, b, "straight")[1:]
            for station in own if own[0] == way[-1] else own[::-1]:
                way = way[: way.index(station) + 1] if station in way else [*way, station]
        return way

    def _may_skip(self, ends: Pair) -> bool:
        return self._expresses or pair(*ends) in self._skipping

    def _straight_lengths(self) -> dict[Pair, float]:
        """Without coordinates: what the usual speed covers in the hop's time."""
        km = {(a, b): self._stations[a].km_to(self._stations[b]) for a, b in self._seconds}
        timed = [h for h, time in self._seconds.items() if time and h not in self._skipping]
        speed = median(
            [km[h] / self._seconds[h] for h in timed if km[h] > 0] or [_USUAL_KMH / 3600]
        )
        return {
            ends: max(self._seconds[ends] * speed if math.isnan(own) else own, _SHORTEST_KM)
            for ends, own in km.items()
        }

    def _lay_legs(self) -> dict[Leg, list[str]]:
        """Adds the links, and gives the stations by which each leg is known to run."""
        legs = dict.fromkeys(leg for own in self._legs.values() for leg in own)
        surveyed = {
            leg: leg
            for leg in legs
            if leg.corridor is not None or leg.km > _WINDING * self._straight[leg.ends]
        }
        # A leg of which the feed tells nothing runs as a surveyed one between the same ends.
        twins = {leg.ends: leg for leg in surveyed}
        stand_in = {leg: surveyed.get(leg) or twins.get(leg.ends, leg) for leg in legs}

        def order(leg: Leg) -> tuple[bool, float, Pair]:
            # Where time alone must tell, a fast express may seem shorter than a link of its way.
            if leg in surveyed:
                return False, leg.km, leg.ends
            return leg.ends in self._timed, self._straight[leg.ends], leg.ends

        via = {}
        for leg in sorted(dict.fromkeys(stand_in.values()), key=order):
            way = self._surveyed_way(leg) if leg in surveyed else self._likely_way(leg.ends)
            if not way and not self.graph.has_edge(*leg.ends):
                straight = self._straight[leg.ends]
                self.graph.add_edge(
                    *leg.ends,
                    km=max(leg.km or straight, _SHORTEST_KM),
                    straight=straight,
                    seconds=self._seconds[leg.ends],
                    # The feed shows this to be a line of its own.
                    apart=leg.corridor is not None
                    or (leg in surveyed and bool(self._likely_way(leg.ends))),
                )
            via[leg] = way or list(leg.ends)
        return {leg: via[own] for leg, own in stand_in.items()}

    def _surveyed_way(self, leg: Leg) -> list[str]:
        """A way along the leg's shape, or of its stated length."""
        if not self._may_skip(leg.ends):
            return []
        graph = self.graph
        if leg.corridor is not None:
            graph = graph.subgraph({*leg.corridor, *leg.ends})
        longest = _MOST_MATCH * leg.km
        near = nx.single_source_dijkstra_path_length(graph, leg.ends[0], longest, "km")
        if leg.ends[1] not in near:
            return []
        ways = nx.shortest_simple_paths(graph.subgraph(near), *leg.ends, "km")
        for way in islice(ways, _MOST_WAYS_TRIED):
            if (km := nx.path_weight(graph, way, "km")) > longest:
                break
            if km >= _LEAST_MATCH * leg.km or leg.corridor is not None:
                return list(way)
        straight = all(
            (link := graph.edges[ends])["km"] == link["straight"]
            for ends in pairwise(nx.shortest_path(graph, *leg.ends, "km"))
        )
        # Straight lines fall short of a winding track by any amount.
        return self._likely_way(leg.ends) if straight else []

    def _likely_way(self, ends: Pair) -> list[str]:
        """Its ends alone if the shortest way will do; another way if need be; else nothing."""
        if ends in self._timed:
            tolerances = _TIMED_TOLERANCES
        elif not all(self._stations[end].placed for end in ends):
            return []
        elif ends in self._skipping:
            tolerances = _SEEN_TOLERANCES
        elif self._expresses:
            tolerances = _TOLERANCES
        else:
            return []
        km, called = self._straight[ends], self._called.get(ends, set()) - set(ends)
        longest = km * tolerances[-1][0]
        length, way = self._shortest(ends, longest)
        via = list(ends)
        if called.intersection(way):
            # The train closes a ring, unless the way back over its own path is all but straight.
            if length <= _TOLERANCES[0][0] * km:
                return via
            length, way = self._shortest(ends, longest, called)
            via = way
        if not way:
            return []
        stopping = nx.path_weight(self.graph, way, "seconds")
        through = max(stopping - _STOP_SECONDS * (len(way) - 2), stopping / 2)
        seconds = self._seconds[ends]
        fits = any(length <= most * km and seconds >= share * through for most, share in tolerances)
        return via if fits else []

    def _shortest(
        self, ends: Pair, longest: float, avoided: Collection[str] = ()
    ) -> tuple[float, list[str]]:
        graph = nx.restricted_view(self.graph, avoided, []) if avoided else self.graph
        try:
            length, way = nx.single_source_dijkstra(graph, *ends, longest, "straight")
        except nx.NetworkXNoPath:
            return math.inf, []
        return length, way

    def _join_parallels(self) -> bool:
        """Trains that serve different halts give their line twice. Lays one on the other."""
        graph, stations, joined = self.graph, self._stations, False
        for hub in list(graph):
            ends = sorted(graph[hub], key=lambda end: graph[hub][end]["straight"])
            for near, far in combinations(ends, 2):
                if not graph.has_edge(hub, near) or graph[hub].get(far, {"apart": True})["apart"]:
                    continue
                short, long = (stations[hub].km_to(stations[end]) for end in (near, far))
                rest = stations[near].km_to(stations[far])
                if not short**2 + long**2 - rest**2 > 2 * short * long * _ALONGSIDE or rest >= long:
                    continue
                others = nx.restricted_view(graph, [hub], [])
                reach = _REJOINS * long
                if far in nx.single_source_dijkstra_path_length(others, near, reach, "straight"):
                    graph.remove_edge(hub, far)
                    if not graph.has_edge(near, far):
                        rest = max(rest, _SHORTEST_KM)
                        graph.add_edge(*pair(near, far), km=rest, straight=rest, apart=False)
                    joined = True
        return joined
