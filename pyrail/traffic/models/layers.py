"""Data for `relation.mzn` and `train_type.mzn`, and their answers as tables."""

from collections.abc import Iterable, Sequence

import numpy as np
import pandas as pd

from pyrail.engine.problem import Answer, Problem
from pyrail.errors import Fault, InputError
from pyrail.files.schema import Tables
from pyrail.traffic.data.flows import change_table, long_table
from pyrail.traffic.data.instance import TrafficInstance
from pyrail.traffic.data.layers import Layer
from pyrail.traffic.models.route import dearest_day, demand_data

#: Arcs of all layers, times the periods of a day.
MOST_ARCS = 100_000


def _members(groups: Iterable[int], count: int) -> list[set[int]]:
    """For each of `count` groups, the numbers from 1 of the items that are in it."""
    members: list[set[int]] = [set() for _ in range(count)]
    for number, group in enumerate(groups, 1):
        members[group].add(number)
    return members


def layer_problem(instance: TrafficInstance, layers: Sequence[Layer], method: str) -> Problem:
    railway, network = instance.railway, instance.railway.network
    nodes = [(y, node) for y, layer in enumerate(layers) for node in layer.nodes]
    vertex = {place: v for v, place in enumerate(nodes)}
    arcs = [(y, step) for y, layer in enumerate(layers) for step in layer.steps]
    nu = [network.hours(step, layers[y].train_type) / railway.period_hours for y, step in arcs]
    slow = {
        Fault(f'link "{network.link_at(step)}"', _too_slow(method, layers[y].train_type, hours))
        for (y, step), part in zip(arcs, nu, strict=True)
        if (hours := part * railway.period_hours) and part > 0.5 + 1e-9
    }
    if slow:
        raise InputError(sorted(slow, key=str), "the running times")
    if len(arcs) * railway.periods > MOST_ARCS:
        raise InputError(
            f"The method {method} would need {len(arcs) * railway.periods:,} arcs and periods, and"
            f" its limit is {MOST_ARCS:,}. Use the method route, or longer periods."
        )
    layer_of = {r: y for y, layer in enumerate(layers) for r in layer.relations}
    relations = [(layer_of[i], r) for i, r in enumerate(railway.relations)]
    tails, heads = ([vertex[y, network.node(step[end])] for y, step in arcs] for end in (0, 1))
    longest = max(route.hours[-1] for route in railway.routes) + railway.period_hours
    everyone = range(len(relations))
    data = demand_data(railway, instance.wanted, instance.capacity, everyone, False) | {
        "dearest_day": dearest_day(railway, instance.wanted, np.full(len(relations), longest)),
        "layer_name": [layer.name for layer in layers],
        "hour_cost": [float(layer.time_cost) for layer in layers],
        "vertex_name": [node for _, node in nodes],
        "layer_of": [y + 1 for y, _ in nodes],
        "hold": [node in network.holds for _, node in nodes],
        "tail": [v + 1 for v in tails],
        "head": [v + 1 for v in heads],
        "nu": [min(0.5, round(part, 12)) for part in nu],
        "arcs_in": _members(heads, len(nodes)),
        "arcs_out": _members(tails, len(nodes)),
        "arcs_of": _members((y for y, _ in arcs), len(layers)),
        "arcs_on": _members((network.track_of[step] for _, step in arcs), len(instance.capacity)),
        "starting": _members((vertex[y, r.origin] for y, r in relations), len(nodes)),
        "ending": _members((vertex[y, r.destination] for y, r in relations), len(nodes)),
        "relations_of": _members((y for y, _ in relations), len(layers)),
        "fastest": [round(r.hours[-1] / railway.period_hours, 12) for r in railway.fastest],
    }
    return Problem(f"traffic/{method.replace('-', '_')}.mzn", data)


def _too_slow(method: str, train_type: str, hours: float) -> str:
    return (
        f"{train_type} trains take {hours * 60:g} minutes, and the method {method} needs at most"
        f" half a period. Raise traffic_period_hours to {2 * hours:.3g} or more, or use route."
    )


def layer_tables(instance: TrafficInstance, layers: Sequence[Layer], answer: Answer) -> Tables:
    railway = instance.railway
    trains = {
        name: np.array(answer[name], dtype=float) / answer["train"]
        for name in ("departing", "arriving", "direct", "forward", "waiting", "changes")
    }
    names = pd.DataFrame({"relation": [r.name for r in railway.relations]})
    steps = [(layer.name, *step) for layer in layers for step in layer.steps]
    steps += [(layer.name, node, node) for layer in layers for node in layer.nodes]
    return {
        "flows": long_table(names.assign(route=[()] * len(names)), trains=trains["departing"]),
        "changes": change_table(railway, *trains["changes"].reshape(2, len(names), -1)),
        "arrivals": long_table(names, trains=trains["arriving"]),
        "moves": long_table(
            pd.DataFrame(steps, columns=["layer", "from", "to"]),
            direct=np.vstack([trains["direct"], 0 * trains["waiting"]]),
            forward=np.vstack([trains["forward"], trains["waiting"]]),
        ),
    }
