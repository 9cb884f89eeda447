"""The network as a map where nodes have coordinates, and else as a schematic."""

import re
from collections import Counter, defaultdict
from collections.abc import Sequence
from functools import partial
from typing import Any

import numpy as np
import pandas as pd
import plotly.graph_objects as go

from pyrail.report.figures.node_layout import Places, place_nodes
from pyrail.report.figures.theme import INK, MUTED, details, figure, plain

_HEAT = ("#f6c453", "#f29e38", "#e8702a", "#c62828", "#7f1233")
_FEW_NODES, _MOST_NAMES, _WORST_NAMED = 40, 28, 6
_DOTTED_LEVEL, _MOST_DOTS = 2, 12
_WIDTH = 950
_SIDES = {"top center": 1j, "bottom center": -1j, "top right": 1 + 1j, "bottom left": -1 - 1j}
#: In pixels: its middle, and half its width and height.
_Box = tuple[float, ...]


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
    dots = spots.reshape(-1, 2)[dotted > 0]
    named = _named(_by_interest(names, pairs, heat), places, names, dots, pixel)
    sides = [named.get(node, "top center") for node in places]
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
        textposition=_clear_sides(places, pairs) if few else sides,
        textfont={"size": 13 if few else 11, "shadow": "auto"},
        cliponaxis=False,
        zorder=2,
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


def _by_interest(names: dict[str, str], pairs: Sequence[tuple[str, str]], heat: Any) -> list[str]:
    """An end of each of the worst links, and then the places that a reader steers by.

    A town is known by its many stations, and is named by the shortest. A remark in brackets
    marks a junction or a yard.
    """
    degree = Counter(node for pair in pairs for node in pair)
    towns = defaultdict(list)
    for node, name in names.items():
        towns[re.split(r"[ -]", name)[0]].append(node)
    fame = {node: degree[node] - 10 * ("(" in name) for node, name in names.items()}
    for town, nodes in towns.items():
        if len(town) > 3:
            fame[min(nodes, key=lambda n: (len(names[n]), -degree[n]))] += 2 * (len(nodes) - 1)
    worst = [pairs[at] for at in np.argsort(-heat, kind="stable")[:_WORST_NAMED] if heat[at] > 0]
    ends = [end for pair in worst if fame[end := max(pair, key=fame.__getitem__)] > 0]
    famous = sorted(names, key=lambda node: -fame[node])
    return list(dict.fromkeys([*famous[:_WORST_NAMED], *ends, *famous]))


def _named(
    order: Sequence[str], places: Places, names: dict[str, str], dots: Any, pixel: float
) -> dict[str, str]:
    """The nodes whose names have room, each with the side on which it is written."""
    points = {node: np.array(places[node]) / pixel for node in order}
    marks, boxes = [(x, y, 6.0, 6.0) for x, y in dots / pixel], list[_Box]()
    named: dict[str, str] = {}
    for node in order:
        half = 3.4 * len(names[node]) + 3
        sides = {"top center": (0.0, 13), "bottom center": (0.0, -13)}
        if len(places) > _FEW_NODES:
            sides |= {"middle right": (half + 6, 0), "middle left": (-half - 6, 0)}
        crowded = any(np.hypot(*(points[node] - points[other])) < 22 for other in named)
        spots = {side: (*(points[node] + step), half, 7.0) for side, step in sides.items()}
        if not crowded and (free := [s for s in spots if not _overlaps(spots[s], boxes)]):
            hidden = [_overlaps(spots[side], marks) for side in free]
            named[node] = free[hidden.index(min(hidden))]
            boxes += [(*spots[named[node]][:3], 9.0), (*points[node], 4.0, 4.0)]
        if len(named) == _MOST_NAMES and len(places) > _FEW_NODES:
            break
    return named


def _overlaps(box: _Box, others: Sequence[_Box]) -> int:
    x, y, wide, tall = box
    return sum(abs(x - a) < wide + w and abs(y - b) < tall + h for a, b, w, h in others)
