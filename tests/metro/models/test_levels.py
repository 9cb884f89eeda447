"""Each model on its own, with no search after it and no simulator to set it right."""

import numpy as np
import pytest

import pyrail
from pyrail.metro.methods.bilevel import higher_tasks, lower_tasks
from pyrail.metro.methods.single_level import single_tasks
from tests.metro.cases import AMPLE, draft, forks, solved


def crowd(passengers, fleet=20):
    """So many in the 1,200 s, for trains that hold 100 and cost too much to run for the wait."""
    return draft(
        settings={"energy_weight": 0.3},
        lines=[("L", fleet, 100, 600)],
        demand=[("A", "B", "06:50", "07:10", passengers)],
    )


def test_a_crowd_gets_the_trains_that_it_fills():
    # The wait alone is worth 78 / n hours, which no third trip at 30 repays. But each 95 who
    # are left behind cost 31.7 hours.
    assert solved(crowd(470), higher_tasks)[1]["trains"] == [[5], [2]]


def test_a_small_depot_limits_the_trains_for_a_crowd():
    # A's three trains allow one more trip. Another would need a trip back too, and not repay both.
    _, answer, plan = solved(crowd(470, fleet=6), higher_tasks)
    assert answer["trains"] == [[3], [2]]
    assert plan.flaws == (0, 0)


def test_lines_share_out_a_platform():
    # M takes 7 trains each way in 1,200 s, and Blue needs two of them.
    instance = forks([("A", "B", "06:00", "09:00", 30_000)], {"energy_weight": 0.01})
    assert solved(instance, higher_tasks)[1]["trains"][::2] == [[5], [2]]


def test_two_lines_swap_order_at_a_shared_platform():
    # The regular service puts the full Blue 160 s behind the empty Red, which cannot go earlier.
    instance = forks([("C", "D", "06:55", "07:00", 360)])
    regular, _, plan = solved(instance, lower_tasks)

    def blue_leads(incumbent):
        return incumbent.plan[2].arrival[0, 1] < incumbent.plan[0].arrival[0, 1]

    assert (blue_leads(regular), blue_leads(plan), plan.flaws) == (False, True, (0, 0))
    assert plan.cost == pytest.approx(regular.cost - 360 * 160 / 3600)
    calls = pyrail.solve(instance, **AMPLE).tables["timetable"]
    assert (
        calls.query("station == 'M' and direction == 'up'").nsmallest(1, "arrival")["line"].item()
        == "Blue"
    )


def test_long_lines_swap_order_too():
    # The same, with 20 more stations beyond B and D: eight trips make 184 calls.
    lines = {"Red": "AMB", "Blue": "CMD"}
    stops = [
        (line, station, km, *(("1", "2") if station == "M" else ("", "")))
        for line, first in lines.items()
        for km, station in enumerate([*first, *(f"{line}{n}" for n in range(20))])
    ]
    fleets = [(line, 20, 1000, 600) for line in lines]
    instance = forks([("C", "D", "06:55", "07:00", 360)], stops=stops, lines=fleets)
    regular, answer, plan = solved(instance, lower_tasks, gap=0.001)
    assert len(answer["arrival_shift"]) > 160
    leads = [own.plan[2].arrival[0, 1] < own.plan[0].arrival[0, 1] for own in (regular, plan)]
    assert (leads, plan.flaws) == ([False, True], (0, 0))


@pytest.mark.parametrize("tasks", [lower_tasks, single_tasks])
def test_a_timetable_keeps_the_rules_and_gains(tasks):
    # The fleet is the least that will do, so that the depots bind too.
    example = pyrail.load("two-lines").tables
    base = pyrail.Draft({"kind": "metro", "start": "07:00", "end": "07:20"}, example)
    instance = draft(base, lines=[("Red", 4, 600, 600), ("Blue", 4, 600, 600)])
    regular, _, plan = solved(instance, tasks, gap=0.03)
    assert plan.flaws == (0, 0)
    assert plan.cost < regular.cost


def test_the_lower_level_prices_a_change_as_the_simulator_does():
    instance = forks([("A", "B", "06:00", "09:00", 2000), ("C", "B", "06:00", "09:00", 900)])
    regular, answer, plan = solved(instance, lower_tasks)
    assert np.any(answer["departure_shift"])
    foreseen = answer.objective - regular.forecast.energy_cost
    assert plan.cost - regular.cost <= foreseen + 0.05 < 0
