"""Follows the trains of a solution by `relation` or `train-type`, link by link."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from pyrail.core.solution import flow_tolerance
from pyrail.engine.matrix import Floats
from pyrail.errors import Fault
from pyrail.files.schema import Tables
from pyrail.traffic.check.movement import Movement, breaches, later
from pyrail.traffic.data.flows import TableReader
from pyrail.traffic.data.instance import Railway
from pyrail.traffic.data.layers import BY_RELATION, BY_TYPE, Layer, layers_of


def follow_layers(railway: Railway, tables: Tables, reader: TableReader, method: str) -> Movement:
    names = [r.name for r in railway.relations]
    if method not in (BY_RELATION, BY_TYPE):
        by_relation = "moves" in tables and set(tables["moves"]["layer"]) <= set(names)
        method = BY_RELATION if by_relation else BY_TYPE
    layers, steps = layers_of(railway, method), railway.periods + (not railway.cyclic)
    keys = [
        (layer.name, *step)
        for layer in layers
        for step in (*layer.steps, *((node, node) for node in layer.nodes))
    ]
    direct, forward = (
        reader.read("moves", ["layer", "from", "to"], keys, value, steps)
        for value in ("direct", "forward")
    )
    departing = reader.read("flows", ["relation"], names, "trains", railway.periods)
    departing = np.pad(departing, ((0, 0), (0, steps - railway.periods)))
    arriving = reader.read("arrivals", ["relation"], names, "trains", steps)
    faults = [
        Fault(railway.relation_labels[r], f"arrival: {out:g} trains depart and {back:g} arrive.")
        for r, (out, back) in enumerate(zip(departing.sum(1), arriving.sum(1), strict=True))
        if abs(out - back) > flow_tolerance(out)
    ]
    use, cost, at = np.zeros((len(railway.network.direction), steps)), 0.0, 0
    for layer in layers:
        arcs = slice(at, at + len(layer.steps))
        nodes = slice(arcs.stop, at := arcs.stop + len(layer.nodes))
        trains = _Trains(
            railway, layer, direct[arcs], forward[arcs], forward[nodes], departing, arriving
        )
        faults += trains.faults(method)
        cost += layer.time_cost * railway.period_hours * trains.extra_periods(method)
        halves = direct[arcs] + (forward[arcs] + later(forward[arcs], 1, railway.cyclic)) / 2
        np.add.at(use, [railway.network.track_of[step] for step in layer.steps], halves)
    day = np.s_[:, : railway.periods]
    return Movement(departing[day], use[day], cost, np.full(len(names), np.nan), tuple(faults))


@dataclass
class _Trains:
    """One layer's trains: by arc or node, and then by period."""

    railway: Railway
    layer: Layer
    direct: Floats
    forward: Floats
    waiting: Floats
    departing: Floats
    arriving: Floats

    def __post_init__(self) -> None:
        railway, layer = self.railway, self.layer
        self.place = {node: i for i, node in enumerate(layer.nodes)}
        self.tail, self.head = np.array([[self.place[n] for n in s] for s in layer.ends]).T
        hours = [railway.network.hours(step, layer.train_type) for step in layer.steps]
        self.nu = np.array(hours)[:, None] / railway.period_hours
        self.slowest = np.zeros((len(self.place), 1))
        np.maximum.at(self.slowest, self.tail, self.nu)
        self.fastest = {
            r: railway.fastest[r].hours[-1] / railway.period_hours for r in layer.relations
        }

    def _at(self, nodes: object, trains: Floats) -> Floats:
        total = np.zeros((len(self.place), trains.shape[1]))
        np.add.at(total, np.asarray(nodes), trains)
        return total

    def faults(self, method: str) -> Iterator[Fault]:
        railway, layer, members = self.railway, self.layer, list(self.layer.relations)
        names, day = [f"{layer.name} at {node}" for node in self.place], railway.periods
        relations = [railway.relations[r] for r in members]
        start = self._at([self.place[r.origin] for r in relations], self.departing[members])
        end = self._at([self.place[r.destination] for r in relations], self.arriving[members])
        carried = later(self.waiting + self._at(self.head, self.forward), 1, railway.cyclic)
        come = start + carried + self._at(self.head, self.direct)
        go = end + self.waiting + self._at(self.tail, self.direct + self.forward)
        yield from breaches(names, go, come, "balance: {} trains leave the node, and {} reach it.")
        yield from breaches(names, come, go, "balance: {} trains reach the node, and {} leave it.")
        allowed = np.outer(
            [node in railway.network.holds for node in self.place],
            np.arange(come.shape[1]) < day - (not railway.cyclic),
        )
        message = "hold: {} trains wait where they may not."
        yield from breaches(names, self.waiting * ~allowed, 0 * come, message)

        # Direct trains reach the head evenly over the part of the period that the link leaves.
        rate = self._at(self.head, self.direct / np.maximum(1 - self.nu, 1e-9)) + start
        by_the_end = carried + start + self._at(self.head, self.direct)
        if method == BY_RELATION:
            slower = (1 - self.slowest[self.tail]) / np.maximum(1 - self.nu, 1e-9)
            leave, ready = (
                self._at(self.tail, self.direct * slower),
                by_the_end - rate * self.slowest,
            )
        else:
            names = [f"{layer.name} from {a} to {b}" for a, b in layer.steps]
            leave, ready = self.direct, by_the_end[self.tail] - rate[self.tail] * self.nu
            yield from self._early(carried[:, 0].sum())
        message = "running time: {} trains run on within the period, and only {} can."
        yield from breaches(names, leave[:, :day], ready[:, :day], message)

    def _early(self, under_way: float) -> Iterator[Fault]:
        """Only trains that were under way as the day began can arrive ahead of its departures."""
        railway, ahead = self.railway, 0.0
        for r, periods in self.fastest.items():
            whole, rest = divmod(periods, 1)
            left = self.departing[r, : railway.periods]
            due = (1 - rest) * later(left, int(whole), railway.cyclic)
            due += rest * later(left, int(whole) + 1, railway.cyclic)
            lead = (self.arriving[r, : railway.periods] - due).cumsum().max()
            ahead += max(0.0, lead - flow_tolerance(left.sum()))
        if ahead > under_way:
            yield Fault(
                f"train type {self.layer.name}",
                f"least travel time: {ahead - under_way:.3g} trains arrive before they can.",
            )

    def extra_periods(self, method: str) -> float:
        trains, day = self.direct + self.forward, np.s_[:, : self.railway.periods]
        least = sum(periods * self.departing[r].sum() for r, periods in self.fastest.items())
        extra = max(0.0, (trains * self.nu).sum() - least) + self.waiting.sum()
        if method == BY_RELATION:
            extra += max(0.0, (self.forward - trains * self.slowest[self.tail])[day].sum())
        return float(extra)
