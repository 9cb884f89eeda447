"""The flat form of a rule against the same rule in Python, on every assignment."""

import itertools

import numpy as np
import pytest

from pyrail.engine.flatzinc.substitution import compile_flat
from pyrail.engine.models import Models
from pyrail.engine.problem import Problem
from pyrail.engine.solve import Engine

DECISIONS = """
array[1..3] of var -2..6: x :: add_to_output;
array[1..2] of var bool: b :: add_to_output;
array[1..2] of var 4..4: idle :: add_to_output;
"""
POINTS = np.array([*itertools.product(*[range(-2, 7)] * 3, (0, 1), (0, 1), [4], [4])]).T


def compiled(text):
    engine = Engine(Models.load().adding("own/model.mzn", DECISIONS + text))
    return compile_flat(engine, Problem("own/model.mzn", {}), 120, lambda: None, print)


def points_for(flat):
    points = np.empty_like(POINTS)
    points[np.concatenate([flat.columns[name] for name in ("x", "b", "idle")])] = POINTS
    return points


def test_functions_of_one_decision_become_rows_without_nodes():
    flat = compiled("""
    constraint :: "odd" x[1] mod 3 != 1;
    constraint :: "few" sum (i in 1..3) (x[i] in {0, 1, 4}) + b[1] <= 2;
    constraint :: "order" x[2] < x[1] + 3;
    solve minimize 40 * (x[1] > 3) + abs(x[2] - 2) + [5, 1, 7, 2, 2, 9, 0, 3, 4][x[3] + 3];
    """)
    x, y, z, b = POINTS[:4]
    holds = (np.fmod(x, 3) != 1) & (np.isin([x, y, z], [0, 1, 4]).sum(0) + b <= 2) & (y < x + 3)
    cost = 40 * (x > 3) + abs(y - 2) + np.array([5, 1, 7, 2, 2, 9, 0, 3, 4])[z + 2]
    violation, found = flat.evaluate(points_for(flat))
    assert ((violation == 0) == holds).all() and (found == cost).all()
    assert flat.exact and not len(flat.node_kind) and not flat.rest.any()
    assert {"few", "order"} <= {flat.names[rule] for rule in flat.row_rule}
    assert flat.mentioned("b").tolist() == [True, False]
    assert not flat.mentioned("idle").any()
    assert flat.least_cost == 0


@pytest.mark.parametrize(
    ("rules", "holds", "cost"),
    [
        (
            """constraint x[1] + 2 <= x[2] \\/ x[2] + 3 <= x[1]; constraint b[1] -> x[1] != x[3];
            constraint b[1] xor b[2];
            solve minimize max(x) - min(x[1], x[2]) + x[1] * x[3] + (x[1] + x[2]) div 3;""",
            lambda x, y, z, a, b: (x + 2 <= y or y + 3 <= x) and (not a or x != z) and a != b,
            lambda x, y, z, a, b: max(x, y, z) - min(x, y) + x * z + int((x + y) / 3),
        ),
        (
            """include "globals.mzn"; constraint all_different(x); constraint b[2];
            constraint cumulative(x, [2, 3, 2], [1, 2, 1], 3);
            solve minimize if b[1] then 0.5 * x[1] else abs(x[2] - x[3]) endif;""",
            lambda x, y, z, a, b: (
                len({x, y, z}) == 3 and b and max(x, y, z) >= min(x + 2, y + 3, z + 2)
            ),
            lambda x, y, z, a, b: 0.5 * x if a else abs(y - z),
        ),
        (
            """constraint x[1] = x[2] /\\ x[3] in {1, 3}; constraint b[1] <-> x[1] + x[3] in 2..4;
            var 0..4: spread = abs(x[x[3]]); solve minimize spread + (x[1] - x[3]) mod 2;""",
            lambda x, y, z, a, b: (
                x == y and z in (1, 3) and a == (2 <= x + z <= 4) and (z == 3 or x < 5)
            ),
            lambda x, y, z, a, b: (abs(x) if z == 1 else 3) + np.fmod(x - z, 2),
        ),
    ],
    ids=["arithmetic", "globals", "aliases"],
)
def test_nodes_state_what_is_not_linear(rules, holds, cost):
    flat = compiled(rules)
    violation, found = flat.evaluate(points_for(flat))
    kept = np.array([bool(holds(*point)) for point in POINTS[:5].T])
    assert flat.exact and kept.any()
    assert ((violation == 0) == kept).all()
    assert found[kept] == pytest.approx([cost(*point) for point in POINTS[:5, kept].T])
    assert flat.least_cost <= found[kept].min()


def test_a_variable_to_solve_for_is_left_out_and_said_so():
    flat = compiled("var 0..9: peak; constraint x[1] + x[2] <= peak; solve minimize peak;")
    assert not flat.exact
    assert flat.rest[flat.columns["x"]].tolist() == [True, True, False]
    assert flat.least_cost == 0
