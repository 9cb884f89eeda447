"""The master problem: a linear program that mixes each train's paths, and its Lagrangian bound."""

import highspy
import numpy as np
from scipy import sparse

from pyrail.disruption.data.instance import Flags, Ints
from pyrail.disruption.methods.column_generation.network import ABSENT, Network
from pyrail.disruption.rules.plan import Plan
from pyrail.engine.matrix import Floats, add_rows

#: A share of a path, or a gain, that is below the solver's tolerances.
NEGLIGIBLE = 1e-6
# HiGHS's simplex methods: the primal one goes on after new columns, the dual one after new rows.
_PRIMAL, _DUAL = 4, 1
# A row may be broken at a price, which keeps the first duals from swinging widely. It begins at
# this many cancelled runs, and grows by this factor for as long as it is paid, up to a limit.
_PENALTY_FACTOR, _MOST_PENALTY = 10, 1e8


class Master:
    """Its rows are one per train and then the inequalities, which are sums over cells.

    Its columns are each pool's stock from the yard, then paths and the rows' penalties.
    """

    def __init__(self, network: Network, first: Plan) -> None:
        self.network, horizon, cells = network, network.horizon, network.cost.size
        self._highs = highspy.Highs()
        self._highs.setOptionValue("output_flag", False)
        self._highs.setOptionValue("presolve", "off")
        ones = np.ones(network.trains)
        add_rows(self._highs, sparse.csr_array((network.trains, 0)), (ones, ones))
        self._rows, self._limits = sparse.csr_array((0, cells)), np.zeros(0)
        self._by_cell = self._rows.T.tocsr()
        #: By row and pool: -1 where stock from the yard eases the row.
        self._yard_rows = sparse.csr_array((0, len(horizon.pools)))
        #: By column: its cells, its train or -1, and its value in the last solution.
        self._paths, self._train = sparse.csr_array((0, cells)), np.zeros(0, dtype=np.int64)
        self.shares, self._duals, self.objective = np.zeros(0), np.zeros(0), np.inf
        self._penalty = _PENALTY_FACTOR * max(horizon.settings.cancel_cost, _PENALTY_FACTOR)
        # Stock from the yard costs a shunt, and undoes what `Network` gives back for a short-turn.
        self._yard_cost = np.array([2.0 * horizon.shunt_cost(at) for at, _ in horizon.pools])
        self._yard_most = np.array([len(cuts) for cuts in horizon.pools.values()])
        self._add_columns(self._yard_cost, sparse.csr_array((len(horizon.pools), 0)))
        self._add_paths(network.states(first), np.ones(network.trains, dtype=bool))
        # Any other train is best on time, until a row has a price on one of its cells.
        plain = (network.cost[:-1, 0] == 0) & (network.cost[:-1].min(axis=1) == 0)
        self._affected = np.bincount(network.train, ~plain | (network.cost[:-1, -1] < np.inf)) > 0

    def add_rows(
        self, rows: sparse.csr_array, limits: Floats, yard: sparse.csr_array | None = None
    ) -> None:
        count, first = len(limits), self.network.trains + len(self._limits)
        eased = sparse.csr_array((count, len(self._yard_cost))) if yard is None else yard
        self._yard_rows = sparse.vstack([self._yard_rows, eased], format="csr")
        entries = (self._paths @ rows.T).T.tocsr()
        entries = sparse.hstack([eased, entries[:, eased.shape[1] :]], format="csr")
        add_rows(self._highs, entries, (np.full(count, -np.inf), limits))
        self._rows = sparse.vstack([self._rows, rows], format="csr")
        self._by_cell, self._limits = self._rows.T.tocsr(), np.append(self._limits, limits)
        soft = first + np.flatnonzero(np.diff(eased.indptr) == 0)
        entries = sparse.csr_array(
            (-np.ones(len(soft)), soft, np.arange(len(soft) + 1)), (len(soft), first + count)
        )
        self._add_columns(np.full(len(soft), self._penalty), entries)
        self._solve(_DUAL)

    def add_paths(self) -> float:
        """Add each train's best path at the rows' prices, and return the bound that they prove.

        The bound holds for any prices, so it does not rest on the linear program's solution.
        """
        network, width = self.network, self.network.cost.shape[1]
        prices = np.maximum(0, -self._duals[network.trains :])
        priced = self._affected.copy()
        priced[network.train[self._rows[np.flatnonzero(prices)].indices // width]] = True
        cost = network.cost + (self._rows.T @ prices).reshape(network.cost.shape)
        states, least = network.cheapest_paths(cost, priced)
        yard = np.minimum(0, self._yard_cost + self._yard_rows.T @ prices) @ self._yard_most
        if (better := priced & (least < self._duals[: network.trains] - NEGLIGIBLE)).any():
            self._add_paths(states, better)
            self._solve(_PRIMAL)
        return float(least.sum() + yard - prices @ self._limits)

    def raise_penalty(self) -> bool:
        """Whether a row is broken, and so has become dearer to break."""
        penalties = np.flatnonzero(self._train < 0)[len(self._yard_cost) :].astype(np.int32)
        broken = self._penalty < _MOST_PENALTY and bool((self.shares[penalties] > NEGLIGIBLE).any())
        if broken:
            self._penalty *= _PENALTY_FACTOR
            cost = np.full(len(penalties), float(self._penalty))
            self._highs.changeColsCost(len(penalties), penalties, cost)
            self._solve(_PRIMAL)
        return broken

    def support(self) -> tuple[Ints, Ints, Floats]:
        """The node, the state and the share of each cell in the solution."""
        used = np.flatnonzero(self.shares > NEGLIGIBLE)
        paths = self._paths[used]
        cells, which = np.unique(paths.indices, return_inverse=True)
        shares = np.bincount(which, np.repeat(self.shares[used], np.diff(paths.indptr)))
        return *self.network.node_and_state(cells), shares.astype(float)

    def rounded(self) -> Plan:
        """Each train on the path of which it has most."""
        order = np.argsort(-self.shares, kind="stable")
        order = order[self._train[order] >= 0]
        cells = self._paths[order[np.unique(self._train[order], return_index=True)[1]]].indices
        nodes, chosen = self.network.node_and_state(cells)
        states = np.full(len(self.network.train), ABSENT)
        states[nodes] = chosen
        return self.network.plan(states)

    def _add_paths(self, states: Ints, trains: Flags) -> None:
        network, width, which = self.network, self.network.cost.shape[1], np.flatnonzero(trains)
        is_event = np.arange(len(states)) < len(network.events)
        nodes = np.flatnonzero(trains[network.train] & (is_event | (states != ABSENT)))
        at = np.searchsorted(which, network.train[nodes]), nodes * width + states[nodes] % width
        paths = sparse.csr_array((np.ones(len(nodes)), at), (len(which), network.cost.size))
        own = sparse.eye_array(network.trains, format="csr")[which]
        entries = sparse.hstack([own, paths @ self._by_cell], format="csr")
        self._add_columns(paths @ network.cost.ravel(), entries, paths, which)

    def _add_columns(
        self,
        cost: Floats,
        entries: sparse.csr_array,
        paths: sparse.csr_array | None = None,
        trains: Ints | None = None,
    ) -> None:
        count = len(cost)
        starts, rows = entries.indptr[:-1].astype(np.int32), entries.indices.astype(np.int32)
        bounds = np.zeros(count), np.full(count, np.inf)
        self._highs.addCols(count, cost, *bounds, entries.nnz, starts, rows, entries.data)
        paths = sparse.csr_array((count, self.network.cost.size)) if paths is None else paths
        self._paths = sparse.vstack([self._paths, paths], format="csr")
        self._train = np.append(self._train, np.full(count, -1) if trains is None else trains)

    def _solve(self, simplex: int) -> None:
        self._highs.setOptionValue("simplex_strategy", simplex)
        self._highs.run()
        solution, self.objective = self._highs.getSolution(), self._highs.getObjectiveValue()
        self.shares, self._duals = np.array(solution.col_value), np.array(solution.row_dual)
