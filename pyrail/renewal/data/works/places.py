"""Reads where a row of the list works, and what it takes from the trains there."""

from collections.abc import Iterator
from itertools import pairwise
from typing import Any, NamedTuple

import networkx as nx

from pyrail.core.station_names import ALIAS_SEPARATOR, StationNames
from pyrail.errors import did_you_mean
from pyrail.files.dataset import Dataset
from pyrail.files.numbers import readings
from pyrail.files.sheet import fold
from pyrail.files.units import duration, percentage, without_unit
from pyrail.renewal.data.works.work import SpeedLimit, UnusableRowError
from pyrail.traffic.data.network import Network
from pyrail.traffic.data.schema import DOUBLE, LINKS, ONE_WAY

_TOTAL = {"total", "totalclosure", "full", "fullclosure", "closed", "shut", "all", "alltracks"}
_ONE_TRACK = {"onetrack", "1track", "singletrack", "singlelineworking"}
_CLOSURES = "Write total, one track, a share such as 25%, 4 trains/h, or +3 min."
# Seeking a similar name is slow.
_MOST_HINTS = 40


class Closure(NamedTuple):
    """Just one of these is set."""

    share: float = 0.0
    one_track: bool = False
    trains: float = 0.0
    delay_hours: float = 0.0


def read_closure(text: str) -> Closure:
    if not text:
        raise UnusableRowError(f"it has no closure. {_CLOSURES}")
    if fold(text) in _TOTAL | _ONE_TRACK:
        return Closure(share=1.0) if fold(text) in _TOTAL else Closure(one_track=True)
    share, trains = percentage(text), _number(without_unit(text, "trains per hour", False))
    if share is None and (share := _number(text)) is None and trains is not None and trains >= 0:
        return Closure(trains=trains)
    if share is not None and 0 <= share <= 1:
        return Closure(share=share)
    try:
        seconds = duration(text[1:].strip(), lambda n: "," if "," in n else ".")
    except ValueError:
        seconds = None
    if text.startswith("+") and seconds is not None:
        return Closure(delay_hours=seconds / 3600)
    raise UnusableRowError(f"its closure is not understood. {_CLOSURES}", text)


def _number(text: str) -> float | None:
    return min(readings(text).values(), key=abs, default=None)


class Places:
    """Finds stations by id or name, and the links between them."""

    def __init__(self, dataset: Dataset[Any], network: Network) -> None:
        self._network, links, self._hints = network, dataset["links"], 0
        self._ends = list(zip(links["from"], links["to"], strict=True))
        self._track = links["track"].tolist()
        self._aliases = LINKS.aliases(links) if LINKS.aliases else {}
        named = dataset["nodes"][dataset["nodes"]["node"].isin(network.nodes)].set_index("node")
        self._stations = StationNames(
            {node: named["name"].get(node) or node for node in sorted(network.nodes)},
            {node: other.split(ALIAS_SEPARATOR) for node, other in named["aliases"].items()},
        )
        minutes = links["link"].map(dataset["runtimes"].groupby("link")["minutes"].min())
        lengths = links["km"] if links["km"].notna().all() else minutes
        lengths = lengths.astype(float).fillna(lengths.max() if lengths.notna().any() else 1)
        self._graph = nx.MultiGraph()
        for link, (ends, length) in enumerate(zip(self._ends, lengths, strict=True)):
            self._graph.add_edge(*ends, link, length=length)

    def node(self, text: str) -> str:
        found = self._stations.find(text)
        if len(found) > 1:
            cause = "several stations have that name. Give the whole name, or the id."
            raise UnusableRowError(cause, f'"{text}" may be {self._stations.listed(found)}')
        if not found:
            self._hints += 1
            hint = self._stations.hint(text) if self._hints <= _MOST_HINTS else ""
            cause = "no link ends at that station. Give a node's id, or its name in nodes."
            raise UnusableRowError(cause, f'"{text}"{hint}')
        return found[0]

    def effect(self, row: Any) -> tuple[dict[int, float], SpeedLimit | None]:
        """The trains per hour that a row takes, by track; or its speed limit."""
        network, closure, blockings = self._network, read_closure(row.closure), dict[int, float]()
        for link, tail in self._links(row, row.direction == "both" and not closure.one_track):
            tracks, double = network.tracks_of[link], self._track[link] == DOUBLE
            if double and row.direction == "forward":
                tracks = (tracks[tail != self._ends[link][0]],)
            share = (0.5 if double else 1.0) if closure.one_track else closure.share
            blockings |= dict.fromkeys(tracks, closure.trains or share * network.capacity[link])
        if closure.delay_hours:
            return {}, SpeedLimit(frozenset(blockings), closure.delay_hours)
        return {track: float(trains) for track, trains in blockings.items() if trains}, None

    def _links(self, row: Any, both_ways: bool) -> Iterator[tuple[int, str]]:
        """Each with the end that is nearer to `from`."""
        start, via = row.from_, filter(None, map(str.strip, row.via.split(">")))
        if row.link:
            link = self._link(row.link)
            tail = self._ends[link][row.link not in self._network.link_index]
            if not {self.node(end) for end in (start, row.to) if end} <= set(self._ends[link]):
                raise UnusableRowError("its link is not between from and to. Clear one or other.")
            yield link, self.node(start) if start else tail
            return
        if not start:
            raise UnusableRowError("it has no place. Give from and to, or link.")
        stops = [self.node(stop) for stop in (start, *via, row.to or start)]
        if len(set(stops)) > 1:
            for hop in (hop for ends in pairwise(stops) for hop in pairwise(self._way(*ends))):
                yield from self._hop(*hop, both_ways)
        elif row.direction == "forward":
            raise UnusableRowError("forward needs a station to run towards. Give to.")
        else:
            yield from ((link, stops[0]) for *_, link in self._graph.edges(stops[0], keys=True))

    def _link(self, name: str) -> int:
        index = self._network.link_index
        if (link := index.get(name, index.get(self._aliases.get(name, "")))) is None:
            cause = "there is no such link. Give one of the table links."
            raise UnusableRowError(cause, f'"{name}"{did_you_mean(name, index)}')
        return link

    def _way(self, start: str, end: str) -> list[str]:
        try:
            return list(nx.bidirectional_dijkstra(self._graph, start, end, weight="length")[1])
        except nx.NetworkXNoPath:
            cause = "no links lead from the one station to the other. Correct one, or add links."
            raise UnusableRowError(cause, f"{start} to {end}") from None

    def _hop(self, tail: str, head: str, both_ways: bool) -> Iterator[tuple[int, str]]:
        """The shortest link. Two one-way links side by side are one line."""

        def runs(link: int, start: str) -> bool:
            return bool(self._track[link] != ONE_WAY or self._ends[link][0] == start)

        edges = self._graph[tail][head]
        there, back = (
            min(edges, key=lambda link: (not runs(link, start), edges[link]["length"]))
            for start in (tail, head)
        )
        yield there, tail
        if both_ways and not runs(there, head):
            yield back, head
