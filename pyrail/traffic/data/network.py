"""The links, and the tracks that hold their capacity."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from functools import cached_property

import networkx as nx
import numpy as np
import pandas as pd

from pyrail.engine.matrix import Floats, Ints
from pyrail.traffic.data.schema import DOUBLE, ONE_WAY, SINGLE

Step = tuple[str, str]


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
    #: The track that leads from one node to the next.
    track_of: Mapping[Step, int]
    #: By link and train type.
    minutes: Mapping[tuple[str, str], float]
    #: The nodes where trains may wait.
    holds: frozenset[str]

    @cached_property
    def link_index(self) -> dict[str, int]:
        return {link: i for i, link in enumerate(self.links)}

    @cached_property
    def track_names(self) -> list[str]:
        pairs = zip(self.link_of_track, self.direction, strict=True)
        return [f"{self.links[link]} ({direction})" for link, direction in pairs]

    @cached_property
    def track_labels(self) -> list[str]:
        return [f"link {name}" for name in self.track_names]

    def link_at(self, step: Step) -> str:
        return self.links[int(self.link_of_track[self.track_of[step]])]

    def hours(self, step: Step, train_type: str) -> float:
        return self.minutes[self.link_at(step), train_type] / 60

    def graph(self, train_type: str) -> nx.DiGraph:
        """Where a type of train can run."""
        graph = nx.DiGraph()
        for step in self.track_of:
            graph.add_nodes_from(step)
            if (link := self.link_at(step), train_type) in self.minutes:
                graph.add_edge(*step, link=link, hours=self.hours(step, train_type))
        return graph


def build_network(links: pd.DataFrame, runtimes: pd.DataFrame, nodes: pd.DataFrame) -> Network:
    link_of_track: list[int] = []
    direction: list[str] = []
    track_of: dict[Step, int] = {}
    for link, (start, end, track) in enumerate(links[["from", "to", "track"]].to_numpy()):
        for backward, step in enumerate(steps_over(start, end, track)):
            if not backward or track == DOUBLE:
                link_of_track.append(link)
                direction.append("both" if track == SINGLE else ("forward", "backward")[backward])
            track_of[step] = len(direction) - 1
    keys = zip(runtimes["link"], runtimes["train_type"], strict=True)
    return Network(
        tuple(links["link"]),
        links["capacity"].to_numpy(float),
        np.array(link_of_track, dtype=np.int64),
        tuple(direction),
        track_of,
        dict(zip(keys, runtimes["minutes"].tolist(), strict=True)),
        frozenset(nodes["node"][nodes["hold"].astype(bool)]),
    )
