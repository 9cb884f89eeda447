"""Planning again from `now`, when a blockade turns out longer or shorter."""

import pandas as pd
import pytest

import pyrail
from pyrail.disruption.methods.column_generation import search
from tests.disruption.brute_force import MIDNIGHT, brute_force
from tests.disruption.cases import railway, random_railway


def ending(instance, end, now, **settings):
    blockades = instance.tables["blockades"].assign(end=end)
    return pyrail.load(instance, {"now": now, **settings}, tables={"blockades": blockades})


def waiting(until):
    """T waits at B for the line."""
    times = {"departure": until, "arrival": f"{until[:3]}{int(until[3:]) + 10}"}
    rows = pd.DataFrame([{"train": "T", "run": 1, **times, "cancelled": False}])
    turns = pd.DataFrame(columns=["station", "from_train", "from_run", "to_train", "to_run"])
    return {"timetable": rows, "turns": turns}


ONE = pyrail.load(railway({"T": "B 08:45, C 08:55"}))


@pytest.mark.parametrize(
    ("end", "now", "cost"),
    [
        # The line has been open since 08:40, but T cannot leave before now.
        ("08:40", "08:50", 2 * 5),
        ("09:10", "08:50", 2 * 25),
        ("09:30", "08:50", 100),
        # It has left.
        ("08:40", "09:01", 2 * 15),
    ],
)
def test_a_waiting_train_is_planned_again(end, now, cost):
    result = pyrail.solve(ending(ONE, end, now), method="macro", start=waiting("09:00"), workers=1)
    assert (result.status, result.objective) == ("optimal", cost)


def test_a_past_that_does_not_fit_is_refused():
    with pytest.raises(pyrail.InputError, match="needs --start"):
        pyrail.solve(ending(ONE, "09:00", "08:50"))
    with pytest.raises(pyrail.InputError, match="T left B-town at 09:00, before now"):
        pyrail.solve(ending(ONE, "09:30", "09:05"), start=waiting("09:00"))
    with pytest.raises(pyrail.InputError, match="changes train T, run 1"):
        pyrail.solve(ending(ONE, "09:00", "08:50", max_delay_minutes=5), start=waiting("09:00"))


def keeping_the_past(day, earlier, now):
    def run(train, number):
        return day.train_by_id[train].runs[int(number) - 1] if train else None

    rows = {run(row.train, row.run): row for row in earlier.tables["timetable"].itertuples()}
    times = {
        (r, end): time // 60
        for r, row in rows.items()
        for end, time in enumerate((row.departure, row.arrival))
        if not row.cancelled
    }
    off = {r for r, row in rows.items() if row.cancelled and row.planned_departure < 60 * now}
    moves = [
        (run(row.from_train, row.from_run), run(row.to_train, row.to_run))
        for row in earlier.tables["turns"].itertuples()
    ]
    done = [
        (a, d)
        for a, d in moves
        if (times[d, 0] if d is not None else times.get((a, 1), day.runs.arrival[a]) + 5) < now
    ]
    off |= {a + 1 for a, _ in done if a is not None}

    def rule(cancelled, turns):
        past = {e: t for e, t in times.items() if t < now}
        moved = all(d not in turns.values() if a is None else turns.get(a) == d for a, d in done)
        if not (moved and off <= cancelled and cancelled.isdisjoint(r for r, _ in past)):
            return None
        events = [(r, end) for r in rows.keys() - cancelled for end in (0, 1)]
        limits = [(MIDNIGHT, e, past.get(e, now)) for e in events]
        return 0, limits + [(e, MIDNIGHT, -t) for e, t in past.items()]

    return rule


@pytest.mark.parametrize(("seed", "end"), [(0, "08:50"), (2, "08:18")])
def test_the_new_plan_is_the_best_that_keeps_the_past(seed, end, monkeypatch):
    monkeypatch.setattr(search, "_LEAST_RUNS", 0)
    instance = pyrail.load(random_railway(seed, trains=6))
    earlier = pyrail.solve(instance, method="full", time_limit=0.01, workers=1)
    later = ending(instance, end, "08:17")
    result = pyrail.solve(later, method="full", start=earlier, workers=1)
    best = brute_force(later.data, rule=keeping_the_past(later.data, earlier, 8 * 60 + 17))
    assert (result.status, result.objective) == ("optimal", best)
    assert best != brute_force(later.data)
