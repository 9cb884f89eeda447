"""Rings, branches, short turns, expresses and headways by time of day, through every room."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

import pyrail
from pyrail.api.save import report_page
from pyrail.metro.check.breaches import breaches
from pyrail.metro.check.passengers import ride
from pyrail.metro.data.instance import Delay
from pyrail.metro.methods.bilevel import higher_tasks, lower_tasks
from pyrail.metro.methods.single_level import single_tasks
from pyrail.metro.models.simulator.simulate import simulate
from pyrail.metro.rules.delays import propagate_all
from tests.metro.cases import SEVEN, draft, moved, regular_timetable, solved, verdict_on


def network(lines, demand, /, settings=(), one_way=(), shared=True, **tables):
    """Each line is a word of stations, small where it passes. Each segment takes 100 s."""
    stops = [
        (line, s.upper(), km, *(("1", "2") if shared else ("", "")), s.islower(), s.islower())
        for line, word in lines.items()
        for km, s in enumerate(word)
    ]
    own = {
        "lines": [(line, None, 1000, 600, line in one_way) for line in lines],
        "stops": stops,
        "profiles": [
            (line, a, b, 100, 10)
            for line, word in lines.items()
            for a, b in zip(word.upper(), word.upper()[1:], strict=False)
        ],
        "demand": demand,
    }
    free = {"max_headway_seconds": 900, "max_dwell_seconds": 360, **dict(settings)}
    return draft(settings=free, **{**own, **tables})


def crowd(origin, destination):
    """36 who enter in the two minutes before 07:00, so that 100 s for all make an hour."""
    return [(origin, destination, "06:58", "07:00", 36)]


def seconds_each(instance):
    result = pyrail.solve(instance, method="regular", workers=1)
    metro = pyrail.load(instance).data
    assert result.valid
    assert simulate(metro, metro.regular).cost == pytest.approx(result.objective)
    return round(result.metrics["passenger_hours"] * 100, 6)


def test_riders_take_the_short_way_round_a_ring():
    assert seconds_each(network({"O": "ABCDEA"}, crowd("A", "E"))) == 60 + 100


def test_riders_stay_aboard_across_the_start_of_a_ring():
    # The 06:50 leaves D at 06:57 and the 07:00 at 07:07. It is at A by 07:08:40, and goes on at
    # 07:10. A walk of ten minutes would have missed it.
    ring = network({"O": "ABCDA"}, crowd("D", "B"), {"transfer_seconds": 600}, one_way="O")
    assert seconds_each(ring) == 60 + 600 + 100


def test_a_rings_trains_go_on_round_and_those_of_a_one_way_line_run_back_empty():
    # 560 s round, and 40 s at the first platform: one train keeps a headway of 600 s.
    pyrail.load(draft(network({"O": "ABCDA"}, []), lines=[("O", 1, 9, 600, True)]))
    # 320 s out, 200 s back and two turns of 180 s take two.
    with pytest.raises(pyrail.InputError, match="It needs a fleet of 2"):
        pyrail.load(draft(network({"L": "ABC"}, []), lines=[("L", 1, 9, 600, True)]))


def test_an_express_saves_the_dwells_and_serves_no_one_where_it_passes():
    lines = {"Express": "AbcD", "Local": "ABCD"}
    assert seconds_each(network(lines, crowd("A", "D"))) == 60 + 300
    # The local is put off by 160 s behind it.
    assert seconds_each(network(lines, crowd("A", "C"))) == 60 + 160 + 240


def test_an_express_neither_brakes_nor_starts_where_it_passes():
    routes = pyrail.load(draft(network({"X": "AbC", "L": "ABC"}, []), profiles=[])).data.routes
    express, local = routes[0].segments, routes[2].segments
    # A kilometre at 80 km/h takes 45 s, and each start or stop 11.1 s more.
    assert [own[0].seconds[0] for own in (express, local)] == [57, 68]
    saved = 2 * (local[0].kwh[0] - express[0].kwh[0])
    assert saved == pytest.approx(150_000 * (80 / 3.6) ** 2 / 0.85 / 3.6e6)


def test_a_passing_train_may_not_stand_and_needs_the_platform_clear():
    instance = network({"Local": "ABC", "X": "AbC"}, [])
    timetable = regular_timetable(instance)
    assert timetable.query("passes")["station"].unique().tolist() == ["B"]
    faults = verdict_on(instance, moved(timetable, "X-up-1", -41)).faults
    assert any("X-up-1: rule 2: it arrives at B" in str(fault) for fault in faults)
    timetable.loc[timetable["passes"], "departure"] += 1
    assert "stands 1 s at B, which it skips" in str(verdict_on(instance, timetable).faults)


def test_a_short_turn_serves_the_inner_part_only():
    lines = {"Short": "ABC", "Long": "ABCDE"}
    assert seconds_each(network(lines, crowd("A", "C"))) == 60 + 240
    assert seconds_each(network(lines, crowd("A", "D"))) == 60 + 160 + 380


def test_with_wait_weight_no_one_waits_for_a_rare_express():
    rare = [("X", None, 1000, 3600), ("L", None, 1000, 600)]
    late = [("X", "", "07:00", "07:50", None)]
    instance = network({"X": "AbC", "L": "ABC"}, crowd("A", "C"), lines=rare, headways=late)
    assert seconds_each(instance) == 60 + 3000 + 200
    assert seconds_each(draft(instance, {"wait_weight": 1})) == 60 + 240


def test_headways_change_with_the_time_of_day():
    headways = [("L", "", "07:00", "08:00", 300), ("L", "up", "08:00", "09:00", 1200)]
    instance = network({"L": "AB"}, [], {"end": "09:00"}, headways=headways)
    timetable = regular_timetable(instance)
    leaves = timetable.groupby("trip").first()
    counts = pd.crosstab(leaves["direction"], leaves["departure"] // 3600)
    # Down, the line's own headway takes over at 08:00.
    assert counts.to_numpy().tolist() == [[12, 6], [12, 3]]
    assert verdict_on(instance, timetable).valid
    assert "1201 s after" in str(verdict_on(instance, moved(timetable, "L-up-14", 1)).faults)


MISTAKES = {
    "line L has B twice": network({"L": "ABCB"}, []),
    "line L has A twice": network({"L": "ABA"}, []),
    "so its trains must stop there": network({"L": "aBC"}, []),
    "leads from A to B": network({"L": "AbC"}, crowd("A", "B")),
    "leads from C to A": network({"L": "ABC"}, crowd("C", "A"), one_way="L"),
    "does not call at B": network({"L": "AbC"}, [], delays=[("L", "B", "07:00", 5)]),
    "one headway at a time": network(
        {"L": "AB"},
        [],
        headways=[("L", "", "07:00", "08:00", 300), ("L", "up", "07:30", "09:00", 400)],
    ),
    "seconds, not minutes": network({"L": "AB"}, [], headways=[("L", "", "07:00", "08:00", 5)]),
    "not after the start": network({"L": "AB"}, [], headways=[("L", "", "23:00", "01:00", 300)]),
    "runs one way only": network(
        {"L": "AB"}, [], one_way="L", headways=[("L", "down", "07:00", "08:00", 300)]
    ),
}


@pytest.mark.parametrize("remedy", MISTAKES)
def test_a_mistake_is_explained(remedy):
    with pytest.raises(pyrail.InputError, match=remedy):
        pyrail.load(MISTAKES[remedy])


ALL_PAIRS = [(a, b, "06:30", "07:40", 90 * (1 + ord(a) % 3)) for a in "ABCD" for b in "ABCD"]
EVERY_SHAPE = network(
    {"Ring": "ABCDA", "Express": "AbC", "Twin": "CD"},
    ALL_PAIRS,
    {"min_headway_seconds": 60, "energy_weight": 0.05},
    one_way=["Express"],
    profiles=[],
    headways=[("Twin", "", "07:00", "07:20", 1200)],
)


@pytest.mark.parametrize("tasks", [higher_tasks, lower_tasks, single_tasks])
def test_each_model_keeps_the_rules_of_every_shape_and_gains(tasks):
    regular, _, plan = solved(EVERY_SHAPE, tasks, gap=0.05)
    assert plan.flaws == (0, 0)
    assert plan.cost < regular.cost


def test_two_lines_between_the_same_stations_need_share_no_platform():
    instance = network({"L": "AB", "K": "BA"}, ALL_PAIRS[:2], shared=False)
    result = pyrail.solve(instance, workers=1)
    assert result.valid
    assert result.objective < result.metrics["regular_objective"]


def test_the_report_shows_every_shape():
    result = pyrail.solve(EVERY_SHAPE, method="regular", workers=1)
    titles = [section.title for section in report_page(pyrail.load(EVERY_SHAPE), result).sections]
    assert {"Ring: time and distance", "Express up: frequency and demand"} <= set(titles)


def test_simulator_and_checker_agree_on_every_shape_under_delays():
    lines = EVERY_SHAPE.tables["lines"].assign(capacity=60)
    calm = pyrail.load(EVERY_SHAPE, tables={"lines": lines}).data
    random = np.random.default_rng(0)
    for _ in range(10):
        delays = tuple(
            Delay("Ring", random.choice([*"ABCD"]), SEVEN + random.integers(900), seconds)
            for seconds in random.integers(1, 600, 2)
        )
        metro = replace(calm, delays=delays)
        plan = propagate_all(metro, metro.regular)
        assert [breach for breach in breaches(metro, plan) if not breach.forced] == []
        simulation, checked = simulate(metro, plan), ride(metro, plan)
        assert checked.left_behind == pytest.approx(simulation.left_behind)
        assert checked.left_behind > 0
        assert checked.passenger_hours == pytest.approx(simulation.passenger_hours)
