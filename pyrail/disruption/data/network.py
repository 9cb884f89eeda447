"""Finds stations by id or name, and the path that a blockade closes."""

from itertools import islice

import networkx as nx
import pandas as pd

from pyrail.errors import InputError, did_you_mean

# Lengths are compared in whole millimetres, so that 0.1 + 0.2 km ties with 0.3 km.
_PER_KM = 1_000_000


class Network:
    def __init__(self, stations: pd.DataFrame, tracks: pd.DataFrame) -> None:
        self._names = dict(zip(stations["station"], stations["name"], strict=True))
        self._graph = nx.Graph()
        self._graph.add_nodes_from(self._names)
        for one, other, km in zip(tracks["from"], tracks["to"], tracks["km"], strict=True):
            self._graph.add_edge(one, other, length=round(km * _PER_KM))

    def station(self, word: str) -> str:
        """The id of the station that has this id or name, in any letter case."""
        if word in self._names:
            return word
        found = [key for key, name in self._names.items() if name == word] or [
            key
            for key, name in self._names.items()
            if word.casefold() in (key.casefold(), name.casefold())
        ]
        if len(found) > 1:
            raise InputError(f'"{word}" names several stations. Give one id: {", ".join(found)}.')
        if not found:
            known = [*self._names, *filter(None, self._names.values())]
            longer = [name for name in known if name.casefold().startswith(f"{word} ".casefold())]
            hint = f' Did you mean "{longer[0]}"?' if longer else did_you_mean(word, known)
            raise InputError(f'"{word}" is neither the id nor the name of a station.{hint}')
        return str(found[0])

    def path(self, one: str, other: str) -> list[str]:
        """The stations of the one shortest path between two ids."""
        if one == other:
            raise InputError(f'both ends are "{one}". Name the two stations at its ends.')
        if not nx.has_path(self._graph, one, other):
            raise InputError(
                f'no tracks connect "{one}" and "{other}". Name two stations on one line, '
                "or add the missing track."
            )
        paths = list(islice(nx.all_shortest_paths(self._graph, one, other, "length"), 2))
        if len(paths) > 1:
            raise InputError(
                f"two paths are equally short, {' > '.join(paths[0])} and {' > '.join(paths[1])}. "
                "Split the blockade at a station on the one that is closed, or give the tracks' km."
            )
        return list(paths[0])
