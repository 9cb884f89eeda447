"""What goes to MiniZinc, and what comes back."""

from collections.abc import Mapping
from dataclasses import dataclass
from enum import StrEnum
from typing import Any

from pyrail.errors import ModelError


class Status(StrEnum):
    """`OPTIMAL` and `INFEASIBLE` are proven. `FEASIBLE` has a solution, and `UNKNOWN` none.

    Example:
        >>> pyrail.solve("junction-traffic").status == pyrail.Status.OPTIMAL == "optimal"
        True
    """

    OPTIMAL = "optimal"
    FEASIBLE = "feasible"
    INFEASIBLE = "infeasible"
    UNKNOWN = "unknown"


@dataclass(frozen=True)
class Problem:
    """A model and its data, which are the same for every solver.

    A model minimises, and marks what Python reads with `:: add_to_output`. If what it minimises
    is not the cost itself, it also outputs `cost_scale` and/or `cost_offset`:
    cost = minimised / cost_scale + cost_offset.
    """

    #: Its path under the models' folder, such as `traffic/route.mzn`.
    model: str
    data: Mapping[str, Any]
    #: About how many terms its compiled constraints have, if it may be large; see `Engine.holds`.
    terms: int = 0


@dataclass(frozen=True)
class Answer:
    values: Mapping[str, Any]
    #: The model's own objective, in units of cost.
    objective: float

    def __getitem__(self, name: str) -> Any:
        if name not in self.values:
            raise ModelError(f"pyrail reads {name}, so the model must mark it `:: add_to_output`.")
        return self.values[name]


@dataclass(frozen=True)
class Effort:
    """Seconds add up over calls; the size is that of the largest model."""

    calls: int = 0
    compile_seconds: float = 0.0
    solve_seconds: float = 0.0
    variables: int = 0
    constraints: int = 0

    def __add__(self, other: "Effort") -> "Effort":
        return Effort(
            self.calls + other.calls,
            self.compile_seconds + other.compile_seconds,
            self.solve_seconds + other.solve_seconds,
            max(self.variables, other.variables),
            max(self.constraints, other.constraints),
        )


@dataclass(frozen=True)
class Conflict:
    """Where in a user's file compiling alone showed that there is no solution."""

    file: str
    line: int
    #: The values of the loops around it, such as `t = 17`.
    detail: str


@dataclass(frozen=True)
class Outcome:
    status: Status
    answer: Answer | None = None
    #: A proven lower bound on the model's own objective, in units of cost.
    bound: float | None = None
    effort: Effort = Effort()
    conflict: Conflict | None = None
    #: The solver crashed or refused the problem. A smaller one may do.
    failed: bool = False
