"""Keeps the compiled rules' sums up to date as one variable at a time changes."""

import math
from typing import NamedTuple

import numpy as np

from pyrail.engine.flat_rules import TOLERANCE, Node
from pyrail.engine.matrix import Floats, Ints
from pyrail.renewal.methods.search.kernel import inlined, kernel
from pyrail.renewal.models.flat import CONSTRAINT, Network

# Violations are counted in whole parts, so that they come back to exactly 0.
_PARTS = 1024.0
_POSITIVE_PART, _AT_MOST_ZERO, _IS_ZERO, _SQUARE, _FLOOR = map(int, list(Node)[1:])


class Sums(NamedTuple):
    #: By variable: its value, and its first step that does not apply.
    at: Ints
    step: Ints
    #: By sum: its total, and its node's value or its constraint's violation.
    total: Floats
    value: Floats
    #: The sums whose value is out of date, as a heap with its size first; and a flag for each.
    heap: Ints
    stale: Ints
    #: All violations, each at least 1; and the own cost.
    score: Floats


def sums_at_zero(network: Network) -> Sums:
    count, variables = len(network.kind), len(network.first_step) - 1
    sums = Sums(
        np.zeros(variables, dtype=np.int64),
        network.first_step[:-1].copy(),
        network.at_zero.copy(),
        np.zeros(count),
        np.append(count, np.arange(count)),
        np.ones(count, dtype=np.int64),
        np.zeros(2),
    )
    _propagate(network, sums)
    return sums


@inlined
def _add(total: Floats, stale: Ints, heap: Ints, row: int, amount: float) -> None:
    total[row] += amount
    if not stale[row]:
        stale[row], heap[0] = 1, heap[0] + 1
        at = heap[0]
        while at > 1 and heap[at // 2] > row:
            heap[at], at = heap[at // 2], at // 2
        heap[at] = row


@kernel
def _pop(heap: Ints) -> int:
    first, last, at = heap[1], heap[heap[0]], 1
    heap[0] -= 1
    while 2 * at <= heap[0]:
        child = 2 * at + (2 * at < heap[0] and heap[2 * at + 1] < heap[2 * at])
        if heap[child] >= last:
            break
        heap[at], at = heap[child], child
    heap[at] = last
    return int(first)


@kernel
def _node(kind: int, x: float) -> float:
    if kind == _POSITIVE_PART:
        return max(x, 0.0)
    if kind in (_AT_MOST_ZERO, _IS_ZERO):
        return 1.0 if (abs(x) if kind == _IS_ZERO else x) <= TOLERANCE else 0.0
    if kind == _SQUARE:
        return x * x
    return float(math.floor(x + TOLERANCE)) if kind == _FLOOR else x


@inlined
def _propagate(network: Network, sums: Sums) -> None:
    total, stale, heap = sums.total, sums.stale, sums.heap
    while heap[0]:
        row = _pop(heap)
        stale[row] = 0
        if network.kind[row] == CONSTRAINT:
            excess = max(network.lower[row] - total[row], total[row] - network.upper[row])
            value = 0.0
            if excess > TOLERANCE:
                value = 1 + math.floor(_PARTS * excess / network.weight[row]) / _PARTS
            sums.score[0] += value - sums.value[row]
        else:
            value = _node(network.kind[row], total[row])
            change = value - sums.value[row]
            if change != 0:
                sums.score[1] += network.weight[row] * change
                for e in range(network.first_edge[row], network.first_edge[row + 1]):
                    _add(total, stale, heap, network.edge_sum[e], network.edge_factor[e] * change)
        sums.value[row] = value


@kernel
def assign(network: Network, sums: Sums, variable: int, value: int, fine: float) -> float:
    """Returns what that adds to the own cost, with each violation at this `fine`."""
    total, stale, heap, step = sums.total, sums.stale, sums.heap, sums.step[variable]
    broken, cost = sums.score[0], sums.score[1]
    while step < network.first_step[variable + 1] and network.step_at[step] <= value:
        _add(total, stale, heap, network.step_sum[step], network.step_size[step])
        step += 1
    while step > network.first_step[variable] and network.step_at[step - 1] > value:
        step -= 1
        _add(total, stale, heap, network.step_sum[step], -network.step_size[step])
    for i in range(network.first_slope[variable], network.first_slope[variable + 1]):
        change = network.slope[i] * (value - sums.at[variable])
        _add(total, stale, heap, network.slope_sum[i], change)
    sums.at[variable], sums.step[variable] = value, step
    if heap[0]:
        _propagate(network, sums)
    return float(fine * (sums.score[0] - broken) + sums.score[1] - cost)


@inlined
def is_ruled(network: Network, variable: int) -> bool:
    steps, slopes = network.first_step, network.first_slope
    return bool(steps[variable] < steps[variable + 1] or slopes[variable] < slopes[variable + 1])
