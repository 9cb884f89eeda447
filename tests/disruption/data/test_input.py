"""Each likely mistake in the tables is named by row, with the way out."""

import pandas as pd
import pytest

import pyrail
from tests.disruption.cases import railway
from tests.disruption.tiny import TINY, TRAINS


def complaint(instance, **tables):
    with pytest.raises(pyrail.InputError) as error:
        pyrail.load(instance, tables=tables)
    return str(error.value)


def blockade(*cells):
    return pd.DataFrame([cells], columns=["from", "to", "start", "end"])


@pytest.mark.parametrize(
    ("ends", "tracks", "words"),
    [
        ("B C-twon", "A=B B=C C=D", 'Did you mean "C-town"?'),
        ("B B-town", "A=B B=C C=D", 'both ends are "B"'),
        ("B F", "A=B B=C C=D E=F", 'no tracks connect "B" and "F"'),
        ("A C", "A=B B=C C=D A=D", "two paths are equally short"),
    ],
)
def test_a_bad_blockade_is_named_by_row(tmp_path, ends, tracks, words):
    draft = railway(TRAINS, ["B C 08:00 09:00", f"{ends} 08:00 09:00"], tracks=tracks)
    (tmp_path / "instance.toml").write_text('kind = "disruption"')
    for name, table in draft.tables.items():
        table.to_csv(tmp_path / f"{name}.csv", index=False)
    said = complaint(tmp_path)
    assert "blockades.csv, row 3" in said
    assert words in said


@pytest.mark.parametrize(
    ("calls", "words"),
    [
        ("A 23:55, B 00:05", 'runs backwards: it arrives at 00:05, before it leaves "A" at 23:55'),
        ("A 08:00, B 08:10-08:09, C 08:20", "runs backwards: it departs at 08:09"),
        ("A 08:00, C 08:20", 'from "A" to "C", but no track joins them'),
        ("A 08:00, A 08:01, B 08:10", "in two rows running"),
        ("A 08:00", "has only this row"),
    ],
)
def test_a_bad_train_is_named_by_row(calls, words):
    said = complaint(railway({"T": calls}))
    assert "timetable" in said
    assert "row" in said
    assert words in said


def test_other_mistakes():
    assert "24:10" in complaint(TINY, blockades=blockade("B", "C", "09:00", "08:00"))
    assert "One row serves both ways" in complaint(railway(TRAINS, tracks="A=B B=C C=D C=B"))
    assert "joins two stations" in complaint(railway(TRAINS, tracks="A=B B=C C=D D=D"))
    rows = TINY.tables["timetable"]
    assert "changes its stock" in complaint(TINY, timetable=rows.assign(stock=rows["station"]))
    untimed = rows.copy()
    untimed.loc[1, ["arrival", "departure"]] = ""
    assert "has no time here" in complaint(TINY, timetable=untimed)
    twins = TINY.tables["stations"].assign(name="Twin")
    given = blockade("twin", "C", "08:00", "09:00")
    assert "Give one id: A, B, C" in complaint(TINY, stations=twins, blockades=given)


def test_a_rejected_row_is_blamed_once():
    rows = TINY.tables["timetable"].replace({"arrival": {"08:12": "noon"}})
    assert complaint(TINY, timetable=rows).startswith("1 problem")


def test_a_blockade_takes_names_and_closes_the_shortest_path():
    tracks = pd.DataFrame({"from": [*"ABCA"], "to": [*"BCDD"], "tracks": 2, "km": [1, 1, 1, 3.5]})
    given = blockade("a-TOWN", "D", "08:00", "09:00")
    day = pyrail.load(TINY, tables={"tracks": tracks, "blockades": given}).data
    assert [day.stations[s].id for s in day.blockades[0].stations] == [*"ABCD"]


def test_rows_of_different_trains_may_be_mixed():
    mixed = TINY.tables["timetable"].sort_values("arrival")
    day = pyrail.load(TINY, tables={"timetable": mixed}).data
    assert [day.destination(run).id for run in day.train_by_id["down"].runs] == [*"CBA"]


def test_what_is_adjusted_is_warned_of():
    trains = {"one": "A 07:50, B 08:00:40", "two": "B 08:13, A 08:20"}
    day = pyrail.load(railway(trains, platforms={"B": 1}, horizon_minutes=59)).data
    assert day.stations[1].platforms == 2
    assert day.runs.arrival[0] == 8 * 60 + 1
    for words in ("needs 2 platforms at B-town", "rounded", "outlasts the horizon"):
        assert any(words in warning for warning in day.warnings)


@pytest.mark.parametrize(
    ("leaves", "typed", "meant"),
    [
        ("24:10", ["00:00 01:05"], ["24:00 to 25:05"]),
        ("00:10", ["24:00 25:05"], ["00:00 to 01:05"]),
        ("00:10", ["23:30 00:30"], ["00:00 to 00:30"]),
        ("24:10", ["23:00 01:00"], ["23:00 to 25:00"]),
        ("24:10", ["23:30 23:50", "00:05 00:45"], ["23:30 to 23:50", "24:05 to 24:45"]),
    ],
)
def test_a_blockade_in_the_night_meets_the_trains_however_both_are_written(leaves, typed, meant):
    instance = railway({"T": f"B {leaves}, C {leaves[:3]}20"}, [f"B C {times}" for times in typed])
    day = pyrail.load(instance).data
    assert [day.describe(blockade)[-14:] for blockade in day.blockades] == meant
    assert day.blockades[-1].entered_by(day.runs).all()


def test_a_night_that_the_timetable_holds_twice_is_taken_as_written_with_a_word():
    trains = {"early": "B 00:10, C 00:20", "late": "B 24:10, C 24:20"}
    day = pyrail.load(railway(trains, ["B C 00:00 01:05"])).data
    assert day.blockades[0].entered_by(day.runs).tolist() == [True, False]
    assert "does not stop the trains timed 24:00 to 25:05" in day.warnings[0]


def test_a_blockade_that_meets_no_train_is_warned_of():
    (warning,) = pyrail.load(railway(TRAINS, ["B C 20:00 21:00"])).data.warnings
    assert "in the way of no planned train" in warning
