import pytest

from tests.gtfs.feeds import STOPS, TRIPS, feed_files, imported


def test_platforms_fold_by_parent_or_by_name_and_distance(tmp_path):
    stops = """stop_id,stop_name,stop_lat,stop_lon,parent_station
A,Ashby,,,
A1,Platform 1,50.0,8.0,A
A2,Platform 2,50.0,8.0,A
B1,Brook Northbound,50.1,8.0,
B2,Brook (Platform 2),50.101,8.0,
C,Brook,50.2,8.0,
"""
    trips = {"1": "A1 08:00, B1 08:10, C 08:20", "2": "C 09:00, B2 09:10, A2 09:20"}
    nodes = imported(tmp_path, feed_files(trips, stops=stops), "traffic").draft.tables["nodes"]
    assert nodes[["node", "name", "lat"]].to_numpy().tolist() == [
        ["A", "Ashby", 50.0],
        ["B1", "Brook", 50.1],
        ["C", "Brook", 50.2],
    ]


def nodes(folder, stops, trips=TRIPS):
    result = imported(folder, feed_files(trips, stops=stops), "traffic")
    return result.draft.tables["nodes"].set_index("node"), result


@pytest.mark.parametrize(
    "words",
    [
        ("Alter Platz", "Neuer Platz", "Halle Sport", "Rote Tore"),
        ("Works Tor 1", "Via 4", "Brook Northbound", "Elm Pl 7"),
    ],
)
def test_names_stay_whole(tmp_path, words):
    stops = STOPS
    for old, new in zip(("Ashby", "Brook", "Carlton", "Denby"), words, strict=True):
        stops = stops.replace(old, new, 1)
    assert nodes(tmp_path, stops)[0]["name"].sort_index().tolist() == list(words)


def test_near_stops_at_which_a_train_calls_in_turn_are_two_stations(tmp_path):
    stops = STOPS.replace("Ashby,50.0", "Works Tor 1,50.097").replace("Brook", "Works Tor 2")
    assert nodes(tmp_path, stops)[0]["name"][["A", "B"]].tolist() == ["Works Tor 1", "Works Tor 2"]


@pytest.mark.parametrize(
    ("given", "named"),
    [
        ("5O.1,8.0", 'stop_lat "5O.1"'),
        ("50.1,188", 'stop_lon "188"'),
        ("50.1,", 'stop_lon ""'),
        ("nan,8.0", 'stop_lat "nan"'),
        ("0,0", '"0", "0"'),
        ("8.0,50.1", '"8.0", "50.1"'),
        ("-50.1,8.0", '"-50.1", "8.0"'),
    ],
)
def test_a_bad_coordinate_is_named_by_row_and_value(tmp_path, given, named):
    # Ashby, at the end of the line, has only its run to Brook, and is not to blame.
    table, result = nodes(tmp_path, STOPS.replace("50.1,8.0", given))
    (warning,) = result.warnings
    assert warning.startswith(f"stops.txt, row 3: {named}")
    assert table.index[table["lat"].isna()].tolist() == ["B"]
    assert result.draft.tables["links"]["km"].tolist() == pytest.approx([11.1] * 3, abs=0.1)
