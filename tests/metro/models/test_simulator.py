import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import pyrail
from pyrail.metro.check.passengers import ride
from pyrail.metro.data.journeys import journeys_from
from pyrail.metro.data.network import default_segment
from pyrail.metro.models.simulator.simulate import simulate
from tests.metro.cases import SEVEN, draft, forks


def regular(instance):
    return pyrail.solve(instance, method="regular", workers=1)


def figures(result):
    return [result.objective, *map(result.metrics.get, ("passenger_hours", "kwh", "left_behind"))]


def test_the_regular_service_of_the_example():
    expected = [3255.54, 2887.12, 3684.24, 1544.2]
    assert figures(regular("two-lines")) == pytest.approx(expected, rel=2e-4)


def test_the_regular_service_of_bengaluru(shared):
    expected = [211_951.42, 182_606.99, 293_444.30, 49_507.1]
    assert figures(regular(shared / "instances" / "bengaluru")) == pytest.approx(expected, rel=1e-6)


def test_default_profiles():
    # At 80 km/h: 45 s for the kilometre and 22.2 s for starting and stopping.
    segment = default_segment(1000, 300)
    assert (segment.seconds[0], segment.regular_seconds, len(segment.seconds)) == (68, 71, 8)
    assert segment.kwh[0] == pytest.approx((150_000 * (80 / 3.6) ** 2 + 7.5e6) / 0.85 / 3.6e6)
    # 36 m allow 6 m/s at most, whatever the profile.
    assert default_segment(36, 300).seconds.tolist() == [12]


def test_of_two_middle_profiles_the_slower_is_regular_and_equal_times_take_the_least_energy():
    profiles = [("L", "A", "B", s, kwh) for s, kwh in ((90, 9), (100, 8), (110, 7), (110, 5))]
    result = regular(draft(profiles=[*profiles, ("L", "B", "A", 200, 1)]))
    assert result.metrics["kwh"] == 2 * 5 + 2 * 1


def test_a_full_train_takes_those_who_came_first():
    # 100 for M come by 06:55, then 100 for B. The 07:00 takes 150, and the 07:10 the last 50.
    demand = [("A", "M", "06:51", "06:55", 100), ("A", "B", "06:55", "06:59", 100)]
    result = regular(forks(demand, lines=[("Red", 8, 150, 600), ("Blue", 8, 150, 600)]))
    loads = result.tables["timetable"].set_index("trip")["load"]
    assert loads["Red-up-1"].tolist() == [150, 50, 0]
    assert loads["Red-up-2"].tolist() == [50, 50, 0]
    assert result.metrics["left_behind"] == pytest.approx(50)
    seconds = 100 * (420 + 100) + 100 * (180 + 240) + 50 * 600
    assert result.metrics["passenger_hours"] == pytest.approx(seconds / 3600)


@pytest.mark.parametrize(("walk", "missed"), [(200, 0), (201, 1)])
def test_a_change_is_made_to_the_second(walk, missed):
    # Red reaches M at 07:01:40. Blue is put off by 160 s, so it leaves M at 07:05:00.
    result = regular(forks([("A", "D", "06:58", "07:00", 36)], {"transfer_seconds": walk}))
    assert result.metrics["passenger_hours"] == pytest.approx((60 + 400 + 600 * missed) / 100)


def test_routes_are_quickest_and_then_change_seldom_and_early():
    metro = pyrail.load("two-lines").data
    journeys = journeys_from("WES", metro.routes, metro.settings)
    assert journeys["HAR"] == (("WES", "MIL", "MAR"), ("MAR", "CEN", "HAR"))
    assert journeys["EAS"] == (("WES", "MIL", "MAR", "CEN", "EAS"),)
    free = metro.settings.model_copy(update={"transfer_seconds": 0})
    assert journeys_from("WES", metro.routes, free)["EAS"] == journeys["EAS"]


