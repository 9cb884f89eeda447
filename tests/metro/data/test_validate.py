import pytest

import pyrail
from tests.metro.cases import draft, forks

DEMAND = [("A", "B", "07:00", "07:20", 100)]
MISTAKES = {
    "It is in seconds, not minutes": draft(lines=[("L", 8, 1000, 10)]),
    "more than max_headway_seconds, 600 s": draft(lines=[("L", 8, 1000, 900)]),
    "It needs a fleet of 4": draft(lines=[("L", 2, 1000, 300)]),
    "line K needs two or more rows": draft(lines=[("L", 8, 9, 600), ("K", 8, 9, 600)]),
    "List the stops in line order": draft(stops=[("L", "A", 0), ("L", "B", 2), ("L", "C", 1)]),
    "Are these metres": draft(stops=[("L", "A", 0), ("L", "B", 2000)]),
    "must be after 07:00": draft(settings={"end": "00:30"}),
    "48 hours at most": draft(settings={"end": "60:00"}),
    "above dwell_seconds": draft(settings={"min_dwell_seconds": 50}),
    "below dwell_seconds": draft(settings={"max_dwell_seconds": 30}),
    "Write a time after midnight as 24:30": draft(demand=[("A", "B", "23:30", "00:30", 5)]),
    '"Z" is not in': draft(demand=[("A", "Z", "07:00", "08:00", 5)]),
    "no line or change of lines leads from A to C": draft(
        lines=[("L", 8, 9, 600), ("K", 8, 9, 600)],
        stops=[("L", "A", 0), ("L", "B", 1), ("K", "C", 0), ("K", "D", 1)],
        demand=[("A", "C", "07:00", "08:00", 5)],
    ),
    "A and B are not next to each other": forks(DEMAND, profiles=[("Red", "A", "B", 200, 9)]),
    "line Red does not call at C": forks(DEMAND, delays=[("Red", "C", "07:10", 60)]),
    "need it 107% of the time": forks(DEMAND, lines=[("Red", 9, 9, 300), ("Blue", 9, 9, 300)]),
    "regular Blue up trip breaks rule 2": forks(
        DEMAND, lines=[("Red", 8, 9, 700), ("Blue", 8, 9, 900)]
    ),
}


@pytest.mark.parametrize("remedy", MISTAKES)
def test_a_mistake_is_explained(remedy):
    with pytest.raises(pyrail.InputError) as raised:
        pyrail.load(MISTAKES[remedy])
    assert remedy in str(raised.value)


@pytest.mark.parametrize(
    "matrix",
    [
        "start,end,origin,A,B\n06:00,09:00,A,,5400\n06:00,09:00,B,0,\n",
        "06:00-07:00,A,B\nA,,1800\nB,,\n\n07:00-09:00,A,B\nA,0,3600\nB,0,0\n",
    ],
)
def test_demand_may_be_square_matrices(matrix, tmp_path):
    folder = pyrail.new(draft(), tmp_path / "metro")
    (folder / "demand.csv").write_text(matrix)
    assert pyrail.solve(folder, method="regular", workers=1).objective == pytest.approx(530)


def test_kilometres_may_count_down():
    up, down = (
        pyrail.solve(draft(stops=[("L", "A", a), ("L", "B", b)], profiles=[]), method="regular")
        for a, b in ((0, 2), (7, 5))
    )
    assert up.objective == down.objective


def test_the_made_up_metro_has_the_size_of_the_papers():
    metro = pyrail.load(pyrail.generate("metro")).data
    assert (len(metro.routes), len(metro.names)) == (12, 54)
    assert sorted(map(len, metro.groups)) == [2, 2, 2, 6]


@pytest.mark.parametrize("scale", [0.01, 0.3, 3])
def test_made_up_metros_can_run_their_regular_service(scale):
    assert pyrail.solve(pyrail.generate("metro", scale=scale, seed=4), method="regular").valid
