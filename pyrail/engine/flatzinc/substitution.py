"""From FlatZinc to `FlatRules`: each variable that names a subexpression is substituted away."""

import itertools
import json
import math
import posixpath
from collections.abc import Iterator, Mapping, Sequence
from contextlib import suppress
from dataclasses import replace
from typing import Any

import numpy as np
from scipy import sparse

from pyrail.engine.flat_rules import TOLERANCE, FlatRules
from pyrail.engine.flatzinc.constraints import Constraint, as_linear, constraints_of, range_of
from pyrail.engine.flatzinc.expressions import Columns, Sum, UnsupportedError
from pyrail.engine.models import amount_folder
from pyrail.engine.problem import Problem
from pyrail.engine.runtime.drivers import Poll
from pyrail.engine.solve import Engine, Warn

_DECISION = "pyrail_decision"
# Of these, no argument is a result.
_TESTS = ("_ne", "_lt", "_in", "array_bool_xor")


def compile_flat(
    engine: Engine, problem: Problem, seconds: float, poll: Poll, warn: Warn
) -> FlatRules:
    """A model as rows over its output variables, with its objective as the cost."""
    model = problem.model.removesuffix(".mzn") + ".flat.mzn"
    lines = [f'include "{posixpath.basename(problem.model)}";']
    # An output whose elements are all fixed would leave no trace. A constraint on it does.
    for kind in ("bool", "int", "float"):
        lines.append(f"predicate {_DECISION}(string: name, array[int] of var {kind}: x);")
    for item in engine.models.outputs(problem.model):
        if "var" in item.outer:
            listed = f"array1d({item.name})" if item.tokens[0] == "array" else f"[{item.name}]"
            lines.append(f'constraint {_DECISION}("{item.name}", {listed});')
    models = engine.models
    # The standard library would state each if-then-else as clauses on a variable to solve for.
    for kind, of in itertools.product(("bool", "int", "float"), ("", "var ")):
        name = f"fzn_if_then_else_{of}{kind}".replace(" ", "_")
        declared = f"predicate {name}(array[int] of var bool: c, array[int] of {of}{kind}: x,"
        path = f"{amount_folder(whole=False)}/{name}.mzn"
        models = models.adding(path, f"{declared} var {kind}: y);")
        lines.append(f'include "../{path}";')
    compiler = Engine(models.adding(model, "\n".join(lines)))
    text = compiler.flatten(replace(problem, model=model), seconds, poll, warn, standard=True)
    return _Substitution(json.loads(text)).finish()


