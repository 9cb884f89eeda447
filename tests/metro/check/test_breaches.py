import pandas as pd
import pytest

import pyrail
from tests.metro.cases import draft, forks, moved, regular_timetable, verdict_on

DEMAND = [("A", "B", "07:00", "07:20", 100)]
FORKS = forks(DEMAND)


def later(timetable, trip, event, seconds):
    """Moves a trip's events from one on. They count from 0: arrival, departure, arrival, ..."""
    timetable = timetable.copy()
    rows = timetable.index[timetable["trip"] == trip]
    timetable.loc[rows[(event + 1) // 2 :], "arrival"] += seconds
    timetable.loc[rows[event // 2 :], "departure"] += seconds
    return timetable


def with_copy(timetable, trip, seconds):
    copy = moved(timetable, trip, seconds).query("trip == @trip").assign(trip=f"extra{seconds}")
    return pd.concat([timetable, copy], ignore_index=True)


BROKEN = {
    "rule 1: it does not call at M": lambda t: t.drop(index=1),
    "rule 1: by its times it calls at": lambda t: t.replace({"direction": {"up": "down"}}),
    'rule 1: there is no line "Redd". Did you mean': lambda t: t.replace({"line": {"Red": "Redd"}}),
    "rule 1: its rows name more than one line": lambda t: t.assign(trip="one"),
    "rule 1: it leaves B before it arrives": lambda t: later(t, "Red-up-2", 5, -41),
    "rule 1: it is at B before it has left M": lambda t: later(t, "Red-up-2", 4, -100),
    "rule 1: it takes 101 s from M to B": lambda t: later(t, "Red-up-2", 4, 1),
    "rule 1: it dwells 39 s at A": lambda t: later(t, "Red-up-2", 1, -1),
    "rule 1: it dwells 361 s at B": lambda t: later(t, "Red-up-2", 5, 321),
    "rule 2: it arrives at M at 07:14:19, but the Red up": lambda t: moved(t, "Blue-up-2", -1),
    "rule 2: it arrives at A at 07:09:20, but the Red up": lambda t: with_copy(t, "Red-up-2", -159),
    "Red up trip of 07:20: rule 2: it leaves A": lambda t: t.query("trip != 'Red-up-2'"),
    "rule 4: it leaves A at 06:59:59": lambda t: moved(t, "Red-up-1", -1),
    "rule 4: it leaves C at 07:20:00": lambda t: moved(t, "Blue-up-2", 440),
}


@pytest.mark.parametrize("named", BROKEN)
def test_a_broken_rule_is_named(named):
    verdict = verdict_on(FORKS, BROKEN[named](regular_timetable(FORKS)))
    assert any(named in str(fault) for fault in verdict.faults), verdict.faults


def test_limits_may_be_met_exactly_and_rows_come_in_any_order():
    timetable = later(with_copy(regular_timetable(FORKS), "Red-up-2", -160), "Red-down-2", 5, 320)
    assert verdict_on(FORKS, timetable.sample(frac=1, random_state=1)).faults == ()


@pytest.mark.parametrize(("early", "valid"), [(0, True), (1, False)])
def test_a_train_can_be_taken_in_the_second_that_it_joins_the_depot(early, valid):
    # With one train at each end, the 07:00 down is in A's depot at 07:05:40.
    instance = draft(settings={"max_headway_seconds": 900}, lines=[("L", 2, 1000, 600)])
    verdict = verdict_on(instance, moved(regular_timetable(instance), "L-up-2", -220 - early))
    named = "timetable, trip L-up-2: rule 3: the depot at A has no train for it at 07:05:39."
    assert [str(fault) for fault in verdict.faults] == ([] if valid else [named])


def test_a_plan_must_leave_trains_for_the_fixed_trips():
    # The first end has the odd train, which an extra trip may take for good. The other has none.
    instance = draft(lines=[("L", 3, 1000, 600)])
    timetable = regular_timetable(instance)
    assert verdict_on(instance, with_copy(timetable, "L-up-2", 300)).valid
    faults = verdict_on(instance, with_copy(timetable, "L-down-2", 400)).faults
    assert str(faults[0]).startswith("the fixed L down trip of 07:20: rule 3: the depot at B")


def test_a_delay_must_show_in_the_timetable():
    instance = forks(DEMAND, delays=[("Red", "B", "07:03", 60)])
    timetable = regular_timetable(instance)
    (fault,) = verdict_on(instance, timetable).faults
    assert "Red-up-1: rule 1: it dwells 40 s at B, but a delay holds it for 100 s" in str(fault)
    assert verdict_on(instance, later(timetable, "Red-up-1", 5, 60)).valid


def test_a_forced_breach_is_reported_but_is_no_fault():
    # Held at M from 07:11:40 for 500 s, Red outstays its dwell and is in the fixed trips' way.
    instance = forks(DEMAND, delays=[("Red", "M", "07:10", 500)])
    result = pyrail.solve(instance, method="regular", workers=1)
    assert result.valid
    assert any("Red-up-2: rule 1: it dwells 540 s at M" in line for line in result.warnings)
    assert any("the fixed Red up trip of 07:20: rule 2" in line for line in result.warnings)


def test_a_delay_excuses_no_breach_that_it_does_not_force():
    instance = forks(DEMAND, delays=[("Red", "M", "07:00", 100)])
    timetable = pyrail.solve(instance, method="regular", workers=1).tables["timetable"]
    assert verdict_on(instance, timetable).valid
    # Blue had not left C, so it could have waited; and down trips have nothing to do with it.
    for broken in (moved(timetable, "Blue-up-1", -10), later(timetable, "Blue-down-2", 5, 330)):
        assert not verdict_on(instance, broken).valid
