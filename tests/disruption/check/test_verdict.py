"""The checker prices a timetable made by hand, and names the rule that each change to it breaks."""

import pandas as pd
import pytest

import pyrail
from tests.disruption.cases import railway
from tests.disruption.tiny import TINY, TRAINS

COLUMNS = {
    "timetable": ["train", "run", "departure", "arrival", "cancelled"],
    "turns": ["station", "from_train", "from_run", "to_train", "to_run"],
    "platforms": ["station", "platform", "from_train", "to_train", "start", "end"],
}
GOOD = {
    "timetable": "up,2,,,yes up,3,08:14,08:24,no down,2,,,yes down,3,08:19,08:29,no "
    "local,1,08:00,08:22,no",
    "turns": "B,up,1,down,3 C,down,1,up,3",
    "platforms": "B,1,up,down,08:00,08:19 B,1,local,,08:22,08:27",
}


def tables(**texts):
    return {
        name: pd.DataFrame([row.split(",") for row in text.split()], columns=COLUMNS[name])
        for name, text in texts.items()
    }


def changed(*swaps):
    texts = dict(GOOD)
    for old, new in swaps:
        assert any(old in text for text in texts.values())
        texts = {name: text.replace(old, new) for name, text in texts.items()}
    return tables(**texts)


def faults(instance, given):
    return "\n".join(map(str, pyrail.check(instance, given).faults))


def test_a_good_timetable_is_priced():
    verdict = pyrail.check(TINY, changed())
    assert verdict.faults == ()
    assert verdict.costs == {"delay": 14, "cancel": 200, "shunt": 0, "breach": 0}


@pytest.mark.parametrize(
    ("old", "new", "rule", "words"),
    [
        ("local,1,08:00,08:22,no", "", 1, "not listed"),
        ("up,2,,,yes", "up,2,,,yes up,2,,,yes", 1, "twice"),
        ("up,2,,,yes", "up,2,,,yes up,1,07:51,08:01,no", 1, "outside the horizon"),
        ("up,2,,,yes", "up,2,08:02,,yes", 1, "has a time"),
        ("up,2,,,yes", "up,2,,,no", 1, "needs a departure"),
        ("08:14,08:24", "08:14:30,08:25", 1, "whole minutes"),
        ("local,1,08:00", "locals,1,08:00", 1, 'Did you mean "local"'),
        ("local,1,08:00", "local,2,08:00", 1, "runs 1 to 1"),
        ("08:14,08:24", "08:13,08:24", 2, "departs 1 min early"),
        ("08:14,08:24", "08:14,08:55", 2, "arrives 31 min late"),
        ("08:14,08:24", "08:15,08:24", 2, "takes 9 min, and needs 10"),
        ("up,2,,,yes", "up,2,08:03,08:13,no", 2, "departs 1 min after the train arrives"),
        ("up,2,,,yes", "up,2,08:02,08:12,no", 3, "08:02 into B-town to C-town"),
        ("local,1,08:00,08:22,no", "local,1,,,yes", 4, "never uses a closed track"),
        ("C,down,1,up,3", "C,down,1,,", 5, "needs stock; rows in turns: 0"),
        ("C,down,1,up,3", "C,,,up,3", 5, "frees stock; rows in turns: 0"),
        ("C,down,1,up,3", "C,down,1,up,3 C,down,1,,", 5, "rows in turns: 2"),
        ("C,down,1,up,3", "C,down,1,up,3 B,local,1,,", 5, "frees no stock"),
        ("C,down,1,up,3", "B,down,1,up,3", 5, "arrives at C"),
        ("C,down,1,up,3", "C,down,1,down,3", 5, "departs from B"),
        ("C,down,1,up,3", "C,down,,up,3", 5, "runs 1 to 3"),
        ("C,down,1,up,3", "C,down,1,up,3 C,,,,", 5, "names no train"),
        ("08:22", "08:21", 7, "no hold of local has the listed times"),
        ("B,1,local,,08:22,08:27", "", 7, "local, 08:22 to 08:27 is not listed"),
        ("B,1,local", "B,2,local", 7, "platform 2 of 1"),
    ],
)
def test_a_broken_rule_is_named(old, new, rule, words):
    found = faults(TINY, changed((old, new))).splitlines()
    assert any(f"rule {rule} " in fault and words in fault for fault in found), found


def test_a_section_is_cancelled_whole():
    instance = railway({"T": "B 08:10, C 08:20-08:21, D 08:30-08:31, E 08:40"}, yards="D")
    given = tables(timetable="T,1,,,yes T,2,,,yes T,3,08:31,08:40,no", turns="D,,,T,3")
    assert "rule 4 (cancelling): the train is cut at D" in faults(instance, given)


