import pandas as pd
import pytest

import pyrail
from tests.metro.cases import SEVEN, draft, regular_timetable
from tests.metro.tiny import TINY


def live(now, **state):
    return pyrail.control_step(draft(settings={"max_dwell_seconds": 360}), now, workers=1, **state)


def test_a_live_step_changes_only_the_future_and_bears_measured_times():
    timetable = regular_timetable(TINY)
    timetable.loc[1, ["arrival", "departure"]] += 7
    step = live("07:04", timetable=timetable)
    times = ["trip", "station", "arrival", "departure"]
    past = [table.query(f"arrival < {SEVEN + 240}")[times] for table in (timetable, step.timetable)]
    assert past[0].to_numpy().tolist() == past[1].to_numpy().tolist()
    assert step.objective < step.objective_before
    assert [fault.split(", but")[0] for fault in step.faults] == [
        "timetable, trip L-up-1: rule 1: it takes 127 s from A to B"
    ]


def test_counted_queues_replace_the_forecast_ones():
    waiting = pd.DataFrame({"station": ["B"], "destination": ["A"], "passengers": [800]})
    step = live("07:04", waiting=waiting)
    second = step.timetable.query("trip.str.endswith('2')").groupby("direction").first()
    assert second.loc["down", "load"] == 800
    assert second.loc["down", "departure"] < SEVEN + 400
    # The 120 who would wait at A are not there.
    assert second.loc["up", "load"] == pytest.approx(
        (second.loc["up", "departure"] - SEVEN - 239) / 2
    )


def test_a_live_delay_is_held_once():
    delays = pd.DataFrame({"line": ["L"], "station": "A", "time": "07:05", "seconds": 90})
    first = live("07:09:30", delays=delays)
    again = live("07:09:40", delays=delays, timetable=first.timetable)
    assert first.faults == again.faults == ()
    assert again.timetable.query("trip == 'L-up-2'")["departure"].iloc[0] == SEVEN + 690


@pytest.mark.parametrize(
    ("said", "now", "state"),
    [
        ("more than an hour outside", "12:00", {}),
        ("now: ", "soon", {}),
        ("has no control steps", "07:05", {"method": "regular"}),
        ("does not call at B", "07:05", {"timetable": regular_timetable(TINY).drop(index=1)}),
        (
            'there is no station "Z"',
            "07:05",
            {"waiting": pd.DataFrame({"station": ["Z"], "destination": "A", "passengers": 1})},
        ),
    ],
)
def test_a_bad_state_is_explained(said, now, state):
    with pytest.raises(pyrail.InputError, match=said):
        live(now, **state)
