"""What a solve returns."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field, fields
from typing import TYPE_CHECKING, Any

from pyrail.engine.problem import Status
from pyrail.files.schema import FORMAT, Tables

if TYPE_CHECKING:
    from plotly.graph_objects import Figure

    from pyrail.report.page import Page


class _Reported:
    # A slot, so that neither `vars` nor `dataclasses.fields` shows it.
    __slots__ = ("_report",)


@dataclass(frozen=True, kw_only=True)
class Result(_Reported):
    """What `solve` returns. It has each field of `result.json`, and shows itself in a notebook.

    Attributes:
        status: `optimal`, `feasible`, `infeasible` or `unknown`.
        objective: The checker's price of the solution, if there is one.
        costs: The parts that add up to the objective.
        bound: A proven lower bound on the objective, if there is one.
        summary: The answer in words, a line each.
        tables: DataFrames by name. Times of day are seconds since midnight.
        figures: The figures of its report as Plotly objects, by title. A copy has none.

    Example:
        >>> result = pyrail.solve("junction-traffic")
        >>> str(result.status), "flows" in result.tables, "The network" in result.figures
        ('optimal', True, True)
    """

    format: int = FORMAT
    kind: str
    name: str = ""
    method: str
    solver: str
    status: Status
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
    tables: Tables = field(default_factory=dict, repr=False, compare=False)

    def to_dict(self) -> dict[str, Any]:
        """What `result.json` holds."""
        record = {f.name: getattr(self, f.name) for f in fields(self)} | {"tables": [*self.tables]}
        return {name: jsonable(value) for name, value in record.items()}

    @property
    def figures(self) -> "dict[str, Figure]":
        """The figures of its report as Plotly objects, by title."""
        return {s.title: s.figure for s in self._page().sections if s.figure is not None}

    def reported_by(self, report: "Callable[[Result], Page]") -> "Result":
        """Ties it to its planner's report. That is no field, as it is no part of the answer."""
        object.__setattr__(self, "_report", report)
        return self

    def _page(self) -> "Page":
        from pyrail.report.page import Page

        page: Page = getattr(self, "_report", lambda _: Page(self.name, self.summary))(self)
        return page

    def __getstate__(self) -> dict[str, Any]:
        # Without the report, which holds the whole instance.
        return vars(self)

    def _repr_html_(self) -> str:
        from pyrail.report.html import render_brief

        return render_brief(self._page(), str(self.status), self.costs, list(self.tables))


def jsonable(value: Any) -> Any:
    if isinstance(value, Mapping):
        return {str(key): jsonable(inner) for key, inner in value.items()}
    if isinstance(value, tuple | list):
        return [jsonable(inner) for inner in value]
    if isinstance(value, str):
        return str(value)
    value = value.item() if hasattr(value, "item") else value
    return None if isinstance(value, float) and not abs(value) < float("inf") else value
