"""Solves the relaxation over train paths, and says where its solution lies."""

from collections.abc import Iterator
from math import ceil

import numpy as np

from pyrail.disruption.methods.column_generation.cuts import Separator
from pyrail.disruption.methods.column_generation.master import NEGLIGIBLE, Master
from pyrail.disruption.methods.column_generation.network import ABSENT, Network
from pyrail.disruption.rules.horizon import Horizon
from pyrail.disruption.rules.plan import Plan
from pyrail.disruption.rules.tracks import Tracks

# Sums of floats are exact to far less than this share of the cost.
_ROUNDING = 1e-9


class ColumnGeneration:
    def __init__(self, first: Plan, tracks: Tracks) -> None:
        """`first` is any timetable that keeps the rules."""
        self._network = Network(first.horizon)
        self.master, self.separator = Master(self._network, first), Separator(self._network, tracks)

    def bounds(self) -> Iterator[int]:
        """The best bound after each iteration, until the relaxation is solved."""
        master, bound, going_on = self.master, 0, True
        self.separator.begin(master)
        while going_on:
            before = master.objective
            proven = master.add_paths()
            bound = max(bound, ceil(proven - 100 * NEGLIGIBLE - _ROUNDING * abs(proven)))
            yield bound
            solved = max(bound, proven + NEGLIGIBLE * max(1e3, abs(proven))) >= before
            going_on = self.separator.separate(master) or not solved or master.raise_penalty()

    def neighbourhood(self, best: Plan | None, margin: int) -> Horizon:
        """The choices on which the solution and `best` agree are fixed. An event's delay lies
        among theirs, or if it is late at all, up to `margin` minutes beyond.
        """
        network, horizon = self._network, self._network.horizon
        nodes, states, _ = self.master.support()
        if best:
            nodes = np.append(nodes, np.arange(len(network.train)))
            states = np.append(states, network.states(best))
        least, most = (
            np.full(len(network.train), len(network.delays)),
            np.full(len(network.train), -1),
        )
        np.minimum.at(least, nodes[states != ABSENT], states[states != ABSENT])
        np.maximum.at(most, nodes, states)
        absent = np.isin(np.arange(len(most)), nodes[states == ABSENT])
        starts = [network.node[2 * section.runs.start] for section in horizon.sections]
        late = np.flatnonzero(most[: len(network.events)] > 0).tolist()
        return horizon.restricted(
            {int(network.events[n]): range(least[n] - margin, most[n] + margin + 1) for n in late},
            cancelled={i for i, node in enumerate(starts) if most[node] == ABSENT},
            running={i for i, node in enumerate(starts) if not absent[node]},
        )
