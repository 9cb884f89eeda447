"""For each rule, small cases that it decides. B to C is closed from 08:00 to 09:00 unless said."""

import pytest

import pyrail
from tests.disruption.cases import railway
from tests.disruption.tiny import TINY, TRAINS

PAIR = {name: TRAINS[name] for name in ("up", "down")}
THROUGH = {"T": "B 08:10, C 08:20-08:21, D 08:30-08:31, E 08:40"}

CASES = {
    # The first has left, and the third is beyond the horizon. Only the second is cancelled.
    "1, horizon": (
        railway(
            {"gone": "B 07:59, C 08:09", "due": "B 08:00, C 08:10", "later": "B 08:30, C 08:40"},
            horizon_minutes=30,
        ),
        100,
    ),
    # `first` could wait at B's one platform for 2 * 19. But `next` has left, and arrives at
    # 08:08 whatever happens, so `first` is cancelled and shunted.
    "1, earlier runs bind": (
        railway(
            {"first": "A 07:49, B 07:59-08:01, C 08:11", "next": "A 07:58, B 08:08"},
            ["B C 08:00 08:20"],
            platforms={"B": 1},
        ),
        350,
    ),
    # 5 late from B; 20 minutes shrink to 19, so 4 at C; the dwell of 5 to 2, so 1 and 1.
    "2, slack": (railway({"T": "B 08:55, C 09:15-09:20, D 09:30"}), 11),
    # 10 * (1 - 0.7) is 3, though a float makes it a little more: 10 + 3.
    "2, exact slack": (railway({"T": "B 08:50, C 09:00"}, running_slack=0.7), 13),
    # It may not wait 5 minutes. Stock from C's yard would cost more than the second run.
    "2, most delay": (railway({"T": "B 08:55, C 09:15-09:20, D 09:30"}, max_delay_minutes=4), 200),
    # `out` is on the closed path and runs out. `in` starts on it.
    "3, running out": (
        railway(
            {"out": "A 07:55, B 08:05-08:06, C 08:15", "in": "B 08:10, C 08:20"},
            ["A C 08:00 09:00"],
        ),
        100,
    ),
    # C is a junction. T does not reach it along the path, so it may not go on from there,
    # though stock is free of charge: two runs are cancelled, not one.
    "3, no running out after a cancellation": (
        railway(
            {"T": "B 08:00, C 08:10, D 08:20"},
            ["B D 08:00 09:00"],
            tracks="B=C C=D C=E",
            shunt_cost=0,
        ),
        200,
    ),
    # 5 late from B, T misses the last minute of C to D, and waits until 08:30: 5 + 5 + 15 + 15.
    "3, delayed into a second blockade": (
        railway({"T": "B 08:05, C 08:15, D 08:25"}, ["B C 08:00 08:10", "C D 08:20 08:30"]),
        40,
    ),
    # C to E is one section. Cancelling its two runs is cheaper than stock from the yard.
    "4, whole sections": (railway(THROUGH, yards="CD", shunt_cost=220), 300),
    # D is no turn station, or T would be cancelled up to D's yard for 200 + 50.
    "4, only at turn stations": (railway(THROUGH, yards="D", shunt_cost=50), 300),
    # If it is one, that happens.
    "4, at a turn station": (railway(THROUGH, turn="D", yards="D", shunt_cost=50), 250),
    # Two runs are cancelled. At C, `down` arrives at 08:05, and `up` leaves at 08:17: 3 + 3.
    "5, time to turn": (railway(PAIR, turn_minutes=12), 206),
    # `up` waits for A to B until 08:10, and reaches C 5 late. It turns into `down`, which is then
    # 4 late: 4 * 5 + 2 * 4. `down` turns into `up` on time, and two runs are cancelled.
    "5, turning a late train": (
        railway(
            {
                "up": "A 08:05, B 08:10, C 08:20, D 08:25, E 08:35",
                "down": "E 08:05, D 08:15, C 08:26, B 08:36",
            },
            ["A B 08:00 08:10", "C D 08:00 10:00"],
        ),
        228,
    ),
    # Each arrival goes to the yard, and each run beyond the blockade is cancelled: 400 + 500.
    "5, other stock": (railway(PAIR, stock={"up": "electric", "down": "diesel"}), 900),
    "5, no yard": (railway({"T": "A 07:50, B 08:00-08:02, C 08:12"}, yards=""), 10_350),
    # Both wait for 09:00, and then keep the headway: 2 * 10 + 2 * 8.
    "6, headway": (railway({"one": "B 08:50, C 09:00", "two": "B 08:55, C 09:05"}), 36),
    # They were a minute apart in the plan, and may be so now: 2 * 10 + 2 * 10.
    "6, planned gap": (railway({"one": "B 08:50, C 09:00", "two": "B 08:51, C 09:01"}), 40),
    # `two` overtakes in the plan, so both leave at 09:00: 2 * 10 + 2 * 8.
    "6, overtaking in the plan": (
        railway({"one": "B 08:50, C 09:05", "two": "B 08:52, C 08:57"}),
        36,
    ),
    # `fast` goes first, 2 * 2, and `slow` 3 minutes behind it, 2 * 23. Else 2 * 20 + 5 + 15.
    "6, order": (railway({"slow": "B 08:40, C 08:55", "fast": "B 08:58, C 09:03"}), 50),
    # `two` goes first, 2 * 2, and `one` when it has arrived at 09:04, 2 * 19. Else 30 + 24.
    "6, single track": (
        railway({"one": "B 08:45, C 08:55", "two": "C 08:58, B 09:02"}, tracks="B-C"),
        42,
    ),
    "6, four tracks": (
        railway({"one": "B 08:50, C 09:00", "two": "B 08:55, C 09:05"}, tracks="B#C"),
        30,
    ),
    "7, waiting for a platform": (TINY, 214),
    # `local` may not wait that long. `up` goes to the yard, and `down` is cancelled from B.
    "7, shunting to make room": (railway(TRAINS, platforms={"B": 1}, max_delay_minutes=10), 550),
    # As before, with no yard: a train without a platform is the cheapest breach.
    "7, no platform": (
        railway(TRAINS, platforms={"B": 1}, max_delay_minutes=10, yards=""),
        10_200,
    ),
}


@pytest.mark.parametrize("case", CASES)
def test_rule(case):
    instance, optimum = CASES[case]
    result = pyrail.solve(instance, method="full", workers=1)
    assert (result.status, result.objective, result.valid) == ("optimal", optimum, True)
    # A model that lacks a rule proves less, and one that is too strict has its bound dropped.
    assert [w for w in result.warnings if "dropped" in w] == []
    assert sum(w.startswith("Breach") for w in result.warnings) == result.costs["breach"] / 10_000
