import pytest

from pyrail.engine.flatzinc.overflow import overflow_in
from pyrail.errors import EngineError
from tests.engine.problems import solve

# Unguarded, Chuffed answers each of these wrongly, and Gecode some.
TOO_LARGE = {
    "bound": ("var 2500000000..3000000000: x; solve minimize x;", 2_500_000_000),
    "coefficient": (
        """array[1..3] of var 0..1: x;
        constraint 3000000000 * x[1] + 7 * x[2] - 2000000001 * x[3] >= 5000;
        solve minimize sum(x);""",
        1,
    ),
    "objective": (
        """array[1..2] of var 0..1000000: x; constraint sum(x) >= 1000000;
        solve minimize 100000 * x[1] + 70001 * x[2];""",
        70_001_000_000,
    ),
    "unbounded": (
        """var int: x; var 0..1000: y; var 0..1000: z;
        constraint x >= 1000000 * y + z /\\ y + z >= 1900; solve minimize x;""",
        900_001_000,
    ),
}


@pytest.mark.parametrize("solver", ["gecode", "chuffed"])
@pytest.mark.parametrize("case", TOO_LARGE)
def test_what_may_overflow_is_refused(case, solver):
    with pytest.raises(EngineError, match=f"overflow the 32-bit integers of {solver}.*Use highs"):
        solve(TOO_LARGE[case][0], solver)


def test_the_way_out_gives_the_right_answer():
    text, optimum = TOO_LARGE["objective"]
    assert solve(text, "highs").answer.objective == optimum


@pytest.mark.parametrize("solver", ["gecode", "chuffed"])
def test_sums_may_pass_32_bits_while_each_number_fits(solver):
    # x = 2001 gives 4,002,000,000 on the left, and y = 2000 leaves 2,000,000 too much.
    text = """var 2001..3000: x; var 0..3000: y;
    constraint 2000000 * x - 2000001 * y <= 5; solve minimize y;"""
    assert solve(text, solver).answer.objective == 2001


@pytest.mark.parametrize(
    ("line", "fits"),
    [
        ("var 0..2147483646: x;", True),
        ("var 0..2147483647: x;", False),
        ("var -2000000000..2000000000: x;", False),
        ("var {1,9000000000}: x;", False),
        ("array [1..2] of int: a = [1,-4000000000];", False),
        ('constraint int_le(x,1):: mzn_constraint_name("99999999999");', True),
        ("var 0..1: X_INTRODUCED_12345678901_;", True),
        ("solve :: restart_geometric(1.33333333333333,100) minimize x;", True),
        ("var int: x:: output_var = y;", True),
        ("var int: x:: output_var;", False),
    ],
)
def test_lines_of_flatzinc(line, fits):
    assert (overflow_in(line) == "") == fits
