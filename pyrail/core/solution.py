"""What a method finds, and what the checker says of it."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any

from pyrail.core.result import jsonable
from pyrail.errors import Fault
from pyrail.files.schema import Tables

_FLOW_SHARE, _FLOW_FLOOR = 0.005, 0.01


def flow_tolerance(amount: Any) -> Any:
    """How far a flow may miss `amount` on any solver: 0.5% or 0.01. It takes arrays too."""
    share = abs(amount) * _FLOW_SHARE
    return (share + _FLOW_FLOOR + abs(share - _FLOW_FLOOR)) / 2


def rounding(cost: float) -> float:
    """How far two sums of the same costs may differ."""
    return 1e-9 * max(1.0, abs(cost))


@dataclass(frozen=True)
class Solution:
    #: At least the schema's `solution` tables, typed as when they are read.
    tables: Tables
    #: What the method holds it to cost. The result's objective is the checker's.
    objective: float
    metrics: Mapping[str, Any] = field(default_factory=dict)
    #: False if no model has seen it, so that it may break a constraint that a user added.
    from_model: bool = True
    #: Its part of `objective`, if it is known to keep the user's own rules. If None, MiniZinc
    #: evaluates the solution when it is offered, and the own cost is added to `objective`.
    own_cost: float | None = None


@dataclass(frozen=True)
class Verdict:
    """What `check` says of an instance or a solution.

    Attributes:
        valid: Whether there is no fault.
        faults: Each names the rule that is broken, and where.
        objective: The solution's cost; None if it is too broken to price.
        costs: The parts that add up to it.
        metrics: The planner's own figures.
        tables: The output tables that follow from the solution.
        warnings: What to keep in mind.

    Example:
        >>> verdict = pyrail.check("junction")
        >>> verdict.valid, verdict.objective
        (True, None)
    """

    faults: tuple[Fault, ...] = ()
    costs: Mapping[str, float] = field(default_factory=dict)
    metrics: Mapping[str, Any] = field(default_factory=dict)
    tables: Tables = field(default_factory=dict)
    warnings: tuple[str, ...] = ()
    #: Whether it has put off some metrics or tables until the run's last check.
    provisional: bool = False

    @property
    def valid(self) -> bool:
        return not self.faults

    @property
    def objective(self) -> float | None:
        return float(sum(self.costs.values())) if self.costs else None

    def to_dict(self) -> dict[str, Any]:
        """What `pyrail check --json` prints."""
        faults = [str(fault) for fault in self.faults]
        priced = {"objective": self.objective, "costs": self.costs, "metrics": self.metrics}
        record = {"valid": self.valid, "faults": faults, **priced, "warnings": self.warnings}
        return dict(jsonable(record))
