"""Each train's time-space network, and its cheapest path through it by dynamic programming."""

import numpy as np

from pyrail.disruption.data.instance import Flags, Ints
from pyrail.disruption.rules.horizon import Horizon
from pyrail.disruption.rules.plan import Plan
from pyrail.engine.matrix import Floats

#: The state of a node that does not take place. Any other state is a delay in minutes.
ABSENT = -1


class Network:
    """The nodes are the events, then for each cut the stock that is freed and that is needed.

    A path gives each node of its train a state. A cell is a node in a state: `cost` has a row for
    each node and a column for each state, ABSENT last. Its last row stands for no node.
    """

    def __init__(self, horizon: Horizon) -> None:
        self.horizon, runs, settings = horizon, horizon.day.runs, horizon.settings
        recent = runs.arrival + settings.headway_minutes >= horizon.day.window.start
        recent |= horizon.continues & np.roll(horizon.rescheduled, -1)
        self.events = events = np.flatnonzero(np.repeat(horizon.counted & recent, 2))
        #: By event.
        self.node = np.full(len(horizon.planned), -1)
        self.node[events] = np.arange(len(events))
        cuts = 2 * np.array(horizon.cuts, dtype=np.int64)
        source = np.concatenate([events, cuts - 1, cuts])
        #: By the node of a cut's departure.
        self.frees, self.needs = np.full((2, len(events)), -1)
        self.frees[self.node[cuts]] = len(events) + np.arange(len(cuts))
        self.needs[self.node[cuts]] = self.frees[self.node[cuts]] + len(cuts)
        self.train = np.unique(runs.train[source // 2], return_inverse=True)[1]
        self.trains = int(self.train.max()) + 1
        self.planned = np.array(horizon.planned)[source]
        self.max_delay = np.array(horizon.max_delay)[source]
        self.delays = np.arange(settings.max_delay_minutes + 1)
        self._slack = np.array(horizon.slack)[events]
        own = self.train[: len(events)]
        self._step = np.arange(len(events)) - np.searchsorted(own, own)
        self.cost = np.full((len(source) + 1, len(self.delays) + 1), np.inf)
        self._price_events()
        self._price_stock(source)

    def _price_events(self) -> None:
        horizon, count, cost = self.horizon, len(self.events), self.cost
        timed = np.array(horizon.weight)[self.events, None] * self.delays
        cost[:count, :-1] = np.where(self.delays <= self.max_delay[:count, None], timed, np.inf)
        cost[count:-1] = 0
        for event, least in horizon.min_delay.items():
            cost[self.node[event], :least] = np.inf
        for section in horizon.sections:
            first = self.node[2 * section.runs.start]
            if not section.must_run:
                nodes = slice(first, first + 2 * len(section.runs))
                cost[nodes, ABSENT] = horizon.settings.cancel_cost / 2
            if section.must_cancel:
                cost[first, :-1] = np.inf
            minutes = self.planned[first] + self.delays
            for start, end, may_run_out in section.closures:
                closed = np.flatnonzero((minutes >= start) & (minutes < end))
                cost[self.needs[first] if may_run_out else first, closed] = np.inf

    def _price_stock(self, source: Ints) -> None:
        """All freed stock pays for the yard, and a departure that takes some gets that back."""
        horizon = self.horizon
        for node, event in enumerate(source[len(self.events) :].tolist(), len(self.events)):
            if horizon.may_turn(event):
                shunts = 1 if event % 2 else -1
            else:
                shunts = int(horizon.moved.get(event) is None)
            self.cost[node, :-1] += shunts * horizon.shunt_cost(horizon.station[event])

    def node_and_state(self, cells: Ints) -> tuple[Ints, Ints]:
        nodes, columns = np.divmod(cells, self.cost.shape[1])
        return nodes, _signed(columns, self.cost)

    def states(self, plan: Plan) -> Ints:
        states = np.full(len(self.train), ABSENT)
        states[: len(self.events)] = [
            ABSENT if event // 2 in plan.cancelled_runs else plan.delay.get(event, 0)
            for event in self.events.tolist()
        ]
        for run in plan.freed():
            states[self.frees[self.node[2 * run + 2]]] = plan.delay.get(2 * run + 1, 0)
        for run in plan.needing():
            states[self.needs[self.node[2 * run]]] = plan.delay.get(2 * run, 0)
        return states

    def plan(self, states: Ints) -> Plan:
        """With no short-turn yet."""
        starts = [self.node[2 * section.runs.start] for section in self.horizon.sections]
        cancelled = frozenset(np.flatnonzero(states[starts] == ABSENT).tolist())
        late = np.flatnonzero(states[: len(self.events)] > 0)
        delay = dict(zip(self.events[late].tolist(), states[late].tolist(), strict=True))
        return Plan(self.horizon, cancelled, {}, delay)

    def cheapest_paths(self, cost: Floats, trains: Flags) -> tuple[Ints, Floats]:
        """The state of each node of these trains, and the cost of each one's path."""
        nodes = np.flatnonzero(trains[self.train[: len(self.events)]])
        nodes = nodes[np.argsort(self._step[nodes], kind="stable")]
        steps = np.split(nodes, np.flatnonzero(np.diff(self._step[nodes])) + 1)
        # By train and state: the least cost up to its latest event. All trains advance together.
        best, before = np.zeros((self.trains, cost.shape[1])), []
        for nodes in steps:
            before.append(value := best[self.train[nodes]])
            running, cancelled = value[:, :-1], value[:, -1:]
            reach = np.minimum(self.delays + self._slack[nodes, None], self.delays[-1])
            onward = np.take_along_axis(np.minimum.accumulate(running, axis=1), reach, axis=1)
            onward = np.minimum(onward, cancelled + cost[self.needs[nodes], :-1])
            ending = self._before_cancelled(value, cost, nodes).min(axis=1)
            best[self.train[nodes]] = np.column_stack([onward, ending]) + cost[nodes]
        states, current = np.full(len(cost), ABSENT), best.argmin(axis=1)
        for nodes, value in zip(reversed(steps), reversed(before), strict=True):
            states[nodes] = state = _signed(current[self.train[nodes]], cost)
            reach = self.delays <= (state + self._slack[nodes])[:, None]
            started = value[:, -1] + cost[self.needs[nodes], state]
            ways = np.column_stack([np.where(reach, value[:, :-1], np.inf), started])
            off = state == ABSENT
            ways[off] = self._before_cancelled(value[off], cost, nodes[off])
            current[self.train[nodes]] = previous = _signed(ways.argmin(axis=1), cost)
            states[self.frees[nodes]] = np.where(off, previous, ABSENT)
            states[self.needs[nodes]] = np.where(previous == ABSENT, state, ABSENT)
        return states[:-1], best.min(axis=1)

    def _before_cancelled(self, value: Floats, cost: Floats, nodes: Ints) -> Floats:
        """By the previous event's state. A train that runs can be cancelled only at a cut."""
        return np.column_stack([value[:, :-1] + cost[self.frees[nodes], :-1], value[:, -1]])


def _signed(columns: Ints, cost: Floats) -> Ints:
    return np.where(columns == cost.shape[1] - 1, ABSENT, columns)