def parcel_by_parcel(metro, service, demand):
    """Rule 5 in the plainest way: one parcel for each row of demand and second."""
    waiting, hours, left_behind = [], 0.0, 0.0
    for origin, destination, start, end, count in demand:
        legs = journeys_from(origin, metro.routes, metro.settings)[destination]
        waiting += [[second + 1, legs, count / (end - start)] for second in range(start, end)]
        hours -= count * (start + end) / 2 / 3600
    calls = sorted(
        (trips.departure[trip, stop], route.index, trip, stop)
        for route, trips in zip(metro.routes, service, strict=True)
        for trip, stop in np.ndindex(trips.departure.shape)
    )
    loads = {index: np.zeros(trips.departure.shape) for index, trips in enumerate(service)}
    for time, index, trip, stop in calls:
        route, load = metro.routes[index], loads[index][trip]
        own = [
            p
            for p in waiting
            if p[0] <= time and p[2] > 1e-12 and route.stations[stop:][: len(p[1][0])] == p[1][0]
        ]
        left_behind += max(0, sum(p[2] for p in own) + load[stop] - route.capacity)
        for second in sorted({p[0] for p in own}):
            together = [p for p in own if p[0] == second]
            share = min(1, (route.capacity - load[stop]) / sum(p[2] for p in together))
            if share < 1e-12:
                break
            for parcel in together:
                (leg, *onward), count = parcel[1], share * parcel[2]
                parcel[2] -= count
                load[stop : stop + len(leg) - 1] += count
                arrival = service[index].arrival[trip, stop + len(leg) - 1]
                if onward:
                    waiting.append([arrival + metro.settings.transfer_seconds, onward, count])
                else:
                    hours += count * arrival / 3600
    return hours, left_behind


STATIONS = st.sampled_from(["WES", "MIL", "MAR", "CEN", "EAS", "NOR", "HAR"])
ROWS = st.tuples(
    STATIONS, STATIONS, st.integers(-900, 1500), st.integers(1, 40), st.integers(1, 300)
)


@settings(max_examples=30)
@given(
    st.lists(ROWS.filter(lambda row: row[0] != row[1]), min_size=1, max_size=8),
    st.integers(60, 400),
    st.integers(0, 200),
    st.integers(0, 2**16),
)
def test_no_one_is_lost_no_train_overfilled_and_a_plain_simulator_agrees(
    rows, capacity, walk, seed
):
    demand = [(a, b, SEVEN + start, SEVEN + start + span, n) for a, b, start, span, n in rows]
    example = pyrail.load("two-lines").tables
    base = pyrail.Draft({"kind": "metro", "start": "07:00", "end": "07:30"}, example)
    lines = [("Red", 6, capacity, 600), ("Blue", 5, capacity + 30, 600)]
    metro = pyrail.load(draft(base, {"transfer_seconds": walk}, demand=demand, lines=lines)).data
    random = np.random.default_rng(seed)
    plan = tuple(trips.shifted(random.integers(0, 300, len(trips))) for trips in metro.regular)

    simulation = simulate(metro, plan)
    assert simulation.exited == pytest.approx(sum(row[-1] for row in rows))
    for route in metro.routes:
        loads = simulation.calls.load[simulation.network.calls[route.index]]
        assert loads.max() <= route.capacity + 1e-6
        assert loads[:, -1] == pytest.approx(0, abs=1e-6)
    expected = parcel_by_parcel(metro, simulation.service, demand)
    for own in (simulation, ride(metro, plan)):
        assert (own.passenger_hours, own.left_behind) == pytest.approx(expected, abs=1e-5)


def test_only_those_within_an_hour_of_the_plan_ride():
    assert regular(draft(demand=[("A", "B", "05:00", "07:00", 200)])).metrics["passengers"] == 100
    assert regular(draft(demand=[("A", "B", "12:00", "13:00", 200)])).objective == 40


def test_a_crowd_is_followed_until_it_is_home():
    # 30 trainloads at 07:00 leave one by one, the last after almost five hours.
    result = regular(draft(demand=[("A", "B", SEVEN - 2, SEVEN, 30_000)]))
    assert result.metrics["passenger_hours"] == pytest.approx(30_000 * (1 + 8700 + 120) / 3600)
    with pytest.raises(pyrail.InputError, match="still be waiting a day after"):
        regular(draft(demand=[("A", "B", "07:00", "07:10", 1e6)]))
