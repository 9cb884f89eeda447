"""A user's own rules on one instance: evaluating a solution, compiling them, naming a clash."""

import hashlib
import re
import time
from collections.abc import Callable, Mapping
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, Generic, TypeVar

import numpy as np

from pyrail.core.context import Context
from pyrail.core.own_data import Rows, own_data
from pyrail.engine.dzn import to_dzn
from pyrail.engine.flat_rules import FlatRules
from pyrail.engine.flatzinc.substitution import compile_flat
from pyrail.engine.matrix import Matrix, read_matrix
from pyrail.engine.models import Models
from pyrail.engine.problem import Outcome, Problem, Status
from pyrail.engine.rules_file import FOLDER, OWN_COST, Rule, RulesFile
from pyrail.engine.solve import Engine
from pyrail.errors import EngineError, Fault, InputError, ModelError, OutOfTimeError
from pyrail.files.dataset import Dataset
from pyrail.files.schema import Tables

T = TypeVar("T")

_MODEL = f"{FOLDER}evaluate.mzn"
# A solution that cannot be evaluated is lost, so this much is allowed even past the time limit.
_LEAST_SECONDS = 20.0
# Solvers hold amounts to about nine digits, and files to about six. Slack lowers an own cost, so
# the less is tried first where there is one.
_SLACKS = (1e-8, 1e-5)
_MOST_RULES_NAMED = 10
# The share of the time left that may be kept for evaluating the last solution.
_MOST_RESERVED = 0.2


@dataclass(frozen=True)
class Vocabulary(Generic[T]):
    """What a planner offers to a user's rules. `T` is its instance."""

    #: The vocabulary and the hook for the rules, with no rule of ours and no solve item.
    model: str
    data: Callable[[T], Mapping[str, Any]]
    #: The value of each decision in a solution. It may also override some of `data`.
    decisions: Callable[[T, Tables], Mapping[str, Any]]
    rows: Callable[[T], Rows]


@dataclass(frozen=True)
class Evaluation:
    #: One for each broken rule.
    faults: tuple[Fault, ...] = ()
    #: None if a rule is broken.
    cost: float | None = None


class ContradictionError(InputError):
    """Compiling alone has shown that no solution keeps the rules."""


