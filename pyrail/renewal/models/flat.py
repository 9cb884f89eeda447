"""The rules of `rules.mzn` and the user's own, compiled by `flat.mzn` and sorted by their shape.

What speaks of one activity alone becomes its domain and the costs of its starts. The rest becomes
a network of sums, which the search keeps up to date as activities move.
"""

import re
from dataclasses import dataclass, field, replace
from itertools import combinations
from typing import Any, NamedTuple

import numpy as np
from scipy import sparse

from pyrail.core.context import Context
from pyrail.core.own_rules import flat_rules
from pyrail.engine.flat_rules import TOLERANCE, FlatRules, Node
from pyrail.engine.matrix import Floats, Ints
from pyrail.engine.problem import Problem
from pyrail.renewal.models.domains import Domains
from pyrail.renewal.models.projects import rules_data
from pyrail.renewal.rules import RULES

FLAT_MODEL = "renewal/flat.mzn"
#: The kind of a sum that is a constraint. The others are nodes.
CONSTRAINT = -1
# A constraint on more jobs than this does not make them move together.
_MOST_TIED = 6
# With more terms than this, a model of the whole instance takes too long to compile.
_MOST_LIGHT_TERMS = 20_000


class Network(NamedTuple):
    """Sums over the variables, which are the activities' starts and then the pools' peaks.

    A `first_...` array has one more element than its owners.
    """

    # By sum; a node comes before the sums that it enters. `at_zero` is with every variable at 0.
    kind: Ints
    at_zero: Floats
    lower: Floats
    upper: Floats
    #: A constraint's largest factor, or a node's cost.
    weight: Floats
    first_edge: Ints
    edge_sum: Ints
    edge_factor: Floats
    # By variable: what each sum gains once it is at least `step_at`, rising; and for each unit.
    first_step: Ints
    step_at: Ints
    step_sum: Ints
    step_size: Floats
    first_slope: Ints
    slope_sum: Ints
    slope: Floats


@dataclass(frozen=True)
class CompiledRules:
    #: Narrowed by the rules on one activity, and with the user's own costs of each start.
    domains: Domains
    network: Network
    #: The own cost that neither of those holds; and the least that the network and all add.
    offset: float = 0.0
    least_in_network: float = 0.0
    least_own_cost: float = 0.0
    #: False if a constraint has variables of its own, so that only a solver can judge it.
    exact: bool = True
    #: Whether a model of the whole instance can hold them.
    light: bool = True
    #: Pairs of jobs that a constraint ties.
    ties: frozenset[tuple[int, int]] = frozenset()
    #: By job: the names of the constraints that took starts from it. -1 has those that never hold.
    narrowed_by: dict[int, set[str]] = field(default_factory=dict)


class _Terms(NamedTuple):
    """`factor` enters a sum while a variable is from `first` to `last`; by unit, if -1."""

    sum: Ints
    variable: Ints
    first: Ints
    last: Ints
    factor: Floats

    def where(self, kept: Any) -> "_Terms":
        return _Terms(*(column[kept] for column in self))

    def table(self, values: Ints) -> tuple[Ints, Floats]:
        """For terms of one variable: their sums, and each one's total at each rising value."""
        sums, row = np.unique(self.sum, return_inverse=True)
        steps, slopes, by_unit = (
            np.zeros((len(sums), len(values) + 1)),
            np.zeros(len(sums)),
            self.first < 0,
        )
        np.add.at(steps, (row, values.searchsorted(self.first)), self.factor * ~by_unit)
        np.add.at(steps, (row, values.searchsorted(self.last, "right")), -self.factor * ~by_unit)
        np.add.at(slopes, row, self.factor * by_unit)
        return sums, steps.cumsum(axis=1)[:, :-1] + np.outer(slopes, values)


