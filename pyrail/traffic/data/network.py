"""The links, and the tracks that hold their capacity."""

from collections import Counter
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from functools import cached_property
from itertools import pairwise, product
from math import prod

import networkx as nx
import numpy as np
import pandas as pd

from pyrail.engine.matrix import Floats, Ints
from pyrail.traffic.data.schema import DOUBLE, ONE_WAY, SINGLE

#: The node that trains leave, and the one that they reach. Where several links join the two, the
#: second is written "B via L2", in routes too.
Step = tuple[str, str]
Path = tuple[str, ...]
# A route over many parallel links is not multiplied out beyond this.
_MOST_COMBINATIONS = 16


def steps_over(start: str, end: str, track: str) -> Iterator[Step]:
    """The ways in which trains can run over a link."""
    yield start, end
    if track != ONE_WAY:
        yield end, start


@dataclass(frozen=True)
class Network:
    """A track has a capacity of its own: a one-way or single link, or one way of a double link."""

    links: tuple[str, ...]
    #: Trains per hour, by link.
    capacity: Floats
    link_of_track: Ints
    direction: tuple[str, ...]
    track_of: Mapping[Step, int]
    #: The node that each "B via L2" stands for.
    via: Mapping[str, str]
    #: By link and train type.
    minutes: Mapping[tuple[str, str], float]
    #: The nodes where trains may wait.
    holds: frozenset[str]

    @cached_property
    def link_index(self) -> dict[str, int]:
        return {link: i for i, link in enumerate(self.links)}

    @cached_property
    def nodes(self) -> set[str]:
        return {self.node(stop) for step in self.track_of for stop in step}

    @cached_property
    def tracks_of(self) -> list[tuple[int, ...]]:
        """By link; forward first."""
        first = np.searchsorted(self.link_of_track, np.arange(len(self.links) + 1)).tolist()
        return [tuple(range(*ends)) for ends in pairwise(first)]

    @cached_property
    def track_names(self) -> list[str]:
        pairs = zip(self.link_of_track, self.direction, strict=True)
        return [f"{self.links[link]} ({direction})" for link, direction in pairs]

    @cached_property
    def track_labels(self) -> list[str]:
        return [f"link {name}" for name in self.track_names]

    def node(self, stop: str) -> str:
        return self.via.get(stop, stop)

    def steps(self, path: Path) -> list[Step]:
        return [(self.node(start), end) for start, end in pairwise(path)]

    def link_at(self, step: Step) -> str:
        return self.links[int(self.link_of_track[self.track_of[step]])]

    def hours(self, step: Step, train_type: str) -> float:
        return self.minutes[self.link_at(step), train_type] / 60

    def choices(self, step: Step) -> list[Step]:
        """The step itself; or, if it does not say which of several links it takes, each of them."""
        if step in self.track_of:
            return [step]
        named = ((step[0], stop) for stop, node in self.via.items() if node == step[1])
        return [choice for choice in named if choice in self.track_of]

    def spelt_out(self, path: Path, train_type: str) -> list[Path]:
        """A given route as the routes that name each parallel link."""
        if not self.via:
            return [path]
        stops = [
            [s[1] for s in self.choices(step) if (self.link_at(s), train_type) in self.minutes]
            for step in self.steps(path)
        ]
        if prod(map(len, stops)) <= _MOST_COMBINATIONS:
            return [(path[0], *rest) for rest in product(*stops)]
        # Each line throughout, and each with one other link.
        lines = [[own[i % len(own)] for own in stops] for i in range(max(map(len, stops)))]
        return list(
            dict.fromkeys(
                (path[0], *line[:at], stop, *line[at + 1 :])
                for line in lines
                for at, own in enumerate(stops)
                for stop in own
            )
        )

    def graph(self, train_type: str) -> nx.MultiDiGraph:
        """Where a type of train can run. An edge's key is its head as routes write it."""
        graph = nx.MultiDiGraph()
        for step in self.track_of:
            ends = step[0], self.node(step[1])
            graph.add_nodes_from(ends)
            if (link := self.link_at(step), train_type) in self.minutes:
                graph.add_edge(*ends, step[1], link=link, hours=self.hours(step, train_type))
        return graph


def build_network(links: pd.DataFrame, runtimes: pd.DataFrame, nodes: pd.DataFrame) -> Network:
    link_of_track: list[int] = []
    direction: list[str] = []
    track_of: dict[Step, int] = {}
    via: dict[str, str] = {}
    rows = links[["link", "from", "to", "track"]].to_numpy()
    served = Counter(step for _, *ends in rows for step in steps_over(*ends))
    for link, (name, start, end, track) in enumerate(rows):
        for backward, (tail, head) in enumerate(steps_over(start, end, track)):
            if not backward or track == DOUBLE:
                link_of_track.append(link)
                direction.append("both" if track == SINGLE else ("forward", "backward")[backward])
            stop = head
            if served[tail, head] > 1:
                via[stop := f"{head} via {name}"] = head
            track_of[tail, stop] = len(direction) - 1
    keys = zip(runtimes["link"], runtimes["train_type"], strict=True)
    return Network(
        tuple(links["link"]),
        links["capacity"].to_numpy(float),
        np.array(link_of_track, dtype=np.int64),
        tuple(direction),
        track_of,
        via,
        dict(zip(keys, runtimes["minutes"].tolist(), strict=True)),
        frozenset(nodes["node"][nodes["hold"].astype(bool)]),
    )
