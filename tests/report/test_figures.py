import math
from itertools import combinations, pairwise

import pandas as pd
import pytest

from pyrail.report import figures
from pyrail.report.figures.node_layout import place_nodes
from pyrail.report.text import number

FORK = [("A", "B"), ("B", "C"), ("B", "D"), ("X", "Y")]


def test_coordinates_make_a_map_and_place_the_nodes_without():
    nodes = pd.DataFrame({"node": ["A", "C"], "lat": [59.5, 60.5], "lon": [10.0, 12.0]})
    places, is_map = place_nodes(FORK[:2], nodes)
    assert is_map
    # At 60° north a degree of latitude is as long as two of longitude.
    assert places["C"][1] - places["A"][1] == pytest.approx(2, abs=0.01)
    assert places["B"][0] == 11


def test_a_schematic_keeps_nodes_apart():
    places, is_map = place_nodes(FORK, pd.DataFrame({"node": []}))
    assert not is_map
    assert min(math.dist(*two) for two in combinations(places.values(), 2)) > 0.5


def test_a_name_keeps_clear_of_its_nodes_links():
    nodes = pd.DataFrame({"node": ["N", "S"], "lat": [1.0, 0.0], "lon": 5.0})
    drawn = figures.network_map(pd.DataFrame({"from": ["N"], "to": "S"}), nodes).data[-1]
    assert drawn.textposition == ("top center", "bottom center")


def test_figures_bear_empty_tables():
    def empty(*columns):
        return pd.DataFrame(columns=list(columns), dtype=float)

    drawn = [
        figures.bars(empty("x", "y"), "x", "y"),
        figures.convergence(empty("seconds", "objective", "bound")),
        figures.gantt(empty("row", "start", "end"), clock=True),
        figures.network_map(empty("from", "to", "lost"), value="lost"),
        figures.time_distance(empty("train", "time", "position"), {}),
    ]
    assert not any(trace.x for figure in drawn for trace in figure.data)


def test_periods_are_drawn_to_their_end():
    periods = pd.DataFrame({"time": [0, 3600], "trains": [2, 5]})
    (bar,) = figures.bars(periods, "time", "trains", clock=True).data
    assert 0 < bar.offset < bar.offset + bar.width < 3600
    (line,) = figures.lines(periods, "time", "trains", clock=True, steps=True).data
    assert (line.x, line.y) == ((0, 3600, 7200), (2, 5, 5))


def test_load_sets_the_width_of_each_run():
    run = pd.DataFrame(
        {"train": "t", "time": [0, 60, 120], "position": [0, 1, 2], "width": [9, 0, 0]}
    )
    full, empty = figures.time_distance(run, {"A": 0}).data
    assert (full.x[1:], empty.x[1:]) == ((0, 60), (60, 120))
    assert full.line.width > empty.line.width


@pytest.mark.parametrize(
    ("value", "text"),
    [(720950.4, "720,950"), (502.1068, "502.11"), (0.05, "0.05"), (-1e-9, "0"), (math.nan, "")],
)
def test_numbers(value, text):
    assert number(value) == text


def test_a_large_map_names_towns_and_worst_links_before_junctions():
    # Junctions with three branches each, along one line that ends in a town of three stations.
    names = [f"J{at} (junction)" for at in range(30)] + ["Worst", "Town East", "Town", "Town West"]
    pairs = [*pairwise(names), *((n, f"{n} {side}") for n in names[:30] for side in "abc")]
    links = pd.DataFrame(pairs, columns=["from", "to"]).assign(lost=0.0)
    links.loc[29, "lost"] = 9.0
    nodes = pd.DataFrame({"node": names, "lon": [at**2 / 200 for at in range(34)], "lat": 0.0})
    stubs = pd.concat(
        nodes[:30].assign(node=nodes["node"] + f" {side}", lat=0.01) for side in "abc"
    )
    figure = figures.network_map(links, pd.concat([nodes, stubs]), value="lost")
    assert {"Town", "Worst"} <= set(figure.data[-1].text)
