"""Bars, lines and the convergence of a solve."""

from collections.abc import Mapping, Sequence
from itertools import pairwise
from typing import Any

import pandas as pd
import plotly.graph_objects as go

from pyrail.files.clock import format_clock
from pyrail.files.write import display
from pyrail.report.figures.theme import clock_axis, colours_of, details, figure, plain

_FEW_POINTS, _FEW_TICKS = 60, 16
# If the first cost is this many times the last, a linear scale hides all later gains.
_STEEP = 20


def bars(
    frame: pd.DataFrame,
    x: str,
    y: str | Sequence[str],
    *,
    x_title: str = "",
    y_title: str = "",
    horizontal: bool = False,
    stacked: bool = True,
    clock: bool = False,
    colours: Mapping[str, str] | None = None,
) -> go.Figure:
    """A bar per row at `x` (names, numbers, dates, or seconds if `clock`), of each column in `y`.

    `horizontal` lists `x` downwards, which suits long names.
    """
    names = [y] if isinstance(y, str) else list(y)
    fig = figure(x_title, y_title)
    if horizontal:
        fig = figure(y_title, x_title, 110 + 24 * len(frame) * (1 if stacked else len(names)))
    places, axis, hover = _along(frame, x, clock)
    for name, colour in colours_of(names, colours).items():
        values = frame[name].tolist()
        fig.add_bar(
            x=values if horizontal else places,
            y=places if horizontal else values,
            orientation="h" if horizontal else "v",
            name=plain(name).replace("_", " "),
            marker={"color": colour, "line": {"width": 0}},
            hovertext=hover,
            hoverinfo="text",
        )
    fig.update_layout(
        barmode="relative" if stacked else "group",
        bargap=0.25 if len(frame) < _FEW_POINTS else 0,
        showlegend=len(names) > 1,
    )
    if clock and stacked and (step := _even_step(places)):
        # Each bar covers the period that begins at its time.
        fig.update_traces(offset=0.04 * step, width=0.92 * step)
        axis = clock_axis([*places, places[-1] + step])
    elif clock and len(places) <= _FEW_TICKS:
        axis = {"tickvals": places, "ticktext": [format_clock(place) for place in places]}
    if horizontal:
        return fig.update_yaxes(axis, autorange="reversed", showgrid=False)
    return fig.update_xaxes(axis, showgrid=False)


def lines(
    frame: pd.DataFrame,
    x: str,
    y: str | Sequence[str],
    *,
    x_title: str = "",
    y_title: str = "",
    steps: bool = False,
    clock: bool = False,
    limits: Mapping[str, float] | None = None,
    colours: Mapping[str, str] | None = None,
) -> go.Figure:
    """A line for each column in `y`. `limits` draws a dashed level, by label or column name."""
    names = [y] if isinstance(y, str) else list(y)
    fig = figure(x_title, y_title)
    periodic = clock or frame[x].dtype.kind == "M"
    if steps and periodic and (step := _even_step(frame[x].tolist())):
        # The last period has a length too.
        frame = pd.concat([frame, frame.tail(1).assign(**{x: frame[x].iloc[-1] + step})])
    places, axis, hover = _along(frame, x, clock)
    palette = colours_of([*names, *(limits or {})], colours)
    for name in names:
        fig.add_scatter(
            x=places,
            y=frame[name].tolist(),
            mode="lines+markers" if len(frame) < _FEW_POINTS and not steps else "lines",
            name=plain(name).replace("_", " "),
            line={"color": palette[name], "width": 2, "shape": "hv" if steps else "linear"},
            hovertext=hover,
            hoverinfo="text",
        )
    for name, level in (limits or {}).items():
        fig.add_scatter(
            x=places[:1] + places[-1:],
            y=[level, level],
            mode="lines",
            name=plain(f"{name}, limit" if name in names else name),
            line={"color": palette[name], "width": 1.5, "dash": "dash"},
        )
    fig.update_layout(showlegend=len(fig.data) > 1)
    return fig.update_xaxes(axis).update_yaxes(rangemode="tozero")


def convergence(iterations: pd.DataFrame, y_title: str = "cost") -> go.Figure:
    """The best cost and the proven bound over time, from a result's `iterations` table."""
    shown = iterations.rename(columns={"objective": "best found", "bound": "lower bound"})
    names = [name for name in ("best found", "lower bound") if shown[name].notna().any()]
    fig = lines(shown, "seconds", names, x_title="seconds", y_title=y_title, steps=True)
    fig.update_traces(mode="lines+markers", marker={"size": 5})
    costs = shown["best found"].dropna()
    if len(costs) and costs.max() > _STEEP * costs.min() > 0:
        fig.update_yaxes(type="log", title_text=f"{plain(y_title)}, logarithmic")
    return fig.update_layout(
        height=320, showlegend=True, xaxis={"rangemode": "tozero"}, yaxis={"rangemode": "normal"}
    )


def _even_step(places: list[Any]) -> Any:
    steps = {later - earlier for earlier, later in pairwise(places)}
    return steps.pop() if len(steps) == 1 else None


def _along(frame: pd.DataFrame, x: str, clock: bool) -> tuple[list[Any], dict[str, Any], list[str]]:
    """The rows' places on their axis, that axis, and their hover texts."""
    places = frame[x].tolist()
    if clock:
        return places, clock_axis(places), details(frame, map(format_clock, places), [x])
    if frame[x].dtype.kind in "iuf":
        return places, {}, details(frame, (f"{x} {place:g}" for place in places), [x])
    names = display(frame[[x]])[x].tolist()
    hover = details(frame, names, [x])
    if frame[x].dtype.kind == "M":
        return names, {"type": "date"}, hover
    return [plain(name) for name in names], {"type": "category"}, hover
