"""The trains as lines between their stops, each leg as thick as its load."""

from itertools import pairwise

import networkx as nx
import pandas as pd
import plotly.graph_objects as go

from pyrail.cargo.data.instance import Cargo
from pyrail.report.figures import COLOURS, MUTED, figure, plain
from pyrail.report.text import number

_ROW_PIXELS, _THICKEST = 30, 12
_MOST_COLUMNS = 14


def line_diagram(cargo: Cargo, trains: pd.DataFrame, loads: pd.DataFrame) -> go.Figure:
    """A few hubs are columns, if one order suits all trains. Else each stop bears its name."""
    names = {hub.id: plain(hub.name) for hub in cargo.hubs}
    column = _columns(cargo, trains)
    fig = figure("" if column else "stop", "", 130 + _ROW_PIXELS * len(trains))
    cars = dict(zip(zip(loads["train"], loads["from"], strict=True), loads["cars"], strict=True))
    heaviest = max([1e-9, *cars.values()])
    colours = {speed.kmh: COLOURS[i % len(COLOURS)] for i, speed in enumerate(cargo.speeds)}
    # A trace for each speed and thickness, since a trace for each leg would be slow to draw.
    strokes: dict[tuple[float, int], list[tuple[float | None, int | None]]] = {}
    stops_at, legs_at, labels = [], [], []
    rows = trains[["train", "speed_kmh", "stops", "frequency"]].to_numpy()
    for row, (train, kmh, stops, frequency) in enumerate(rows):
        places = [column[hub] if column else k for k, hub in enumerate(stops)]
        labels.append(f"{plain(train)}, {frequency:.2f} runs".replace(".00 ", " "))
        stops_at += [(x, row, names[hub]) for x, hub in zip(places, stops, strict=True)]
        for (start, end), (left, right) in zip(pairwise(stops), pairwise(places), strict=True):
            load = cars[train, start]
            stroke = strokes.setdefault((kmh, 1 + round(_THICKEST * load / heaviest)), [])
            stroke += [(left, row), (right, row), (None, None)]
            hover = (
                f"<b>{plain(train)}</b>, {kmh:g} km/h<br>{names[start]} to {names[end]}<br>"
                f"{number(load)} cars, room for {number(frequency * cargo.settings.train_cars)}"
            )
            legs_at.append(((left + right) / 2, row - 0.36, f"{load:.1f}", hover))
    for kmh in sorted({kmh for kmh, _ in strokes}):
        style = {"color": colours[kmh], "width": 5}
        fig.add_scatter(x=[None], y=[None], mode="lines", name=f"{kmh:g} km/h", line=style)
    for (kmh, width), points in strokes.items():
        x, y = zip(*points, strict=True)
        style = {"color": colours[kmh], "width": width}
        fig.add_scatter(x=x, y=y, mode="lines", line=style, hoverinfo="skip", showlegend=False)
    small = {"textfont": {"size": 10}, "hoverinfo": "text", "showlegend": False}
    x, y, text, hover_texts = zip(*legs_at, strict=True)
    fig.add_scatter(x=x, y=y, mode="text", text=text, hovertext=hover_texts, **small)
    x, y, text = zip(*stops_at, strict=True)
    dot = {"color": "white", "size": 9, "line": {"color": "#1c2733", "width": 1.5}}
    mode = "markers" if column else "markers+text"
    fig.add_scatter(x=x, y=y, mode=mode, marker=dot, text=text, textposition="top center", **small)
    fig.update_layout(legend={"itemclick": False, "itemdoubleclick": False})
    fig.update_yaxes(
        tickvals=list(range(len(labels))), ticktext=labels, range=[len(labels), -1], showgrid=False
    )
    if not column:
        return fig.update_xaxes(visible=False)
    fig.update_layout(legend={"y": 0, "yanchor": "top"})
    ticks = {"tickvals": list(column.values()), "ticktext": [names[hub] for hub in column]}
    return fig.update_xaxes(**ticks, side="top", linecolor=MUTED)


def _columns(cargo: Cargo, trains: pd.DataFrame) -> dict[str, int]:
    """An order in which all trains run from left to right; empty if there is none."""
    running = nx.DiGraph(leg for stops in trains["stops"] for leg in pairwise(stops))
    if len(running) > _MOST_COLUMNS or not nx.is_directed_acyclic_graph(running):
        return {}
    listed = {hub.id: place for place, hub in enumerate(cargo.hubs)}
    order = nx.lexicographical_topological_sort(running, key=listed.__getitem__)
    return {hub: place for place, hub in enumerate(order)}
