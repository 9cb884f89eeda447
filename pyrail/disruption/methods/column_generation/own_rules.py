"""The part of a user's compiled rules that is linear in delays and cancellations, over cells."""

from typing import NamedTuple

import numpy as np
from scipy import sparse

from pyrail.disruption.methods.column_generation.network import Network
from pyrail.disruption.models.vocabulary import DELAYS, barred_values
from pyrail.engine.flat_rules import FlatRules
from pyrail.engine.matrix import Floats

# A cell that a rule bars costs this many of the dearest steps. If it could not be used at all,
# the first paths might be none.
_BARRED = 100


class CellRules(NamedTuple):
    """`rows @ cells <= limits`, at `cost @ cells + offset`. Leaving a rule out keeps a bound."""

    rows: sparse.csr_array
    limits: Floats
    cost: Floats
    offset: float
    #: Whether `cost` holds the user's own.
    has_own_cost: bool


def cell_rules(network: Network, flat: FlatRules) -> CellRules:
    horizon, width = network.horizon, network.cost.shape[1]
    # By decision: its node, and its value in each state of that node.
    node, value = np.full(flat.size, -1), np.tile(np.append(network.delays, 0), (flat.size, 1))
    for end, name in enumerate(DELAYS):
        node[flat.columns[name]] = network.node[2 * np.flatnonzero(horizon.rescheduled) + end]
    sections = flat.columns["section_cancelled"]
    node[sections] = network.node[[2 * section.runs.start for section in horizon.sections]]
    value[sections] = np.arange(width) == width - 1
    within = (flat.first[:, None] <= value[flat.of]) & (value[flat.of] <= flat.last[:, None])
    # The same for each column of the rules. Those that are not linear have no node.
    nodes = np.concatenate([node, node[flat.of], np.full(len(flat.node_kind), -1)])
    values = np.vstack([value, within])
    column, state = np.nonzero(values * (nodes[: len(values), None] >= 0))
    at = column, nodes[column] * width + state
    cells = sparse.csr_array((1.0 * values[column, state], at), (len(nodes), network.cost.size))

    known = np.flatnonzero(abs(flat.rows) @ (nodes < 0) == 0)
    rows = sparse.vstack([flat.rows[known], -flat.rows[known]], format="csr")
    limits = np.concatenate([flat.row_upper[known], -flat.row_lower[known]])
    has_own_cost = flat.exact and not flat.cost[nodes < 0].any()
    cost = (has_own_cost * flat.cost @ cells).reshape(network.cost.shape)
    settings = horizon.settings
    dearest = max(1, settings.cancel_cost, settings.shunt_cost, settings.breach_cost)
    # As a row, a rule on one decision would hold only on average over the train's paths.
    barred = barred_values(flat, np.flatnonzero(node >= 0), np.arange(width))
    barred = np.take_along_axis(barred, value[node >= 0], axis=1)
    np.add.at(cost, node[node >= 0], _BARRED * dearest * barred)
    binding = np.flatnonzero(np.isfinite(limits))
    offset = has_own_cost * flat.offset
    return CellRules(rows[binding] @ cells, limits[binding], cost, offset, has_own_cost)
