"""A made-up main line with branches, a clockface timetable and a blockade in its middle."""

from dataclasses import dataclass
from itertools import pairwise
from random import Random

import pandas as pd

from pyrail.files.schema import FORMAT, Draft

# At scale 1, about as many runs lie in the horizon as the paper's 1,070.
_BRANCHES_AT_SCALE_ONE = 6
_FIRST_MINUTE, _LAST_MINUTE, _NOW = 11 * 60, 18 * 60, 14 * 60
_KM_A_MINUTE = {"intercity": 2.0, "sprinter": 1.4}


@dataclass(frozen=True)
class _Line:
    name: str
    stock: str
    route: list[str]


def generate(scale: float, seed: int) -> Draft:
    """The two stations at the blockade have just the platforms that the plan needs."""
    random = Random(seed)
    branches = round(_BRANCHES_AT_SCALE_ONE * scale) if scale >= 0.5 else 0
    reach = max(1, round(6 * min(scale, 1)))
    west, east = ([f"{side}{i}" for i in range(reach + 1)] for side in "WE")
    main = [*west[::-1], *east]
    hubs = {side[i] for side in (west, east) for i in (0, reach // 2, reach)}
    lines = [_Line("IC", "intercity", main), _Line("S", "sprinter", main)]
    if scale >= 0.5:
        lines.append(_Line("R", "sprinter", main[reach - reach // 2 : reach + reach // 2 + 2]))
    count = dict.fromkeys(pairwise(main), 2)
    junctions = sorted(hubs - {west[0], east[0]})
    for i in range(1, branches + 1):
        route = [junctions[i % len(junctions)], *(f"B{i}.{stop}" for stop in range(1, 9))]
        count |= dict.fromkeys(pairwise(route), random.choice((1, 2)))
        lines.append(_Line(f"L{i}", "sprinter", route))
        junctions.append(route[-1])
    km = {ends: random.randint(6, 14) for ends in count}
    timetable = pd.DataFrame(
        [row for line in lines for row in _trains(line, km, hubs, random)],
        columns=["train", "line", "stock", "station", "arrival", "departure", "stop"],
    )
    stations = pd.DataFrame({"station": list(dict.fromkeys(s for ends in km for s in ends))})
    stations["platforms"] = stations["station"].map(
        {end: _most_at_once(timetable[timetable["station"] == end]) for end in (west[0], east[0])}
    )
    stations["turn"] = stations["shunt"] = stations["station"].isin(hubs)
    tracks = [(*ends, count[ends], km[ends]) for ends in km]
    blockade = (west[0], east[0], 60 * _NOW, 60 * (_NOW + 120))
    return Draft(
        {"format": FORMAT, "kind": "disruption", "name": f"Made-up line, scale {scale:g}"},
        {
            "stations": stations,
            "tracks": pd.DataFrame(tracks, columns=["from", "to", "tracks", "km"]),
            "timetable": timetable,
            "blockades": pd.DataFrame([blockade], columns=["from", "to", "start", "end"]),
        },
    )


def _trains(
    line: _Line, km: dict[tuple[str, str], int], hubs: set[str], random: Random
) -> list[tuple[object, ...]]:
    """Two trains an hour each way."""
    rows: list[tuple[object, ...]] = []
    for way, route in enumerate((line.route, line.route[::-1])):
        for i, minute in enumerate(range(_FIRST_MINUTE + random.randrange(30), _LAST_MINUTE, 30)):
            train = (f"{line.name}-{2 * i + way + 1}", line.name, line.stock)
            rows.append((*train, route[0], None, 60 * minute, True))
            for ends in pairwise(route):
                length = km.get(ends) or km[ends[1], ends[0]]
                arrival = minute + round(length / _KM_A_MINUTE[line.stock])
                dwell = 3 if ends[1] in hubs else int(line.stock == "sprinter")
                minute = arrival + dwell
                departure = None if ends[1] == route[-1] else 60 * minute
                rows.append((*train, ends[1], 60 * arrival, departure, dwell > 0))
    return rows


def _most_at_once(calls: pd.DataFrame) -> int:
    """With the default gap of three minutes between two trains at a platform."""
    arrivals, clear = calls["arrival"], calls["departure"] + 180
    return max(int(((arrivals <= time) & (time < clear)).sum()) for time in arrivals)
