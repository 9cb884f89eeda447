import math
import random
from collections import Counter

import pytest

import pyrail
from pyrail.files.clock import format_clock
from tests.gtfs.feeds import LOCAL, TRIPS, every, feed_files, imported, metro_departures

ROUTES = "route_id,route_short_name,route_type\nR,Red,1\nX,Blue,1\n"
METRO = feed_files(
    {
        "rn/RN": LOCAL,
        "rs/RS": TRIPS["back"],
        "b/B": "A 08:00, B 08:10, E 08:20",
        "b2/B": "E 08:00, B 08:10, A 08:20",
        "night/N": "C 23:00, D 23:10",
    },
    routes="route_id,route_short_name,route_type\nRN,Red-N,1\nRS,Red-S,1\nB,Blue,401\nN,Owl,1\n",
    frequencies=every(10, "rn", "rs", "b", "b2"),
)


def place(stop, lat, lon):
    return f"{stop},{stop},{50 + lat / 100},{8 + lon / 64}\n"


# About a km apart: A to F round a hexagon, and P to T along a line that leads away from A.
STOPS = (
    "stop_id,stop_name,stop_lat,stop_lon\n"
    + "".join(place(s, math.sin(n * 1.047), math.cos(n * 1.047)) for n, s in enumerate("ABCDEF"))
    + "".join(place(s, 0, 2 + n) for n, s in enumerate("PQRST"))
)


def feed_of(services, routes=ROUTES):
    """A service is a route, its stations, a first departure and a headway, both in minutes."""
    trips, spans = {}, ["trip_id,start_time,end_time,headway_secs"]
    for n, (route, stations, first, headway) in enumerate(services):
        trips[f"t{n}/{route}"] = ", ".join(f"{s} 08:{2 * at:02}" for at, s in enumerate(stations))
        spans.append(f"t{n},{format_clock(6 * 3600 + 60 * first)},10:00,{60 * headway}")
    return feed_files(trips, stops=STOPS, routes=routes, frequencies="\n".join(spans))


def metro(folder, *services, **options):
    return imported(folder, feed_of(services), "metro", **options)


def both_ways(route, stations, first=0, headway=10):
    return (route, stations, first, headway), (route, stations[::-1], first, headway)


def lines(result):
    """Each line's stations. Those that it skips on the way up are in lower case."""
    stops = result.draft.tables["stops"]
    shown = stops["station"].where(~stops["skip_up"], stops["station"].str.lower())
    return shown.groupby(stops["line"]).sum().to_dict()


def shared(result):
    stops = result.draft.tables["stops"]
    return "".join(sorted({*stops["station"][stops["platform_up"] != ""]}))


def test_lines_headways_and_shared_platforms(tmp_path):
    result = imported(tmp_path, METRO, "metro")
    table, stops, demand = (result.draft.tables[name] for name in ("lines", "stops", "demand"))
    assert table[["line", "headway_seconds"]].to_numpy().tolist() == [["Blue", 600], ["Red", 600]]
    assert (result.trips, sum(result.left_out.values())) == (4 * 36, 1)
    both = stops[stops["platform_up"] != ""]
    assert sorted(both["station"]) == ["A", "A", "B", "B"]
    assert (both["platform_up"] != both["platform_down"]).all()
    assert "made-up" in result.draft.settings["name"]
    assert set(demand["source"]) == {"made up"}
    assert pyrail.solve(result.draft, method="regular", workers=1).metrics["left_behind"] == 0


