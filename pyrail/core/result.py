"""What a solve returns."""

from collections.abc import Mapping
from dataclasses import dataclass, field, fields
from typing import Any

from pyrail.engine.problem import Status
from pyrail.files.schema import FORMAT, Tables


@dataclass(frozen=True, kw_only=True)
class Result:
    format: int = FORMAT
    kind: str
    name: str = ""
    method: str
    solver: str
    status: Status
    #: As the checker prices the solution. `costs` add up to it.
    objective: float | None = None
    bound: float | None = None
    seconds: float = 0.0
    costs: Mapping[str, float] = field(default_factory=dict)
    metrics: Mapping[str, Any] = field(default_factory=dict)
    settings: Mapping[str, Any] = field(default_factory=dict)
    versions: Mapping[str, str] = field(default_factory=dict)
    #: Whether the solution passed the check; None if there is none. `faults` says why not.
    valid: bool | None = None
    faults: tuple[str, ...] = ()
    warnings: tuple[str, ...] = ()
    #: The answer in words, a line each.
    summary: tuple[str, ...] = ()
    #: The solver of each model that ran.
    solvers: Mapping[str, str] = field(default_factory=dict)
    #: calls, compile_seconds, solve_seconds, and the largest model's variables and constraints.
    effort: Mapping[str, float] = field(default_factory=dict)
    seed: int = 0
    edited_models: tuple[str, ...] = ()
    interrupted: bool = False
    #: What MiniZinc or a solver said, if it failed.
    error: str = ""
    #: By name, without `.csv`. Times of day are seconds since midnight.
    tables: Tables = field(default_factory=dict, repr=False, compare=False)

    def to_dict(self) -> dict[str, Any]:
        """What `result.json` holds."""
        record = {f.name: getattr(self, f.name) for f in fields(self)} | {"tables": [*self.tables]}
        return {name: jsonable(value) for name, value in record.items()}


def jsonable(value: Any) -> Any:
    if isinstance(value, Mapping):
        return {str(key): jsonable(inner) for key, inner in value.items()}
    if isinstance(value, tuple | list):
        return [jsonable(inner) for inner in value]
    if isinstance(value, str):
        return str(value)
    value = value.item() if hasattr(value, "item") else value
    return None if isinstance(value, float) and not abs(value) < float("inf") else value
