"""Where to draw each node."""

from collections.abc import Sequence

import networkx as nx
import numpy as np
import pandas as pd

Places = dict[str, tuple[float, float]]

# Kamada-Kawai draws the best schematic, but its time grows with the square of the nodes.
_MOST_RELAXED = 150
_PIVOTS = 30


def place_nodes(pairs: Sequence[tuple[str, str]], nodes: pd.DataFrame) -> tuple[Places, bool]:
    """Each linked node's x and y, and whether they make a map."""
    graph = nx.Graph(list(pairs))
    known: Places = {}
    if {"lat", "lon"} <= set(nodes.columns):
        located = nodes[nodes["node"].isin(list(graph))].dropna(subset=["lat", "lon"])
        # Mercator's projection, which readers know from web maps.
        north = np.degrees(np.arcsinh(np.tan(np.radians(located["lat"].clip(-85, 85)))))
        known = dict(zip(located["node"], zip(located["lon"], north, strict=True), strict=True))
    if len(set(known.values())) < max(2, len(graph) / 2):
        return _schematic(graph), False
    return _with_the_rest(graph, known), True


def _with_the_rest(graph: nx.Graph, known: Places) -> Places:
    """Nodes without coordinates settle among their neighbours."""
    rest = [node for node in graph if node not in known]
    x, y = np.mean(list(known.values()), axis=0)
    places = {node: known.get(node, (x, y)) for node in graph}
    for _ in range(30):
        for node in rest:
            x, y = np.mean([places[other] for other in graph[node]], axis=0)
            places[node] = (x, y)
    return places


def _schematic(graph: nx.Graph) -> Places:
    """Each connected part lies along its longest extent, one below the other."""
    places: Places = {}
    top = 0.0
    for members in sorted(nx.connected_components(graph), key=len, reverse=True):
        order = [node for node in graph if node in members]
        part = graph.subgraph(order)
        points = _spread(part, order)
        if 2 < len(order) <= _MOST_RELAXED:
            relaxed = nx.kamada_kawai_layout(part, pos=dict(zip(order, points, strict=True)))
            points = np.array([relaxed[node] for node in order])
        points = _principal(points)
        at = dict(zip(order, points, strict=True))
        points /= np.mean([np.linalg.norm(at[a] - at[b]) for a, b in part.edges]) or 1
        # The first node stands to the left and above, as it would be read.
        points *= [-1 if points[0, 0] > 0 else 1, -1 if points[0, 1] < 0 else 1]
        points -= [points[:, 0].min(), points[:, 1].max() - top]
        top = points[:, 1].min() - 1
        places |= {
            node: (x, y) for node, (x, y) in zip(order, points.round(2).tolist(), strict=True)
        }
    return places


def _spread(part: nx.Graph, order: list[str]) -> np.ndarray:
    """Pivot multidimensional scaling (Brandes and Pich, 2006) of the distances in links."""
    columns, pivot = [], order[0]
    for _ in range(min(_PIVOTS, len(order))):
        hops = nx.single_source_shortest_path_length(part, pivot)
        columns.append([hops[node] for node in order])
        pivot = order[int(np.min(columns, axis=0).argmax())]
    squares = np.array(columns, float).T ** 2
    points = _principal(squares - squares.mean(axis=1, keepdims=True))
    # Twin branches would else lie on one another.
    jitter = np.random.default_rng(0).normal(size=points.shape) / len(order)
    return np.asarray(points / (np.abs(points).max() or 1) + 0.05 * jitter)


def _principal(points: np.ndarray) -> np.ndarray:
    centred = points - points.mean(axis=0)
    axes = np.linalg.svd(centred, full_matrices=False)[2][:2]
    return np.pad(centred @ axes.T, ((0, 0), (0, 2 - len(axes))))
