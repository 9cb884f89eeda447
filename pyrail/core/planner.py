"""The contract between a planner and the rest of pyrail."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any, Generic, TypeVar

from pyrail.core.context import Context
from pyrail.core.own_rules import Vocabulary
from pyrail.core.result import Result
from pyrail.core.run import Run
from pyrail.core.solution import Verdict
from pyrail.engine.problem import Answer, Problem
from pyrail.errors import Fault
from pyrail.files.dataset import Dataset
from pyrail.files.schema import Draft, Schema, Tables
from pyrail.report.page import Page

T = TypeVar("T")


@dataclass(frozen=True)
class Standalone(Generic[T]):
    """One model that a person can run, in the IDE or by the `minizinc` package."""

    #: For the run's method. A large instance gives a part, with the rest as in the run's best.
    problem: Callable[[T, Run], Problem]
    #: The solution's tables, from the method's name and what that model outputs.
    tables: Callable[[T, str, Answer], Tables]


@dataclass(frozen=True)
class Planner(Generic[T]):
    """`T` is the planner's own validated instance."""

    kind: str
    #: One line on what it plans.
    purpose: str
    schema: Schema
    #: The faults that the schema cannot see. It runs beside the schema's own faults, so it must
    #: bear rejected rows and unreadable tables.
    validate: Callable[[Dataset[Any]], Iterable[Fault]]
    #: Runs only on a dataset without faults, and may still raise `InputError`.
    build: Callable[[Dataset[Any]], T]
    #: By name; the first is the default.
    methods: Mapping[str, Callable[[T, Run], None]]
    #: Verifies and prices a solution's tables by the product's rules. It must bear any tables
    #: that fit the schema.
    check: Callable[[T, Tables, Context], Verdict]
    #: The answer in words, a line each, of a result that has a solution.
    summary: Callable[[T, Result], Sequence[str]]
    #: The key figures and sections of the report of a result that has a solution.
    report: Callable[[T, Result], Page]
    #: A made-up instance from a scale and a seed.
    generate: Callable[[float, int], Draft]
    #: The name of its bundled instance.
    example: str
    #: Groups of methods that solve the same problem, so that `compare` can hold them against
    #: each other.
    alike: tuple[tuple[str, ...], ...] = ()
    #: A made-up instance on the network of the user's own, from a scale and a seed.
    generate_on: Callable[[Dataset[Any], float, int], Draft] | None = None
    #: By name, other forms of made-up instance: each one's `generate` and `generate_on`.
    other_generators: Mapping[str, tuple[Callable[..., Draft], Callable[..., Draft]]] = field(
        default_factory=dict
    )
    #: What an instance allows, but is more likely a slip than meant.
    warnings: Callable[[T], Iterable[str]] = lambda _: ()
    #: By file name: what goes into a result's folder beside the report, for people to hand on.
    #: Each file has the word pyrail near its beginning or end.
    attachments: Mapping[str, Callable[[T, Result], bytes]] = field(default_factory=dict)
    #: What a user's own rules may speak of.
    vocabulary: Vocabulary[T] | None = None
    standalone: Standalone[T] | None = None