@pytest.mark.parametrize("back", ["AFEDCBA", "DCBAFED", "AFEDCBAFEDCBA"])
def test_a_ring_is_one_line_wherever_its_trips_begin(tmp_path, back):
    result = metro(tmp_path, ("R", "ABCDEFA", 0, 10), ("R", back, 0, 10 * (len(back) // 6)))
    assert lines(result) == {"Red": "ABCDEFA"}
    assert metro_departures(result.draft) == dict.fromkeys("ABCDEF", 24)


def test_trains_that_turn_short_leave_fewer_on_the_outer_part(tmp_path):
    result = metro(tmp_path, *both_ways("R", "PQR", 2, 5), *both_ways("R", "PQRST", 0, 60))
    assert (lines(result), shared(result)) == ({"Red": "PQRST", "Red to R": "PQR"}, "PQR")
    assert metro_departures(result.draft) == {"P": 26, "Q": 52, "R": 28, "S": 4, "T": 2}


def test_an_express_passes_on_the_stopping_trains_track(tmp_path):
    result = metro(tmp_path, *both_ways("R", "PQRST", 0, 20), *both_ways("R", "PRT", 10, 20))
    assert (lines(result), shared(result)) == ({"Red": "PQRST", "Red express": "PqRsT"}, "PQRST")
    assert metro_departures(result.draft) == {"P": 12, "Q": 12, "R": 24, "S": 12, "T": 12}
    assert pyrail.solve(result.draft, method="regular", workers=1).metrics["left_behind"] == 0


def test_an_express_that_overtakes_has_a_track_of_its_own(tmp_path):
    result = metro(tmp_path, *both_ways("R", "PQRST"), *both_ways("X", "PT", 3))
    assert (lines(result), shared(result)) == ({"Red": "PQRST", "Blue": "PqrsT"}, "PT")


@pytest.mark.parametrize(
    ("services", "expected"),
    [
        ([*both_ways("R", "PQRS"), *both_ways("X", "PQRS", 5)], {"Red": "PQRS", "Blue": "PQRS"}),
        ([*both_ways("R", "PQRS"), *both_ways("X", "PRQS", 5)], {"Red": "PQRS", "Blue": "PRQS"}),
        (
            [*both_ways("R", "QPABC"), *both_ways("R", "QPAF", 5)],
            {"Red": "CBAPQ", "Red to F": "FAPQ"},
        ),
        ([("R", "PRS", 0, 10), ("R", "SRQP", 0, 10)], {"Red": "PqRS"}),
        ([("R", "PQRQP", 0, 10)], {"Red": "PQR"}),
        ([("R", "PABCDEFAP", 0, 10)], {"Red": "PABCDEF", "Red, F to P": "FAP"}),
    ],
    ids=["same stations", "another order", "branch", "one way", "out and back", "loop at the end"],
)
def test_other_shapes_of_line(tmp_path, services, expected):
    assert lines(metro(tmp_path, *services)) == expected


def test_each_span_of_frequencies_keeps_its_departures(tmp_path):
    spans = "trip_id,start_time,end_time,headway_secs,exact_times\n" + "".join(
        f"{trip},7:00,7:59,300,{exact}\n{trip},8:00,8:59,600,{exact}\n"
        for exact, trip in enumerate(TRIPS)
    )
    feed = feed_files(routes=ROUTES, frequencies=spans)
    for span, trains in ((("07:00", "08:00"), 12), (("08:00", "09:00"), 6)):
        counts = metro_departures(imported(tmp_path, feed, "metro", span=span).draft)
        assert counts == {"A": trains, "B": 2 * trains, "C": 2 * trains, "D": trains}


@pytest.mark.parametrize(
    "counts",
    [
        "Origin;Destination;Start;End;Passengers\nAshby;E;7:00;8:00;12,5\n",
        "07:00-08:00,Ashby,Elm\nA,,12.5\nElm,0,\n",
    ],
)
def test_counts_by_name_or_id(tmp_path, counts):
    (tmp_path / "counts.csv").write_text(counts)
    draft = imported(tmp_path, METRO, "metro", demand=tmp_path / "counts.csv").draft
    assert draft.tables["demand"].to_numpy().tolist() == [["A", "E", 25_200, 28_800, 12.5]]
    assert "made-up" not in draft.settings["name"]


def random_services(seed):
    """Rings, branches and loops, cut short or skipping stations, one way or both."""
    draw, services = random.Random(seed), []
    for _ in range(draw.randint(1, 4)):
        stations = draw.choice(["ABCDEFA", "CDEFABC", "TSRQPABC", "RQPAFED", "QPABCDEFAPQ", "PRQS"])
        if draw.random() < 0.3:
            stations = stations[draw.randint(0, 1) : draw.randint(3, len(stations))]
        if draw.random() < 0.4:
            inner = [station for station in stations[1:-1] if draw.random() < 0.6]
            stations = "".join([stations[0], *inner, stations[-1]])
        own = both_ways(
            draw.choice("RX"), stations, draw.randint(0, 9), draw.choice([4, 7, 15, 50])
        )
        services += own[: draw.choice([1, 2, 2])]
    return services


@pytest.mark.parametrize("seed", range(6))
def test_random_metros_import_and_solve(tmp_path, seed):
    services = random_services(seed)
    result = metro(tmp_path, *services, span=("07:00", "08:00"))
    given = sum(len(range(first, 240, headway)) for _, _, first, headway in services)
    assert result.trips + sum(result.left_out.values()) == given
    assert {*"".join(lines(result).values()).upper()} == {s for own in services for s in own[1]}
    regular = pyrail.solve(result.draft, method="regular", workers=1)
    assert regular.status == "feasible"


@pytest.mark.parametrize("seed", range(6, 9))
def test_the_same_feeds_import_as_main_lines(tmp_path, seed):
    services = random_services(seed)
    files = feed_of(services, ROUTES.replace(",1\n", ",2\n"))
    calls = imported(tmp_path, files).draft.tables["timetable"].query("stop")
    given = Counter(
        s for _, own, first, headway in services for s in own * len(range(first, 240, headway))
    )
    assert Counter(calls["station"]) == given
    traffic = imported(tmp_path, files, "traffic").draft
    assert pyrail.solve(traffic, workers=1).objective == pytest.approx(0, abs=1e-6)
