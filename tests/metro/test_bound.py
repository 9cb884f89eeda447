"""The bound that the benchmarks set beside control under delays."""

import numpy as np
import pytest

import pyrail
from benchmarks.metro_bound import lower_bound
from pyrail.metro.check.breaches import breaches
from pyrail.metro.data.timetable import Trips, with_routes
from pyrail.metro.models.simulator.simulate import simulate
from pyrail.metro.rules.delays import next_hold, propagate_all
from tests.metro.cases import SEVEN, draft
from tests.metro.tiny import OPTIMA, TINY


def test_on_the_tiny_line_it_is_as_worked_out_by_hand():
    # Of the regular 490 hours, the 900 who come from 06:50 to 07:20 wait 75 and ride 5 more than
    # they must. With n trips they wait 225 / (n + 1). A trip has at least 80 on board, so it costs
    # 10, and 20 s for each of them. Four trips are best, and none down.
    metro = pyrail.load(TINY).data
    bound = lower_bound(metro, metro.regular, SEVEN - 40)
    assert bound == pytest.approx(490 - 75 - 5 + 225 / 5 + 4 * (10 + 80 * 20 / 3600))
    assert bound < OPTIMA["bilevel"]


def crossing(draw):
    """Two lines that cross at M, with trains that fill up, and a delay."""
    lines = {"Red": "AMB", "Blue": "CMD"}
    spans = (("06:30", "07:10"), ("07:10", "07:50"))
    return draft(
        settings={"max_dwell_seconds": 360, "max_headway_seconds": 900, "end": "07:30"},
        lines=[(line, 12, int(draw.integers(150, 400)), 400) for line in lines],
        stops=[(line, s, km) for line in lines for km, s in enumerate(lines[line])],
        profiles=[
            (line, end, "M", seconds, kwh)
            for line in lines
            for end in lines[line][::2]
            for seconds, kwh in ((80, 20), (100, 10), (130, 7))
        ],
        demand=[
            (a, b, *span, int(draw.integers(300)))
            for a in "ABCDM"
            for b in "ABCDM".replace(a, "")
            for span in spans
        ],
        delays=[("Red", "M", "07:08", 60)],
    )


@pytest.mark.parametrize("seed", range(3))
def test_no_timetable_that_a_local_search_finds_after_a_delay_is_below_it(seed):
    draw = np.random.default_rng(seed)
    metro = pyrail.load(crossing(draw)).data
    now = next_hold(metro, metro.regular, list(metro.delays))[0].time + 1
    plan = propagate_all(metro, metro.regular)
    held = cost = simulate(metro, plan).cost
    for _ in range(500):
        route = draw.integers(len(plan))
        trip, event = draw.integers(len(plan[route])), draw.integers(6)
        times = np.stack([plan[route].arrival, plan[route].departure], axis=-1).reshape(-1, 6)
        earliest = times[trip, event - (event in (2, 4))]
        times[trip, event:] += draw.choice([-50, -30, -20, 20, 30, 50])
        other = with_routes(plan, {route: Trips(times[:, ::2], times[:, 1::2])})
        if min(earliest, times[trip, event]) < now or breaches(metro, other):
            continue
        if (new := simulate(metro, other).cost) < cost:
            plan, cost = other, new
    assert 0.85 * cost < lower_bound(metro, metro.regular, now) <= cost < held