def compile_rules(domains: Domains, context: Context) -> CompiledRules:
    """With no rule that needs it, nothing is compiled."""
    instance, models = domains.activities.instance, context.engine.models
    rows = any(instance.rows(table.name) for rule in RULES if rule.data for table in rule.tables)
    if not (rows or context.own or models.is_edited(FLAT_MODEL)):
        return without_rules(domains)
    users = (
        text
        for name, text in models.needed_by(FLAT_MODEL).items()
        if "vocabulary" not in name and name != FLAT_MODEL and not name.endswith("/works.mzn")
    )
    by_period = any(re.search(r"^[^%\n]*working\s*\(", text, re.MULTILINE) for text in users)
    activities = domains.activities
    reach = [
        range(starts[0], activities.last_periods(w, starts[-1]) + 1)
        if by_period and len(starts)
        else range(0)
        for w, starts in enumerate(domains.starts)
    ]
    # A lifted job counts as cancelled, so the rules must hold a meaning for that.
    free = replace(domains, must_do=(False,) * len(domains.must_do))
    before = np.cumsum([0, *map(len, reach)])[:-1] - [span.start - 1 for span in reach]
    data = rules_data(free, 0.0, priced=False) | {"reach": reach, "before_reach": before}
    flat = flat_rules(context, Problem(FLAT_MODEL, data))
    if "start" not in flat.columns:
        return replace(without_rules(domains), narrowed_by={-1: set()})
    return _Sorter(domains, flat, reach).sort()


def without_rules(domains: Domains) -> CompiledRules:
    ints, floats = np.zeros(0, dtype=np.int64), np.zeros(0)
    firsts = np.zeros(len(domains.starts) + len(domains.pools) + 1, dtype=np.int64)
    empty: dict[str, Any] = {"first_step": firsts, "first_slope": firsts, "first_edge": firsts[:1]}
    typed = Network.__annotations__.items()
    return CompiledRules(
        domains, Network(*(empty.get(n, ints if t is Ints else floats) for n, t in typed))
    )


