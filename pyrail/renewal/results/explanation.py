"""What `explain` and `diff` return."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from html import escape
from typing import Any

import pandas as pd
import plotly.graph_objects as go

from pyrail.core.result import jsonable
from pyrail.files.schema import Tables
from pyrail.files.write import display
from pyrail.report.figures import COLOURS, MUTED, bars


@dataclass(frozen=True)
class Explanation:
    """What `explain` and `diff` return. It shows itself in a notebook.

    Attributes:
        summary: The answer in words, a line each.
        metrics: Its figures by name.
        tables: DataFrames by name.
        figure: For a work or project, the cost of each start as a Plotly object; else None.

    Example:
        >>> answer = pyrail.explain("line-works", day="2027-05-12")
        >>> answer.tables["shut"]["work"].tolist()
        ['W01', 'W05', 'W06', 'W10']
    """

    summary: tuple[str, ...]
    metrics: Mapping[str, Any] = field(default_factory=dict)
    tables: Tables = field(default_factory=dict, repr=False)

    def to_dict(self) -> dict[str, Any]:
        """What `--json` prints: each table as a list of rows."""
        tables = {name: _records(table) for name, table in self.tables.items()}
        return dict(jsonable({"summary": self.summary, "metrics": self.metrics, "tables": tables}))

    @property
    def figure(self) -> go.Figure | None:
        """For a work or project, the cost of each start as a Plotly object; else None."""
        if (starts := self.tables.get("starts")) is None:
            return None
        cost, free = starts["extra_cost"], starts["barred"].eq("")
        frame = starts[["first_day", "variant", "exact"]].assign(
            rule=starts["barred"], allowed=cost.where(free), barred=cost.where(~free)
        )
        colours = {"allowed": COLOURS[0], "barred": MUTED}
        fig = bars(frame, "first_day", list(colours), y_title="extra cost", colours=colours)
        return fig.update_layout(barmode="overlay")

    def _repr_html_(self) -> str:
        tables = (f"<h5>{n}</h5>{display(t).to_html(index=False)}" for n, t in self.tables.items())
        return f"<div><p>{'<br>'.join(map(escape, self.summary))}</p>{''.join(tables)}</div>"


def _records(table: pd.DataFrame) -> Any:
    return display(table).assign(**table.select_dtypes(bool)).to_dict("records")