def test_a_section_that_has_begun_is_not_cancelled():
    instance = railway({"T": "A 07:55, B 08:05-08:06, C 08:15"}, ["A C 08:00 09:00"])
    assert "rule 4" in faults(instance, tables(timetable="T,2,,,yes", turns="B,T,1,,"))


def test_a_short_turn_needs_its_time_and_its_stock():
    assert "into up in 9 min, and needs 10" in faults(railway(TRAINS, turn_minutes=10), changed())
    assert 'it is "diesel", but' in faults(railway(TRAINS, stock={"up": "diesel"}), changed())


@pytest.mark.parametrize(
    ("second", "tracks", "times", "broken"),
    [
        ("B 08:55, C 09:05", "B=C", "09:03,09:13", ""),
        ("B 08:55, C 09:05", "B=C", "09:02,09:13", "too close"),
        ("B 08:55, C 09:00", "B=C", "09:03,09:09", "overtakes"),
        ("B 08:55, C 09:00", "B=C", "09:03,09:10", ""),
        ("B 08:55, C 09:05", "B#C", "09:00,09:10", ""),
        ("B 08:52, C 08:57", "B=C", "09:00,09:05", ""),
        ("B 08:49, C 08:59", "B=C", "09:01,09:11", "too close"),
        ("C 09:00, B 09:10", "B-C", "09:09,09:19", "on a single track"),
        ("C 09:00, B 09:10", "B-C", "09:10,09:20", ""),
        ("C 09:00, B 09:10", "B=C", "09:00,09:10", ""),
        ("C 08:59, B 09:09", "B-C", "09:00,09:10", ""),
    ],
)
def test_two_runs_on_a_track(second, tracks, times, broken):
    instance = railway({"one": "B 08:50, C 09:00", "two": second}, tracks=tracks)
    found = faults(instance, tables(timetable=f"one,1,09:00,09:10,no two,1,{times},no", turns=""))
    assert ("rule 6" in found and broken in found) if broken else not found


def test_holds_keep_their_gap():
    given = changed(("08:22", "08:21"), ("08:27", "08:26"))
    assert "rule 7 (platforms): local, 08:21 to 08:26 comes within 3 min" in faults(TINY, given)


def test_a_hold_with_no_platform_is_priced_and_warned_of():
    verdict = pyrail.check(TINY, changed(("B,1,local", "B,,local")))
    assert (verdict.valid, verdict.objective) == (True, 10_214)
    assert verdict.warnings == ("Breach: local, 08:22 to 08:27, has no platform at B-town.",)


def test_shunting_with_no_yard_is_priced_and_warned_of():
    instance = railway({"up": TRAINS["up"]}, yards="")
    given = tables(timetable="up,2,,,yes up,3,08:14,08:24,no", turns="B,up,1,, C,,,up,3")
    verdict = pyrail.check(instance, given)
    assert (verdict.valid, verdict.costs["breach"]) == (True, 20_000)
    assert verdict.warnings[-2:] == (
        "Breach: up is shunted at B-town, which has no yard.",
        "Breach: up needs stock at C-town, which has no yard.",
    )


def test_a_hold_that_is_over_may_be_left_out_but_still_binds():
    trains = {"gone": "A 07:40, B 07:53", "T": "D 07:56, C 08:00, B 08:02, A 08:12"}
    instance = railway(trains, platforms={"B": 1}, platform_gap_minutes=2)

    def leaving(start, departure, arrival):
        return tables(
            timetable=f"T,2,,,yes T,3,{departure},{arrival},no",
            turns="C,T,1,, B,,,T,3",
            platforms=f"B,1,,T,{start},{departure}",
        )

    assert "finds all 1 platforms taken" in faults(instance, leaving("07:59", "08:04", "08:14"))
    assert not faults(instance, leaving("08:00", "08:05", "08:15"))


def test_without_platforms_the_check_says_so():
    verdict = pyrail.check(TINY, tables(timetable=GOOD["timetable"], turns=GOOD["turns"]))
    assert verdict.valid
    assert verdict.warnings == ("Platforms were not checked.",)


def test_the_papers_measures():
    instance = railway(
        {"one": "B 08:50, C 09:00", "two": "B 08:55, C 09:05", "far": "D 08:00, E 08:10"}
    )
    given = tables(
        timetable="one,1,09:00,09:10,no two,1,09:03,09:13,no far,1,08:00,08:10,no", turns=""
    )
    measures = {"late_runs_percent": 66.67, "mean_arrival_delay": 9, "max_arrival_delay": 10}
    measures |= {"recovery_minutes": 13, "recovered": True}
    assert measures.items() <= pyrail.check(instance, given).metrics.items()
    # It is still late when the horizon ends.
    instance = railway({"T": "B 08:50, C 09:00, D 09:10"}, horizon_minutes=60)
    given = tables(timetable="T,1,09:00,09:10,no", turns="")
    assert not pyrail.check(instance, given).metrics["recovered"]