class _Sorter:
    """The sums are the nodes, the rows, a row for each decision's bounds, and last the cost."""

    def __init__(self, domains: Domains, flat: FlatRules, reach: list[range]) -> None:
        self.domains, self.flat, self.nodes = domains, flat, len(flat.node_kind)
        variable, first, last, most = self._columns(reach)
        bounded = np.flatnonzero((flat.lower > 0) | (flat.upper < most))
        bounds = sparse.eye_array(flat.size, len(flat.cost), format="csr")[bounded]
        self.matrix = sparse.vstack([flat.node_rows, flat.rows, bounds, flat.cost[None]], "csr")
        free = np.full(self.nodes, np.inf)
        self.lower = np.concatenate([-free, flat.row_lower, flat.lower[bounded], [-np.inf]])
        self.upper = np.concatenate([free, flat.row_upper, flat.upper[bounded], [np.inf]])
        self.rule = np.concatenate([[-1] * self.nodes, flat.row_rule, [-1] * (len(bounded) + 1)])
        self.edges, plain = self.matrix[:, len(variable) :], self.matrix[:, : len(variable)].tocoo()
        at = plain.col
        self.terms = _Terms(
            plain.row.astype(np.int64), variable[at], first[at], last[at], plain.data
        )
        self.narrowed_by: dict[int, set[str]] = {}

    def _columns(self, reach: list[range]) -> tuple[Ints, Ints, Ints, Ints]:
        """Each decision's and indicator's variable, first and last; each decision's most."""
        domains, flat, activities = self.domains, self.flat, self.domains.activities
        periods, count = activities.horizon.periods, len(domains.starts)
        table = np.zeros((4, flat.size), dtype=np.int64)

        def put(name: str, *values: Any) -> None:
            for row, value in zip(table, values, strict=True):
                row[flat.columns[name]] = value

        put("start", np.arange(count), -1, -1, periods)
        put("peak", count + np.arange(len(domains.pools)), -1, -1, [p.limit for p in domains.pools])
        put("done", [mode.tasks[0] for mode in activities.modes], 1, periods, 1)
        covering = [np.zeros((3, 0), dtype=np.int64)]
        for w, span in enumerate(reach):
            if span:
                ts, starts = np.array(span), domains.starts[w]
                least = starts[activities.last_periods(w, starts).searchsorted(ts)]
                last = np.where(activities.works_in(w)[ts] & (least <= ts), ts, least - 1)
                covering.append(np.array([0 * ts + w, least, last]))
        put("at_work", *np.hstack(covering), 1)
        variable = np.append(table[0], table[0, flat.of])
        first, last = (
            np.append(table[i], at.astype(np.int64)) for i, at in ((1, flat.first), (2, flat.last))
        )
        return variable, first, last, table[3]

    def sort(self) -> CompiledRules:
        terms, count, cost = self.terms, len(self.domains.starts), len(self.lower) - 1
        least, most = np.full(cost + 1, np.iinfo(np.int64).max), np.full(cost + 1, -1)
        np.minimum.at(least, terms.sum, terms.variable)
        np.maximum.at(most, terms.sum, terms.variable)
        plain = (np.diff(self.edges.indptr) == 0) & (np.arange(cost + 1) >= self.nodes)
        for row in np.flatnonzero(
            plain & (most < 0) & ((self.lower > TOLERANCE) | (self.upper < -TOLERANCE))
        ):
            self._note(-1, [row])
        alone = plain & ((least == most) & (most < count) | (most < 0))
        unary = (alone[terms.sum] | (terms.sum == cost)) & (terms.variable < count)
        domains, offset = self._with_unary(terms.where(unary))
        terms, pools = terms.where(~unary), list(domains.pools)
        # A limit or a price on one peak is the pool's own.
        single = plain & (np.bincount(terms.sum, minlength=cost + 1) == 1) & (self.lower <= 0)
        simple = (single[terms.sum] | (terms.sum == cost)) & (terms.first < 0) & (terms.factor > 0)
        simple &= self.upper[terms.sum] >= 0
        for row, variable, _, _, factor in zip(*terms.where(simple), strict=True):
            pool = pools[k := variable - count]
            limit = int(min(pool.limit, self.upper[row] / factor + TOLERANCE))
            pools[k] = replace(pool, limit=limit, cost=pool.cost + factor * (row == cost))
            alone[row] = row != cost
        terms = terms.where(~simple)
        alone[cost] = not (terms.sum == cost).any() and plain[cost]
        network = self._network(terms, np.flatnonzero(~alone))
        node_costs, kinds = self.flat.cost[len(self.flat.cost) - self.nodes :], self.flat.node_kind
        flags = np.isin(kinds, (Node.AT_MOST_ZERO, Node.IS_ZERO))
        signed = np.isin(kinds, (Node.IDENTITY, Node.FLOOR)) | (~flags & (node_costs < 0))
        unbounded = node_costs[signed].any() or (terms.sum == cost).any()
        return CompiledRules(
            replace(domains, pools=tuple(pools)),
            network,
            offset + self.flat.offset,
            -np.inf if unbounded else float(node_costs.clip(max=0).sum()),
            self.flat.least_cost,
            self.flat.exact,
            self.matrix.nnz <= _MOST_LIGHT_TERMS,
            self._ties(network),
            self.narrowed_by,
        )

    def _note(self, job: int, rows: Any) -> None:
        names = {self.flat.names[int(rule)] for rule in set(self.rule[rows]) if rule >= 0}
        self.narrowed_by.setdefault(job, set()).update(names - {""})

    def _with_unary(self, terms: _Terms) -> tuple[Domains, float]:
        """The domains under these terms, and what they cost with nothing done."""
        domains, activities, cost = self.domains, self.domains.activities, len(self.lower) - 1
        starts, costs, owed, offset = (
            list(domains.starts),
            list(domains.start_costs),
            list[int](),
            0.0,
        )
        order = np.argsort(terms.variable, kind="stable")
        tasks, firsts = np.unique(terms.variable[order], return_index=True)
        for w, own in zip(tasks.tolist(), np.split(order, firsts[1:]), strict=False):
            sums, table = terms.where(own).table(np.append(0, starts[w]))
            broken = (table < self.lower[sums, None] - TOLERANCE) | (
                table > self.upper[sums, None] + TOLERANCE
            )
            if sums[-1] == cost:
                costs[w], offset = costs[w] + table[-1, 1:] - table[-1, 0], offset + table[-1, 0]
            if broken.any():
                self._note(activities.tasks[w].job, sums[broken.any(axis=1)])
                starts[w] = starts[w][~broken.any(axis=0)[1:]]
                owed += [w] * bool(broken[:, 0].any())
        for task in map(activities.tasks.__getitem__, owed):
            for w in activities.jobs[task.job].tasks:
                starts[w] = starts[w][: len(starts[w]) * (activities.tasks[w].mode == task.mode)]
        priced = replace(domains, start_costs=tuple(costs))
        return priced.narrowed(starts, set(activities.job_of[owed].tolist())), offset

    def _network(self, terms: _Terms, kept: Ints) -> Network:
        count, cost = len(self.domains.starts) + len(self.domains.pools), len(self.lower) - 1
        terms = terms._replace(sum=kept.searchsorted(terms.sum))
        kind = np.append(
            self.flat.node_kind, np.where(kept[self.nodes :] == cost, Node.IDENTITY, CONSTRAINT)
        )
        at_zero = np.append(self.flat.node_offset, np.zeros(len(kept) - self.nodes))
        largest = abs(self.matrix[kept]).max(axis=1).toarray().ravel()
        slopes, spans = (
            terms.where(terms.first < 0),
            terms.where((terms.first >= 0) & (terms.first <= terms.last)),
        )
        slopes = slopes.where(np.argsort(slopes.variable, kind="stable"))
        np.add.at(at_zero, spans.sum, spans.factor * (spans.first == 0))
        variable, sums = np.tile(spans.variable, 2), np.tile(spans.sum, 2)
        at, size = np.append(spans.first, spans.last + 1), np.append(spans.factor, -spans.factor)
        order = np.lexsort((at, variable))
        order = order[at[order] > 0]
        edges = self.edges[kept].tocsc()
        return Network(
            kind.astype(np.int64),
            at_zero,
            self.lower[kept],
            self.upper[kept],
            np.where(kind == CONSTRAINT, largest, kept == cost).astype(float),
            np.append(edges.indptr, [edges.nnz] * (len(kept) - self.nodes)).astype(np.int64),
            edges.indices.astype(np.int64),
            edges.data.astype(float),
            variable[order].searchsorted(np.arange(count + 1)),
            at[order],
            sums[order],
            size[order],
            slopes.variable.searchsorted(np.arange(count + 1)),
            slopes.sum,
            slopes.factor,
        )

    def _ties(self, network: Network) -> frozenset[tuple[int, int]]:
        job_of, jobs = self.domains.activities.job_of, [set[int]() for _ in network.kind]
        for first, sums in (
            (network.first_step, network.step_sum),
            (network.first_slope, network.slope_sum),
        ):
            for w, j in enumerate(job_of.tolist()):
                for row in set(sums[first[w] : first[w + 1]].tolist()):
                    jobs[row].add(j)
        for row, own in enumerate(jobs):
            for later in network.edge_sum[network.first_edge[row] : network.first_edge[row + 1]]:
                jobs[later] |= own if len(jobs[later]) <= _MOST_TIED else set()
        few = (sorted(own) for own in jobs if len(own) <= _MOST_TIED)
        return frozenset(pair for own in few for pair in combinations(own, 2))
