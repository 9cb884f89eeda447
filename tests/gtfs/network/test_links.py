import pytest

from tests.gtfs.feeds import LOCAL, STOPS, TRIPS, calls, feed_files, imported, tracks

NO_COORDINATES = "stop_id,stop_name\n" + "".join(f"{stop},{stop}\n" for stop in "ABCDE")


@pytest.mark.parametrize("stops", [STOPS, NO_COORDINATES, STOPS.replace("50.1,8.0", "0,0")])
def test_an_express_runs_over_the_stopping_trains_links(tmp_path, stops):
    result = imported(tmp_path, feed_files(TRIPS | {"ic/X": "D 10:00, A 10:15"}, stops=stops))
    assert tracks(result) == {"AB", "BC", "CD"}
    assert calls(result, "ic") == "D 10:00, (C 10:05), (B 10:10), A 10:15"


def test_the_express_needs_no_train_that_stops_all_the_way(tmp_path):
    trips = {"1": "A 08:00, B 08:10", "2": "B 08:00, C 08:10", "ic": "A 09:00, C 09:14"}
    assert tracks(imported(tmp_path, feed_files(trips))) == {"AB", "BC"}


def test_a_metro_skips_no_station_unless_another_calls_there(tmp_path):
    trips = {"1": "A 08:00, B 08:10", "2": "B 08:00, C 08:10", "chord": "A 09:00, C 09:14"}
    metro = feed_files(trips, routes="route_id,route_type\nR,1\n")
    assert tracks(imported(tmp_path, metro)) == {"AB", "BC", "AC"}


def test_trains_that_serve_different_halts_share_the_line(tmp_path):
    trips = {"1": "A 08:00, B 08:10, D 08:30", "2": "A 09:00, C 09:20, D 09:30"}
    assert tracks(imported(tmp_path, feed_files(trips))) == {"AB", "BC", "CD"}


@pytest.mark.parametrize(("arrival", "own_line"), [("09:06", True), ("09:20", False)])
def test_a_cut_off_is_known_by_its_time(tmp_path, arrival, own_line):
    # By way of B it is 1.4 times as far, and takes the stopping train 22 minutes.
    trips = {"1": "A 08:00, B 08:10, E 08:22", "ic": f"A 09:00, E {arrival}"}
    assert ("AE" in tracks(imported(tmp_path, feed_files(trips)))) == own_line


def test_loops_and_branches(tmp_path):
    trips = {"1": LOCAL, "ring": "A 09:00, B 09:10, E 09:20, A 09:35"}
    assert tracks(imported(tmp_path, feed_files(trips))) == {"AB", "BC", "CD", "BE", "AE"}
    traffic = imported(tmp_path, feed_files({"ring": trips["ring"]}), "traffic")
    relations = traffic.draft.tables["relations"]
    assert set(relations["origin"] + relations["destination"]) == {"AE", "EA"}
    assert traffic.mended == {"trips that end where they start, counted as two": 1}


@pytest.mark.parametrize(("back", "count"), [("B 08:10, A 08:20", 1), ("B 08:05, A 08:15", 2)])
def test_trains_that_meet_between_stations_need_two_tracks(tmp_path, back, count):
    result = imported(tmp_path, feed_files({"out": LOCAL, "back": back}))
    assert result.draft.tables["tracks"]["tracks"].tolist() == [count] * 3


def test_a_relation_gets_a_slower_route_for_when_its_own_is_blocked(tmp_path):
    trips = {"1": LOCAL, "2": "B 09:00, E 09:10, C 09:22"}
    stops = STOPS.replace("50.1,8.2", "50.15,8.15")
    routes = imported(tmp_path, feed_files(trips, stops=stops), "traffic").draft.tables["routes"]
    assert routes["route"].map("".join).tolist() == ["ABCD", "ABECD", "BEC"]
