"""Small made-up instances, written in a line per train."""

import random
import re
from itertools import pairwise

import pandas as pd

from pyrail import Draft
from pyrail.disruption.data.instance import clock

_CALL = re.compile(r"(\w+)(~?) ([\d:]+)(?:-([\d:]+))?")


def railway(
    trains,
    blockades=("B C 08:00 09:00",),
    *,
    tracks="A=B B=C C=D D=E",
    turn="",
    yards="BC",
    platforms=None,
    stock=None,
    **settings,
):
    """A train is `A 07:50, B 08:00-08:02, C~ 08:10, D 08:20`, where it passes C.

    `A=B` is a double track, `A-B` a single one and `A#B` has four.
    """
    ways = [(way[0], way[2], {"-": 1, "=": 2, "#": 4}[way[1]]) for way in tracks.split()]
    names = sorted({end for way in ways for end in way[:2]})
    rows = [
        (train, (stock or {}).get(train, ""), station, arrival, departure or arrival, not passes)
        for train, text in trains.items()
        for station, passes, arrival, departure in _CALL.findall(text)
    ]
    tables = {
        "stations": pd.DataFrame(
            [(s, f"{s}-town", (platforms or {}).get(s), s in turn, s in yards) for s in names],
            columns=["station", "name", "platforms", "turn", "shunt"],
        ),
        "tracks": pd.DataFrame(ways, columns=["from", "to", "tracks"]),
        "timetable": pd.DataFrame(
            rows, columns=["train", "stock", "station", "arrival", "departure", "stop"]
        ),
        "blockades": pd.DataFrame(
            [text.split() for text in blockades], columns=["from", "to", "start", "end"]
        ),
    }
    return Draft({"kind": "disruption", "name": "Made up", **settings}, tables)


def random_railway(seed, trains=8):
    """A crowded line with a branch at C. Its plan may overtake, and meet on a single track."""
    draw = random.Random(seed)
    plan = {}
    for number in range(trains):
        route = draw.choice(["ABCDE", "ABCDE", "ABCD", "BCDE", "ABCF", "AB", "DE"])
        minute, calls = 7 * 60 + 45 + draw.randrange(45), []
        for station in route[:: (-1) ** number]:
            dwell = draw.choice([0, 1, 4])
            calls.append(f"{station}{'~' * (not dwell)} {clock(minute)}-{clock(minute + dwell)}")
            minute += dwell + draw.randint(3, 8)
        plan[f"T{number}"] = ", ".join(calls)
    blockades = draw.choice(
        [["B C 08:00 08:25"], ["B D 08:00 08:25"], ["B C 08:00 08:15", "C D 08:20 08:35"]]
    )
    ways = (f"{a}{draw.choice('==-')}{b}" for a, b in [*pairwise("ABCDE"), "CF"])
    return railway(
        plan,
        blockades,
        tracks=" ".join(ways),
        turn=draw.choice(["", "D"]),
        yards=draw.choice(["BCD", "BD"]),
        platforms=dict.fromkeys("BCD", 1),
        stock={train: draw.choice("xxy") for train in plan},
        horizon_minutes=draw.choice([40, 90]),
        max_delay_minutes=15,
        running_slack=0.2,
        cancel_cost=30,
        shunt_cost=40,
        breach_cost=200,
    )


#: Settings far from the usual, to lay over a random railway's.
LOPSIDED = {
    "usual": {},
    "dear": {"cancel_cost": 10**7, "shunt_cost": 1, "breach_cost": 10**7 - 1},
    "free": {"cancel_cost": 0, "shunt_cost": 0, "breach_cost": 3},
    "instant": {"headway_minutes": 0, "turn_minutes": 0, "dwell_minutes": 0, "cancel_cost": 500},
    "sluggish": {"headway_minutes": 9, "turn_minutes": 12, "platform_gap_minutes": 7},
    "impatient": {"max_delay_minutes": 2, "horizon_minutes": 22},
}
