"""Colours, layout, hover text and axes that all figures share."""

import html
import math
from collections.abc import Collection, Iterable, Mapping
from itertools import cycle
from typing import Any

import pandas as pd
import plotly.graph_objects as go

from pyrail.files.clock import format_clock
from pyrail.files.write import display
from pyrail.report.text import number

#: Told apart by readers with any common colour blindness.
COLOURS = ("#1f6fb2", "#e69f00", "#009e73", "#cc79a7", "#56b4e9", "#7a5195", "#8c6d31", "#44546a")
ALARM, MUTED, INK = "#c62828", "#aab4bf", "#1c2733"

_GRID = "#e8ecf0"
_AXIS = {"gridcolor": _GRID, "linecolor": MUTED, "zeroline": False, "automargin": True}
_CLOCK_STEPS = (60, 120, 300, 600, 900, 1800, 3600, 7200, 10800, 21600, 43200, 86400)


def plain(text: object) -> str:
    """Users' text for a figure, which would else read `<b>` as markup and `%{x}` as a field."""
    return html.escape(str(text), quote=False).replace("%{", "&#37;{")


def figure(x_title: str = "", y_title: str = "", height: int = 380) -> go.Figure:
    """An empty figure in the report's look."""
    layout = {
        "template": {},
        "height": height,
        "colorway": COLOURS,
        "font": {"family": "system-ui, 'Segoe UI', sans-serif", "size": 13, "color": INK},
        "margin": {"l": 10, "r": 20, "t": 30, "b": 10},
        "paper_bgcolor": "white",
        "plot_bgcolor": "white",
        "hovermode": "closest",
        "hoverlabel": {"align": "left", "bgcolor": "white", "font": {"color": INK}},
        "legend": {"orientation": "h", "x": 0, "y": 1, "yanchor": "bottom", "traceorder": "normal"},
        "xaxis": {**_AXIS, "title": {"text": plain(x_title), "standoff": 8}},
        "yaxis": {**_AXIS, "title": {"text": plain(y_title), "standoff": 8}},
    }
    return go.Figure(layout=layout)


def details(frame: pd.DataFrame, title: Iterable[object], skip: Collection[str] = ()) -> list[str]:
    """Each row's hover text: its title, then every column but those skipped."""
    shown = display(frame.drop(columns=[name for name in skip if name in frame]))
    names = [plain(name).replace("_", " ") for name in shown.columns]
    texts = []
    for head, row in zip(title, shown.to_numpy(dtype=object).tolist(), strict=True):
        cells = [number(cell) if isinstance(cell, float) else plain(cell) for cell in row]
        found = (f"{name}: {cell}" for name, cell in zip(names, cells, strict=True) if cell)
        texts.append("<br>".join([f"<b>{plain(head)}</b>", *found]))
    return texts


def clock_axis(seconds: Iterable[float]) -> dict[str, Any]:
    """Ticks in HH:MM, for `update_xaxes`, of an axis that holds these seconds since midnight."""
    known = [value for value in seconds if not math.isnan(value)] or [0]
    first, last = min(known), max(known)
    step = next((step for step in _CLOCK_STEPS if (last - first) / step <= 14), _CLOCK_STEPS[-1])
    ticks = list(range(int(first // step) * step, int(last) + step + 1, step))
    return {"tickvals": ticks, "ticktext": [format_clock(tick) for tick in ticks]}


def colours_of(groups: Iterable[Any], chosen: Mapping[str, str] | None) -> dict[Any, str]:
    spare = cycle(COLOURS)
    return {group: (chosen or {}).get(group) or next(spare) for group in dict.fromkeys(groups)}