class _Substitution:
    def __init__(self, flat: Mapping[str, Any]) -> None:
        self.variables, self.goal = flat["variables"], flat["solve"].get("objective", 0.0)
        self.columns, self.exact = Columns(), True
        #: None for a variable that the decisions do not determine.
        self.sums: dict[str, Sum | None] = {}
        self.rows: list[tuple[Sum, float, float, str]] = []
        #: The decisions in constraints that are left out.
        self.left_out: set[int] = set()
        constraints = constraints_of(flat)
        marks = [c["args"] for c in constraints if c["id"] == _DECISION]
        self.decisions = {
            name["string"]: np.array([*map(self.decide, terms)], dtype=np.int64)
            for name, terms in marks
        }
        constraints = [c for c in constraints if c["id"] != _DECISION]
        self.definitions = {
            c["defines"]: c for c in constraints if "defines" in c and c["defines"] not in self.sums
        }
        defining = {id(constraint) for constraint in self.definitions.values()}
        for constraint in constraints:
            if id(constraint) not in defining:
                self.require(constraint)
        for name, variable in self.variables.items():
            if len(domain := variable.get("domain") or ()) > 1:
                self.require({"id": "set_in", "args": [name, {"set": domain}]})
            elif domain and name in self.definitions:
                with suppress(UnsupportedError):
                    self.bound(self.sum_of(name), *range_of(variable), "")

    def decide(self, term: Any) -> int:
        column = len(self.columns.ranges)
        if not isinstance(term, str):
            self.columns.decision(float(term), float(term), whole=True)
            return column
        variable = self.variables[term]
        decision = self.columns.decision(*range_of(variable), variable["type"] != "float")
        # The compiler may have found two decisions equal, and made them one.
        if (same := self.sums.setdefault(term, decision)) and same is not decision:
            self.bound(decision - same, 0, 0, "")
        return column

    def variables_of(self, constraint: Constraint) -> Iterator[str]:
        for argument in constraint["args"]:
            terms = argument if isinstance(argument, list) else [argument]
            yield from (term for term in terms if isinstance(term, str))

    def sum_of(self, term: Any) -> Sum:
        if not isinstance(term, str):
            return Sum.fixed(float(term))
        if term not in self.sums:
            self.resolve(term)
        if (found := self.sums[term]) is None:
            self.exact = False
            raise UnsupportedError
        return found

    def resolve(self, name: str) -> None:
        """Substitute a variable after all that it depends on. Chains may be thousands long."""
        stack, begun = [name], set()
        while stack:
            name, definition = stack[-1], self.definitions.get(stack[-1])
            if definition and name not in self.sums and name not in begun:
                begun.add(name)
                stack += [v for v in self.variables_of(definition) if v not in begun]
            elif stack.pop() not in self.sums:
                self.sums[name] = None
                try:
                    self.sums[name] = (
                        self.define(name, definition) if definition else self.fixed(name)
                    )
                except UnsupportedError:
                    self.leave_out(self.definitions[name])

    def fixed(self, name: str) -> Sum | None:
        """The value of a variable that has only one, as `own_cost` has when there is none."""
        low, high = range_of(self.variables[name])
        return Sum.fixed(low) if low == high else None

    def define(self, name: str, definition: Constraint) -> Sum:
        args = definition["args"]
        if (linear := as_linear(definition["id"], args)) and linear[2] == linear[3]:
            pairs = list(zip(linear[0], linear[1], strict=True))
            if own := sum(factor for factor, term in pairs if term == name):
                others = ((-a / own, self.sum_of(term)) for a, term in pairs if term != name)
                return Sum.of(others, linear[2] / own)
        if linear or args[-1] != name:
            raise UnsupportedError
        return self.result_of(definition["id"], args[:-1])

    def result_of(self, kind: str, args: Sequence[Any]) -> Sum:
        def given(argument: Any) -> Any:
            if isinstance(argument, list):
                return [*map(self.sum_of, argument)]
            return argument["set"] if isinstance(argument, dict) else self.sum_of(argument)

        return self.columns.result_of(kind, [*map(given, args)])

    def require(self, constraint: Constraint) -> None:
        kind, args = constraint["id"], constraint["args"]
        notes = [note for note in constraint.get("ann", ()) if isinstance(note, dict)]
        rule = next((n["args"][0]["string"] for n in notes if n["id"] == "mzn_constraint_name"), "")
        try:
            if linear := as_linear(kind, args):
                factors, terms, low, high = linear
                parts = zip(factors, map(self.sum_of, terms), strict=True)
                self.bound(Sum.of(parts), low, high, rule)
            elif kind.endswith(_TESTS) or (kind == "bool_xor" and len(args) == 2):
                self.bound(1 - self.result_of(kind, args), -math.inf, 0, rule)
            else:
                self.bound(self.result_of(kind, args[:-1]) - self.sum_of(args[-1]), 0, 0, rule)
        except UnsupportedError:
            self.leave_out(constraint)

    def bound(self, value: Sum, low: float, high: float, rule: str) -> None:
        if value.least < low - TOLERANCE or value.most > high + TOLERANCE:
            self.rows.append((value, low, high, rule))

    def leave_out(self, constraint: Constraint) -> None:
        self.exact = False
        for name in self.variables_of(constraint):
            with suppress(UnsupportedError):
                self.left_out |= self.columns.sources(self.sum_of(name).terms)

    def finish(self) -> FlatRules:
        cost = Sum({}, 0.0, -math.inf, math.inf)
        with suppress(UnsupportedError):
            cost = self.sum_of(self.goal)
        declared = range_of(self.variables[self.goal]) if isinstance(self.goal, str) else [-np.inf]
        columns, size = self.columns, len(self.columns.ranges)
        place = {c: i for i, c in enumerate([*range(size), *columns.indicators, *columns.nodes])}

        def matrix(sums: Sequence[Sum]) -> sparse.csr_array:
            values = np.array([a for row in sums for a in row.terms.values()], dtype=float)
            at = np.array([place[c] for row in sums for c in row.terms], dtype=np.int64)
            starts = np.cumsum([0, *(len(row.terms) for row in sums)])
            return sparse.csr_array((values, at, starts), shape=(len(sums), len(place)))

        used = {column for row in (cost, *(row[0] for row in self.rows)) for column in row.terms}
        rest = self.left_out | columns.sources(used & columns.nodes.keys())
        names = tuple(dict.fromkeys(row[3] for row in self.rows))
        lower, upper = np.array(columns.ranges, dtype=float).reshape(-1, 2).T
        of, first, last = np.array([*columns.indicators.values()], dtype=float).reshape(-1, 3).T
        nodes = columns.nodes.values()
        return FlatRules(
            columns=self.decisions,
            lower=lower,
            upper=upper,
            of=of.astype(np.int64),
            first=first,
            last=last,
            node_kind=np.array([kind for kind, _ in nodes], dtype=np.int64),
            node_rows=matrix([argument for _, argument in nodes]),
            node_offset=np.array([argument.constant for _, argument in nodes], dtype=float),
            rows=matrix([row[0] for row in self.rows]),
            row_lower=np.array([low - row.constant for row, low, _, _ in self.rows], dtype=float),
            row_upper=np.array([high - row.constant for row, _, high, _ in self.rows], dtype=float),
            row_rule=np.array([names.index(row[3]) for row in self.rows], dtype=np.int64),
            names=names,
            cost=matrix([cost]).toarray()[0],
            offset=cost.constant,
            least_cost=max(cost.least, declared[0]),
            exact=self.exact,
            used=np.isin(np.arange(size), [*rest | columns.sources(used)]),
            rest=np.isin(np.arange(size), [*rest]),
        )
