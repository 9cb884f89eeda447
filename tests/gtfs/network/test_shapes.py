import pytest

from tests.gtfs.feeds import LOCAL, STOPS, calls, feed_files, imported, tracks

# A horseshoe, whose ends A and D are closer than any two neighbours. E lies off it.
PLACES = {"A": (50, 8), "B": (50.2, 7.95), "C": (50.2, 8.15), "D": (50, 8.1), "E": (50.3, 8.4)}
BEND = "stop_id,stop_name,stop_lat,stop_lon\n" + "".join(
    f"{key},{key},{lat},{lon}\n" for key, (lat, lon) in PLACES.items()
)
SLOW = "A 08:00, B 08:20, C 08:40, D 09:00"


def shapes(**points):
    rows = (
        "{},{},{},{}".format(shape, *PLACES.get(point, point), at)
        for shape, own in points.items()
        for at, point in enumerate(own)
    )
    return "\n".join(["shape_id,shape_pt_lat,shape_pt_lon,shape_pt_sequence", *rows])


def lengths(result):
    rows = result.draft.tables["tracks"]
    return dict(zip(rows["from"] + rows["to"], rows["km"], strict=True))


@pytest.mark.parametrize("local", ["1", "1/R//s"])
@pytest.mark.parametrize("drawn", ["ABCD", "DCBA", "EABCDE"])
def test_an_express_follows_its_shape_round_a_bend(tmp_path, local, drawn):
    trips = {local: SLOW, "ic/X//s": "A 10:00, D 10:30", "no shape/X": "D 11:00, A 11:30"}
    result = imported(tmp_path, feed_files(trips, stops=BEND, shapes=shapes(s=drawn)))
    assert tracks(result) == {"AB", "BC", "CD"}
    assert calls(result, "ic") == "A 10:00, (B 10:11), (C 10:19), D 10:30"


@pytest.mark.parametrize("unit", [1, 1000, 0.6214, 3281])
def test_distances_alone_tell_the_way_in_any_unit(tmp_path, unit):
    a, b, c, d = (km * unit for km in (0, 24, 39, 63))
    trips = {
        "1": f"A 08:00 {a}, B 08:20 {b}, C 08:40 {c}, D 09:00 {d}",
        "ic/X": f"A 10:00 {a}, D 10:30 {d}",
    }
    result = imported(tmp_path, feed_files(trips, stops=BEND))
    assert lengths(result) == pytest.approx({"AB": 24, "BC": 15, "CD": 24}, abs=0.01)


def test_a_shape_shows_a_line_of_its_own_and_its_length(tmp_path):
    # Without the shape, the express would be taken to pass Brook and Carlton.
    trips = {"1": LOCAL, "ic/X//s": "A 10:00, D 10:25"}
    files = feed_files(trips, shapes=shapes(s=[(50, 8), (50.15, 8.1), (50.3, 8)]))
    km = lengths(imported(tmp_path, files))
    assert km == pytest.approx({"AB": 11.1, "BC": 11.1, "CD": 11.1, "AD": 36.3}, abs=0.1)


def test_a_shape_that_only_joins_the_dots_tells_nothing(tmp_path):
    trips = {"1": LOCAL, "ic/X//s": "A 10:00, D 10:25"}
    stops = STOPS.replace("50.1,8.0", "50.1,8.03")
    files = feed_files(trips, stops=stops, shapes=shapes(s=[(50, 8), (50.3, 8)]))
    assert tracks(imported(tmp_path, files)) == {"AB", "BC", "CD"}


def test_an_express_leaves_the_line_where_its_shape_does(tmp_path):
    trips = {"1": SLOW, "ic/X//s": "A 10:00, E 10:40"}
    files = feed_files(trips, stops=BEND, shapes=shapes(s="ABCE"))
    assert tracks(imported(tmp_path, files)) == {"AB", "BC", "CD", "CE"}


def test_two_ways_between_the_same_calls_are_kept_apart(tmp_path):
    trips = {
        "1": SLOW,
        "2": "A 08:00, E 08:40, D 09:20",
        "west/X//w": "A 10:00, D 10:30",
        "east/X//e": "A 11:00, D 11:50",
    }
    result = imported(tmp_path, feed_files(trips, stops=BEND, shapes=shapes(w="ABCD", e="AED")))
    assert ("(B" in calls(result, "west"), "(E" in calls(result, "east")) == (True, True)


def test_a_station_of_a_crossing_line_is_not_passed(tmp_path):
    trips = {"cross": "B 08:00, E 08:10", "ic/X//s": "A 10:00, C 10:15"}
    files = feed_files(trips, shapes=shapes(s=[(50, 8), (50.1, 8), (50.2, 8)]))
    assert tracks(imported(tmp_path, files)) == {"AC", "BE"}


def test_a_bad_point_is_named_and_a_shape_that_misses_is_counted(tmp_path):
    files = feed_files({"1/R//s": SLOW}, stops=BEND, shapes=shapes(s=["A", "B", ("5O", 8)]))
    result = imported(tmp_path, files)
    assert result.warnings[0].startswith('shapes.txt, row 4: "5O"')
    assert result.mended["trips whose shape misses a station, and is not used there"] == 1
