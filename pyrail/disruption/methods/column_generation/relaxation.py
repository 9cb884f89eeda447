"""Solves the relaxation over train paths, and says where its solution lies."""

from collections.abc import Iterator
from math import ceil, inf

import numpy as np

from pyrail.disruption.methods.column_generation.cuts import Separator
from pyrail.disruption.methods.column_generation.master import NEGLIGIBLE, Master
from pyrail.disruption.methods.column_generation.network import ABSENT, Network
from pyrail.disruption.methods.column_generation.own_rules import cell_rules
from pyrail.disruption.rules.horizon import Horizon
from pyrail.disruption.rules.plan import Plan
from pyrail.disruption.rules.tracks import Tracks
from pyrail.engine.flat_rules import FlatRules

# Sums of floats are exact to far less than this share of the cost, or of the least scale.
_ROUNDING, _LEAST_SCALE = 1e-8, 1e3


class ColumnGeneration:
    def __init__(self, first: Plan, tracks: Tracks, rules: FlatRules | None = None) -> None:
        """`first` is any timetable, and `rules` are the user's own."""
        self._network = Network(first.horizon)
        self._rules = cell_rules(self._network, rules) if rules else None
        #: Whether the bounds count the user's own cost.
        self.has_own_cost = bool(self._rules and self._rules.has_own_cost)
        self._whole_costs = not (
            rules and self.has_own_cost and (np.append(rules.cost, rules.offset) % 1).any()
        )
        if self._rules:
            self._network.cost += self._rules.cost
        self.master = Master(self._network, first)
        self._separator = Separator(self._network, tracks)

    def bounds(self) -> Iterator[float]:
        """The best bound after each iteration, until the relaxation is solved."""
        master, bound, going_on = self.master, -inf, True
        self._separator.begin(master)
        while going_on:
            before = master.objective
            proven = master.add_paths()
            safe = proven - _ROUNDING * max(_LEAST_SCALE, abs(proven))
            bound = max(bound, ceil(safe) if self._whole_costs else safe)
            yield bound + (self._rules.offset if self._rules else 0)
            solved = max(bound, proven + NEGLIGIBLE * max(_LEAST_SCALE, abs(proven))) >= before
            cut = self._separator.separate(master)
            cut = self._separate_rules() or cut
            going_on = cut or not solved or master.raise_penalty()

    def _separate_rules(self) -> bool:
        """Add the user's rules that the solution breaks, each once."""
        if not (rules := self._rules):
            return False
        nodes, states, shares = self.master.support()
        cells = np.zeros(self._network.cost.shape)
        cells[nodes, states] = shares
        broken = rules.rows @ cells.ravel() > rules.limits + _LEAST_SCALE * NEGLIGIBLE
        if broken.any():
            self.master.add_rows(rules.rows[broken], rules.limits[broken])
            self._rules = rules._replace(rows=rules.rows[~broken], limits=rules.limits[~broken])
        return bool(broken.any())

    def neighbourhood(self, best: Plan | None, margin: int) -> Horizon:
        """The choices on which the solution and `best` agree are fixed. An event's delay lies
        among theirs, or if it is late at all, up to `margin` minutes beyond.
        """
        network, horizon = self._network, self._network.horizon
        nodes, states, _ = self.master.support()
        if best:
            nodes = np.append(nodes, np.arange(len(network.train)))
            states = np.append(states, network.states(best))
        least = np.full(len(network.train), len(network.delays))
        most = np.full(len(network.train), ABSENT)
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
