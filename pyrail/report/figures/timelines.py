"""Gantt charts and time-distance diagrams."""

from collections.abc import Mapping, Sequence
from itertools import pairwise
from typing import Any

import numpy as np
import pandas as pd
import plotly.graph_objects as go

from pyrail.files.clock import format_clock
from pyrail.report.figures.theme import ALARM, clock_axis, colours_of, details, figure, plain

# A taller figure would not fit on a printed page.
_TALLEST = 1300
_WIDTHS = 6


def gantt(
    spans: pd.DataFrame,
    *,
    clock: bool = False,
    x_title: str = "",
    colours: Mapping[str, str] | None = None,
) -> go.Figure:
    """A bar from `start` to `end` (dates, numbers, or seconds if `clock`) on the line of `row`.

    Optional columns: `group` gives the colour and the legend, `label` is written on the bar,
    and `pick` is what a click on it tells the page.
    """
    spans = spans.reset_index(drop=True)
    rows = {row: place for place, row in enumerate(dict.fromkeys(spans["row"]))}
    pitch = max(min(30.0, _TALLEST / max(len(rows), 1)), 4.0)
    fig = figure(x_title, height=round(100 + pitch * len(rows)))
    dated = spans["start"].dtype.kind == "M"
    start, end = (_milliseconds(spans[c]) if dated else spans[c] for c in ("start", "end"))
    shown = spans.copy()
    if clock:
        shown[["start", "end"]] = spans[["start", "end"]].map(format_clock)
    labels = spans["label"] if "label" in spans else pd.Series("", spans.index)
    titles = [f"{row} {label}".strip() for row, label in zip(spans["row"], labels, strict=True)]
    hover = pd.Series(details(shown, titles, ["row", "label", "group", "pick"]), dtype=object)
    groups = spans["group"] if "group" in spans else pd.Series("", spans.index)
    for group, colour in colours_of(groups, colours).items():
        own = groups == group
        fig.add_bar(
            base=start[own].tolist(),
            x=(end - start)[own].tolist(),
            y=spans["row"][own].map(rows).tolist(),
            orientation="h",
            width=0.72,
            name=plain(group),
            # The outline keeps the shortest bar in sight, or parts bars that touch.
            marker={
                "color": colour,
                "line": {"color": colour if pitch < 20 else "white", "width": 0.7},
            },
            text=[plain(label) for label in labels[own]] if pitch >= 20 else None,
            textposition="inside",
            insidetextanchor="middle",
            textangle=0,
            customdata=spans["pick"][own].tolist() if "pick" in spans else None,
            hovertext=hover[own].tolist(),
            hoverinfo="text",
        )
    every = int(np.ceil(11 / pitch))
    fig.update_yaxes(
        tickvals=list(rows.values())[::every],
        ticktext=[plain(row) for row in rows][::every],
        tickfont={"size": 13 if pitch >= 20 else 10},
        range=[len(rows) - 0.4, -0.6],
    )
    fig.update_xaxes(
        clock_axis([*start, *end]) if clock else {"type": "date" if dated else "linear"}
    )
    if len(rows) > 25:
        # A tall chart has its times above it too. An axis is drawn only if a trace uses it.
        above = {"matches": "x", "overlaying": "x", "side": "top", "showgrid": False, "title": None}
        # By default it would take the other's tick places, and label them a month early.
        above["tickmode"] = "array" if clock else "auto"
        fig.update_layout(xaxis2=fig.layout.xaxis.to_plotly_json() | above)
        fig.update_layout(legend={"yref": "container", "y": 1, "yanchor": "top"}, margin={"t": 55})
        fig.add_bar(x=[None], y=[None], xaxis="x2", orientation="h", showlegend=False)
    return fig.update_layout(
        barmode="overlay",
        showlegend="group" in spans,
        uniformtext={"minsize": 9, "mode": "hide"},
    )


def _milliseconds(moments: pd.Series) -> pd.Series:
    return (moments - pd.Timestamp(0)).dt.total_seconds() * 1000


def time_distance(
    points: pd.DataFrame,
    stations: Mapping[str, float] | Sequence[tuple[str, float]],
    *,
    closed: Sequence[tuple[float, float, float, float]] = (),
    colours: Mapping[str, str] | None = None,
    dashed: Sequence[str] = (),
) -> go.Figure:
    """A line through the points of each `train`, in their order: `time` (seconds), `position`.

    Optional columns: `group` gives the colour and the legend; `width`, in any unit such as
    passengers, gives the thickness of the line from that point on. `stations` are names and
    their positions. `closed` shades boxes: start, end, one position, the other. The groups in
    `dashed` are drawn thin and dashed, as a plan is beside its outcome.
    """
    marks = sorted(
        stations.items() if isinstance(stations, Mapping) else stations, key=lambda s: s[1]
    )
    fig = figure(height=min(max(480, 160 + 24 * len(marks)), 900))
    points = points.reset_index(drop=True)
    titles = [
        f"{t}, {format_clock(s)}" for t, s in zip(points["train"], points["time"], strict=True)
    ]
    hover = details(points, titles, ["train", "time", "position", "group", "width"])
    groups = points["group"] if "group" in points else pd.Series("", points.index)
    widths = np.full(len(points), 1.8)
    if "width" in points and points["width"].max() > 0:
        share = points["width"].fillna(0).to_numpy() / points["width"].max()
        widths = 0.7 + 0.8 * np.round(share * (_WIDTHS - 1))
    times, positions = points["time"].tolist(), points["position"].tolist()
    for group, colour in colours_of(groups, colours).items():
        trains = points[groups == group].groupby("train", sort=False).groups.values()
        strokes = _strokes([train.tolist() for train in trains], widths.tolist())
        for at, (width, stroke) in enumerate(sorted(strokes.items(), reverse=True)):
            thin = group in dashed
            fig.add_scatter(
                x=[None if i is None else times[i] for i in stroke],
                y=[None if i is None else positions[i] for i in stroke],
                hovertext=["" if i is None else hover[i] for i in stroke],
                hoverinfo="text",
                mode="lines",
                line={
                    "color": colour,
                    "width": 1 if thin else width,
                    "dash": "dot" if thin else "solid",
                },
                name=plain(group),
                legendgroup=plain(group),
                showlegend=at == 0 and "group" in points,
            )
    for start, end, one, other in closed:
        box = {"x0": start, "x1": end, "y0": one, "y1": other}
        fig.add_shape(box, type="rect", fillcolor=ALARM, opacity=0.13, line_width=0, layer="below")
    fig.update_xaxes(clock_axis([*times, *(time for box in closed for time in box[:2])]))
    return fig.update_yaxes(_station_axis(marks, fig.layout.height), autorange="reversed")


def _strokes(trains: list[list[int]], widths: list[float]) -> dict[float, list[int | None]]:
    """The points to join at each width, with None where the pen lifts."""
    strokes: dict[float, list[int | None]] = {}
    for train in trains:
        for here, there in pairwise(train):
            stroke = strokes.setdefault(widths[here], [])
            stroke += [there] if stroke and stroke[-1] == here else [None, here, there]
    return strokes


def _station_axis(marks: list[tuple[str, float]], height: int) -> dict[str, Any]:
    """Every station gets its line, and its name if there is room for it."""
    room = (marks[-1][1] - marks[0][1]) * 12 / (height - 90) if marks else 0
    names, last = [], -np.inf
    for name, position in marks:
        fits = position - last >= room
        names.append(plain(name) if fits else "")
        last = position if fits else last
    return {"tickvals": [p for _, p in marks], "ticktext": names, "tickfont": {"size": 11}}
