"""The network as a map where nodes have coordinates, and else as a schematic."""

import math
from collections.abc import Sequence
from functools import partial
from typing import Any

import numpy as np
import pandas as pd
import plotly.graph_objects as go

from pyrail.report.figures.node_layout import Places, place_nodes
from pyrail.report.figures.theme import INK, MUTED, details, figure, plain

_HEAT = ("#f6c453", "#f29e38", "#e8702a", "#c62828", "#7f1233")
_FEW_NODES, _MOST_NAMES = 40, 24
_DOTTED_LEVEL, _MOST_DOTS = 2, 12
_WIDTH = 950
_SIDES = {"top center": 1j, "bottom center": -1j, "top right": 1 + 1j, "bottom left": -1 - 1j}


def network_map(
    links: pd.DataFrame, nodes: pd.DataFrame | None = None, *, value: str = "", title: str = ""
) -> go.Figure:
    """`links` has `from` and `to`; `nodes` has `node` and, optionally, `name`, `lat` and `lon`.

    Links are the hotter and thicker the higher their column `value`, which `title` explains.
    """
    links = links.reset_index(drop=True)
    pairs = list(zip(links["from"], links["to"], strict=True))
    nodes = pd.DataFrame({"node": []}) if nodes is None else nodes
    given = dict(zip(nodes["node"], nodes.get("name", nodes["node"]), strict=True))
    places, is_map = place_nodes(pairs, nodes)
    names = {node: given.get(node) or node for node in places}
    xs, ys = np.array(list(places.values()) or [(0.0, 0.0)]).T
    wide, tall = max(np.ptp(xs), 1e-9), np.ptp(ys)
    height = int(min(max(_WIDTH * tall / wide + 80, 260), 900 if len(places) > _FEW_NODES else 460))
    fig, few = figure(height=height), len(places) <= _FEW_NODES
    heat = links[value].fillna(0).clip(lower=0).to_numpy(float) if value else np.zeros(len(links))
    top = heat.max(initial=0)
    levels = np.ceil(heat / (top or 1) * len(_HEAT) - 1e-6).astype(int)
    for level in np.unique(levels):
        ends = [pair for pair, own in zip(pairs, levels, strict=True) if own == level]
        line = (
            {"color": _HEAT[level - 1], "width": 1.6 + 0.7 * level} if level else {"color": MUTED}
        )
        fig.add_scatter(
            **_path(ends, places), mode="lines", line={"width": 1.6, **line}, hoverinfo="skip"
        )
    # Hover points lie off the middle, so that the links of the two ways each have their own.
    spots = np.array([0.55 * np.array(places[a]) + 0.45 * np.array(places[b]) for a, b in pairs])
    # In a whole country the worst links are often too short to see, so they get a dot.
    dotted = 1.0 * (levels >= _DOTTED_LEVEL) * (not few)
    dotted[np.argsort(-heat)[_MOST_DOTS:]] = 0
    scale = {"colorscale": _steps(), "cmin": 0, "cmax": top, "showscale": bool(top)}
    bar = {"title": {"text": plain(title or value.replace("_", " ")), "side": "right"}}
    fig.add_scatter(
        x=spots.reshape(-1, 2)[:, 0].tolist(),
        y=spots.reshape(-1, 2)[:, 1].tolist(),
        mode="markers",
        marker={"color": heat.tolist(), "opacity": dotted.tolist(), "size": 10, **scale},
        marker_colorbar={
            **bar,
            "thickness": 12,
            "len": 220,
            "lenmode": "pixels",
            "outlinewidth": 0,
        },
        zorder=1,
        hovertext=details(links, (f"{names[a]} – {names[b]}" for a, b in pairs), ["from", "to"]),
        hoverinfo="text",
    )
    pixel = max(wide / _WIDTH, tall / (height - 60))
    named = _named(places, names, pairs, heat, pixel)
    fig.add_scatter(
        x=[x for x, _ in places.values()],
        y=[y for _, y in places.values()],
        mode="markers+text",
        marker={
            "size": [9 if few else 6 if node in named else 0 for node in places],
            "color": ["white" if few or node in named else "#7b8794" for node in places],
            "line": {"color": INK, "width": [1.3 * (few or node in named) for node in places]},
            "opacity": 1,
        },
        text=[plain(names[node]) if node in named else "" for node in places],
        textposition=_clear_sides(places, pairs) if few else "top center",
        textfont={"size": 13 if few else 11, "shadow": "auto"},
        cliponaxis=False,
        hovertext=[plain(n if names[n] == n else f"{names[n]} ({n})") for n in places],
        hoverinfo="text",
    )
    fig.update_xaxes(visible=False, range=_around(xs))
    fig.update_yaxes(visible=False, range=_around(ys))
    if is_map or not few:
        fig.update_yaxes(scaleanchor="x")
    return fig.update_layout(showlegend=False, margin={"l": 40, "r": 40, "b": 20})


def _path(pairs: Sequence[tuple[str, str]], places: Places) -> dict[str, Any]:
    points = [p for a, b in pairs for p in (places[a], places[b], (None, None))]
    return {"x": [x for x, _ in points], "y": [y for _, y in points]}


def _clear_sides(places: Places, pairs: Sequence[tuple[str, str]]) -> list[str]:
    """For each node, the side on which its name is least in the way of its links."""
    ways: dict[str, list[complex]] = {node: [] for node in places}
    for a, b in pairs:
        step = complex(*places[b]) - complex(*places[a])
        ways[a].append(step / (abs(step) or 1))
        ways[b].append(-step / (abs(step) or 1))

    def room(node: str, side: str) -> float:
        return min(0.9, *(abs(way - _SIDES[side] / abs(_SIDES[side])) for way in ways[node]))

    return [max(_SIDES, key=partial(room, node)) for node in places]


def _around(values: np.ndarray) -> list[float]:
    margin = 0.04 * np.ptp(values) or 0.01
    return [values.min() - margin, values.max() + margin]


def _steps() -> list[tuple[float, str]]:
    count = len(_HEAT)
    return [((i + edge) / count, colour) for i, colour in enumerate(_HEAT) for edge in (0, 1)]


def _named(
    places: Places, names: dict[str, str], pairs: Sequence[tuple[str, str]], heat: Any, pixel: float
) -> set[str]:
    """The nodes whose names are written: the hottest and busiest, as far as there is room."""
    weight = dict.fromkeys(places, 0.0)
    top = heat.max(initial=0) or 1
    for pair, own in zip(pairs, heat, strict=True):
        for node in pair:
            weight[node] += 1 + 3 * math.sqrt(own / top)
    named: list[str] = []
    for node in sorted(places, key=lambda node: -weight[node]):
        x, y = places[node]
        clash = any(
            abs(y - places[other][1]) < (18 if len(places) <= _FEW_NODES else 30) * pixel
            and abs(x - places[other][0]) < (3.3 * len(names[node] + names[other]) + 6) * pixel
            for other in named
        )
        if not clash:
            named.append(node)
        if len(named) == _MOST_NAMES and len(places) > _FEW_NODES:
            break
    return set(named)
