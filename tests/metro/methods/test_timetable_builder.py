from itertools import pairwise

import numpy as np

import pyrail
from pyrail.metro.methods.mpc.incumbent import Incumbent
from pyrail.metro.methods.mpc.timetable_builder import build_from_frequencies
from tests.metro.cases import SEVEN, draft


def test_frequencies_that_overfill_a_shared_platform_are_thinned_on_both_lines():
    # 43 trains of 160 s each fit in two hours, but not when each line spaces its own evenly.
    metro = pyrail.load("two-lines").data
    regular = Incumbent.of(metro, metro.regular)
    wanted = np.array([[5, 5, 5, 5], [5, 5, 5, 5], [5, 6, 6, 6], [5, 6, 6, 5]])
    kept = regular.begun(metro.groups[0], metro.settings.start - 40)
    plan = regular.changed(
        build_from_frequencies(regular.forecast, kept, metro.phase_edges, wanted)
    )
    assert plan.flaws == (0, 0)
    assert all(
        len(trips) > len(fewer) for trips, fewer in zip(plan.plan, metro.regular, strict=True)
    )
    assert plan.cost < 0.9 * regular.cost


def test_the_last_trip_hurries_if_the_fixed_one_behind_would_catch_it():
    # Empty trains would take 140 s for each of ten runs, and the fixed trip of 07:20 takes 120 s.
    # It follows within 300 s, of which 160 are its dwell and headway: too few for 200 s lost.
    stations = [f"S{number}" for number in range(11)]
    instance = draft(
        settings={"max_headway_seconds": 300},
        lines=[("L", 30, 1000, 300)],
        stops=[("L", station, km) for km, station in enumerate(stations)],
        profiles=[
            ("L", *ends, seconds, kwh)
            for ends in pairwise(stations)
            for seconds, kwh in ((100, 200), (120, 100), (140, 99))
        ],
        demand=[("S0", "S1", "07:00", "07:20", 1)],
    )
    metro = pyrail.load(instance).data
    regular = Incumbent.of(metro, metro.regular)
    kept = regular.begun((0, 1), SEVEN - 40)
    trips = build_from_frequencies(regular.forecast, kept, metro.phase_edges, np.array([[4], [4]]))
    assert regular.changed(trips).flaws == (0, 0)
    assert trips[0].runs[-1].tolist() == [120] * 10