class OwnRules:
    def __init__(
        self,
        file: RulesFile,
        vocabulary: Vocabulary[Any],
        dataset: Dataset[Any],
        instance: Any,
        models: Models,
    ) -> None:
        self.file, self._vocabulary, self._instance = file, vocabulary, instance
        self._own_data = own_data(file, dataset, vocabulary.rows(instance))
        self._plain = models
        #: The models, with these rules in those that include the hook.
        self.models = self._joined(file)
        self.has_cost = file.has_cost
        self.names = tuple(rule.name for rule in file.rules)
        self._evaluations: dict[bytes, Evaluation] = {}
        self._flat: FlatRules | None = None

    @cached_property
    def _data(self) -> Mapping[str, Any]:
        return self._vocabulary.data(self._instance)

    def _joined(self, file: RulesFile) -> Models:
        return self._plain.with_rules(file, self._own_data, self._vocabulary.model)

    def _alone(self, models: Models, lines: str = "") -> Engine:
        """An engine whose `_MODEL` is the vocabulary, the rules and `lines`."""
        text = f'include "../{self._vocabulary.model}";\n{lines}solve minimize {OWN_COST};\n'
        return Engine(models.adding(_MODEL, text))

    def verify(self, context: Context) -> None:
        """Raise `ModelError` now for a fault of syntax or type."""
        problem, seconds = Problem(_MODEL, self._data), max(_LEAST_SECONDS, context.remaining)
        self._alone(self.models).verify(problem, seconds, context.poll, context.warn)

    def flat(self, context: Context) -> FlatRules:
        """The rules and the own cost over the decisions. They are compiled once.

        If it raises `ContradictionError` in a method, the result is `infeasible`.
        """
        if self._flat is None:
            began = time.monotonic()
            self._flat = flat_rules(context, Problem(_MODEL, self._data), self._alone(self.models))
            # Evaluating the last solution takes about as long.
            context.reserve(min(time.monotonic() - began, _MOST_RESERVED * context.remaining))
        if not self._flat.columns:
            raise ContradictionError(describe_clash(self.clash(context) or self.file.rules))
        return self._flat

    def matrix(self, context: Context) -> Matrix | None:
        """The same as a MILP; None if the rules contradict each other."""
        engine, problem = self._alone(self.models), Problem(_MODEL, self._data)
        text = engine.flatten(problem, context.remaining, context.poll, warn=context.warn)
        return read_matrix(text, self.file.labels[self.file.roots[0]])

    def evaluate(self, context: Context, tables: Tables, explain: bool = True) -> Evaluation:
        """What MiniZinc makes of a solution. Without `explain`, only one broken rule is named."""
        decisions = self._vocabulary.decisions(self._instance, tables)
        key = hashlib.sha256(to_dzn(decisions).encode()).digest()
        known = self._evaluations.get(key)
        if known is None or (explain and known.faults):
            known = self._evaluations[key] = self._evaluate(context, decisions, explain)
        return known

    def _evaluate(self, context: Context, given: Mapping[str, Any], explain: bool) -> Evaluation:
        real = [n for n, v in given.items() if n not in self._data and _is_real(v)]
        slack = 0.0

        def attempt(rules: list[Rule]) -> Outcome:
            return self._solve_fixed(
                context, self.file.keeping(rules), given, real if slack else [], slack
            )

        left, faults = list(self.file.rules), list[Fault]()
        outcome = attempt(left)
        slacks = [*_SLACKS[not self.has_cost :]] if real else []
        while slacks and not outcome.answer:
            slack = slacks.pop(0)
            try:
                outcome = attempt(left)
            except ModelError:
                # A rule that is not linear in amounts can be judged only at their exact values.
                slack, slacks = 0.0, []
        if outcome.answer:
            return Evaluation(cost=outcome.answer.objective)
        while not outcome.answer and len(faults) < (_MOST_RULES_NAMED if explain else 1):
            at = outcome.conflict
            broken = [r for r in left if at and r.file == at.file and r.item.holds(at.line)]
            if len(broken) != 1:
                broken = _irreducible(left, lambda rules: not attempt(rules).answer)
            detail = f", where {at.detail}" if at and at.detail and len(broken) == 1 else ""
            faults += [Fault(r.place, _broken(r, broken) + f"{detail}.") for r in broken]
            left = [rule for rule in left if rule not in broken]
            if not (broken and left and explain):
                break
            outcome = attempt(left)
        label = self.file.labels[self.file.roots[0]]
        outside = Fault(label, "a variable has no value within its declared range.")
        return Evaluation(tuple(faults) or (outside,))

    def _solve_fixed(
        self,
        context: Context,
        file: RulesFile,
        given: Mapping[str, Any],
        loose: list[str],
        slack: float,
    ) -> Outcome:
        """With the decisions fixed, those in `loose` to within the slack."""
        data = {**self._data, **given}
        lines = "bool: own_evaluated :: add_to_output = true;\n"
        for name in loose:
            data[f"given_{name}"] = np.ravel(data.pop(name))
            lines += (
                f"array[int] of float: given_{name};\n"
                f"constraint let {{ any: x = array1d({name}); any: v = given_{name} }} in forall"
                f" (i in index_set(v)) (let {{ float: slack = {slack} * max(1.0, abs(v[i])) }}"
                " in v[i] - slack <= x[i] /\\ x[i] <= v[i] + slack);\n"
            )
        models = self._joined(file)
        # The decisions are known, and may be many.
        quiet = {n: re.sub(r"::\s*add_to_output", "", t) for n, t in models.files.items()}
        engine = self._alone(replace(models, files=quiet), lines)
        seconds = max(_LEAST_SECONDS, context.remaining)
        outcome = engine.solve(
            Problem(_MODEL, data), seconds, poll=context.poll_interrupt, warn=context.warn
        )
        if outcome.status in (Status.FEASIBLE, Status.UNKNOWN):
            raise OutOfTimeError("The time limit came while your rules were evaluated.")
        return outcome

    def clash(self, context: Context, problem: Problem | None = None) -> list[Rule]:
        """Rules that leave a problem without a solution; none if it has none in any case.

        Without a problem, those that contradict each other. If time allows, each is needed.
        """

        def refuted(rules: list[Rule]) -> bool | None:
            models = self._joined(self.file.keeping(rules))
            engine = replace(context.engine, models=models) if problem else self._alone(models)
            seconds = max(_LEAST_SECONDS / 4, context.remaining / (len(self.names) + 1))
            status = Status.UNKNOWN
            with suppress(EngineError):
                asked = problem or Problem(_MODEL, self._data)
                status = engine.satisfy(asked, seconds, context.poll_interrupt)
            return None if status == Status.UNKNOWN else status == Status.INFEASIBLE

        rules = list(self.file.rules)
        return _irreducible(rules, refuted) if problem or refuted(rules) else []


def flat_rules(context: Context, problem: Problem, engine: Engine | None = None) -> FlatRules:
    """Any model as rows over its outputs, with its objective as the cost.

    It has no `columns` if compiling shows that there is no solution.
    """
    engine = engine or context.engine
    return compile_flat(engine, problem, context.remaining, context.poll, context.warn)


def describe_clash(rules: list[Rule]) -> str:
    if len(rules) == 1:
        return f"Your rule {rules[0]} cannot be met."
    return f"Your rules {' and '.join(map(str, rules))}{' ' * bool(rules)}cannot all be met."


def _is_real(value: Any) -> bool:
    held = np.asarray(value if isinstance(value, list | np.ndarray) else [])
    return held.size > 0 and held.dtype.kind == "f"


def _broken(rule: Rule, together: list[Rule]) -> str:
    named = f'your rule "{rule.item.name}"' if rule.item.name else "your rule"
    others = ", ".join(str(other) for other in together if other != rule)
    return f"{named} cannot hold together with {others}" if others else f"{named} is broken"


def _irreducible(rules: list[Rule], refuted: Callable[[list[Rule]], bool | None]) -> list[Rule]:
    """The deletion filter: drop each rule without which the rest are still refuted."""
    for rule in list(rules):
        if refuted(others := [other for other in rules if other != rule]):
            rules = others
    return rules
