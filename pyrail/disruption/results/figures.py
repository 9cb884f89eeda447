"""The report: the orders, the trains through each blockade, the platforms and the delays."""

from collections import Counter
from collections.abc import Iterator, Mapping
from itertools import accumulate, product
from typing import Any

import numpy as np
import pandas as pd

from pyrail.core.result import Result
from pyrail.disruption.check.timetable import Timetable, each, read_timetable
from pyrail.disruption.data.instance import Blockade, Disruption, Flags, clock
from pyrail.disruption.results.summary import headline, orders
from pyrail.report.figures import (
    ALARM,
    COLOURS,
    MUTED,
    bars,
    convergence,
    gantt,
    plain,
    time_distance,
)
from pyrail.report.page import KeyFigure, Page, Section
from pyrail.report.text import number

# What one chart, and one page, can show and still be read.
_STATIONS_BEYOND, _MOST_CHARTS, _MOST_LINES = 5, 8, 25
# The diagram begins this long before the blockade.
_LEAD_MINUTES = 20
# The share of the diagram's height that a station's name takes.
_NAME_ROOM = 0.04
# The shares of its width and height that a letter of a train's number takes.
_LETTER_ROOM, _LINE_ROOM = 0.007, 0.03
_LABEL_GROUND = "rgba(255, 255, 255, 0.75)"
_COLOURS = {
    "plan": MUTED,
    "cancelled": ALARM,
    "on time": COLOURS[0],
    "late": COLOURS[1],
    "short-turn": COLOURS[2],
    "passes or stops": COLOURS[0],
    "starts, ends or is shunted": COLOURS[5],
    "breach": ALARM,
}


def report(day: Disruption, result: Result) -> Page:
    lead = tuple(headline(day, result))
    if not day.blockades:
        return Page(result.name, lead)
    outcome, *_ = read_timetable(day, result.tables)
    rows = [(clock(o.minute), o.station, o.action, o.train, o.text) for o in orders(outcome)]
    sections = [
        *(_diagram(outcome, blockade) for blockade in day.blockades[:_MOST_CHARTS]),
        Section(
            "Orders",
            "All that differs from the plan, in order of time.",
            table=pd.DataFrame(rows, columns=["time", "station", "action", "train", "order"]),
        ),
        *_platforms(outcome, result.tables["platforms"]),
        *_lines(outcome),
    ]
    if "iterations" in result.tables:
        text = "Each round proves a bound and gives a timetable. At the optimum they meet."
        # The first timetables cost so much that they would flatten the rest.
        steps = result.tables["iterations"]
        near = steps[steps["objective"] <= 3 * (result.objective or 0)]
        sections.append(Section("Convergence", text, convergence(near)))
    return Page(result.name, lead, _key_figures(result), tuple(sections))


def _key_figures(result: Result) -> tuple[KeyFigure, ...]:
    metrics = result.metrics
    fallback = metrics.get("fallback_cost")
    note = "" if fallback is None else f"{number(fallback)} by only cancelling and shunting"
    return (
        KeyFigure("Cost", number(result.objective or 0), note),
        KeyFigure("Cancelled runs", number(metrics["cancelled_runs"]), f"of {metrics['runs']:,}"),
        KeyFigure("Short-turns", number(metrics["short_turns"]), f"shunts: {metrics['shunts']}"),
        KeyFigure(
            "Delay", f"{metrics['delay_minutes']:,} min", f"late trains: {metrics['late_trains']}"
        ),
        KeyFigure(
            "Late arrivals",
            f"{metrics['mean_arrival_delay']:g} min",
            f"on average, and {metrics['max_arrival_delay']} at most",
        ),
        KeyFigure(
            "Recovery",
            f"{'' if metrics['recovered'] else 'over '}{metrics['recovery_minutes']} min",
            "after the line opens",
        ),
        KeyFigure("Breaches", number(metrics["breaches"]), "no yard, or no platform"),
    )


def _diagram(outcome: Timetable, blockade: Blockade) -> Section:
    day = outcome.day
    km = _corridor(day, blockade)
    one, *_, other = blockade.stations
    # The names of the blockade's ends must not be crowded out by their neighbours'.
    room = _NAME_ROOM * max(km.values())
    marks = [
        (day.stations[station].name, position)
        for station, position in km.items()
        if station in (one, other) or min(abs(position - km[end]) for end in (one, other)) > room
    ]
    box = (60 * blockade.start, 60 * blockade.end, km[one], km[other])
    points = pd.DataFrame(
        _strokes(outcome, km), columns=["group", "train", "station", "time", "position"]
    )
    points = points.sort_values("group", key=lambda g: g.map(list(_COLOURS).index), kind="stable")
    dashed = ("plan", "cancelled")
    figure = time_distance(points, marks, closed=[box], colours=_COLOURS, dashed=dashed)
    figure.update_layout(annotations=list(_train_numbers(outcome, km)))
    return Section(
        day.describe(blockade),
        "Trains on the busiest route through the blockade, which is shaded. Dotted lines are the "
        "plan where it changed. Each hook is a short-turn, from an arrival to a departure.",
        figure,
    )


def _corridor(day: Disruption, blockade: Blockade) -> dict[int, float]:
    """The km of the closed path's stations, and of a few more along its trains' busiest route."""
    traffic = Counter(day.runs.track[day.runs.of_trains_on(blockade.tracks)].tolist())
    stations, tracks = list(blockade.stations), list(blockade.tracks)
    for _ in ("one end", "the other"):
        stations, tracks = stations[::-1], tracks[::-1]
        for _ in range(_STATIONS_BEYOND):
            ways = (
                (track, end)
                for track, _ in traffic.most_common()
                for end in day.tracks[track].ends
                if stations[-1] in day.tracks[track].ends and end not in stations
            )
            if way := next(ways, None):
                tracks.append(way[0])
                stations.append(way[1])
    return dict(
        zip(stations, accumulate((day.tracks[t].km for t in tracks), initial=0.0), strict=True)
    )


def _shown(day: Disruption, km: Mapping[int, float]) -> Flags:
    plan = day.runs
    shown = np.isin(plan.origin, list(km)) & np.isin(plan.destination, list(km))
    return (
        shown
        & (plan.arrival >= day.window.start - _LEAD_MINUTES)
        & (plan.departure < day.window.stop)
    )


def _train_numbers(outcome: Timetable, km: Mapping[int, float]) -> Iterator[dict[str, Any]]:
    """One on each part of a train that runs, where there is room. Changed trains choose first."""
    day, plan = outcome.day, outcome.day.runs
    drawn = outcome.running & _shown(day, km)
    part = np.cumsum(plan.first | ~drawn)
    changed = np.isin(plan.train, plan.train[outcome.cancelled | (outcome.late_minutes > 0)])
    wide, high = _LETTER_ROOM * (len(day.window) + _LEAD_MINUTES), _LINE_ROOM * max(km.values())
    placed: dict[int, tuple[float, float, float]] = {}
    for along, run in product((0.5, 0.25, 0.75), sorted(each(drawn), key=lambda r: not changed[r])):
        one, other, name = km[plan.origin[run]], km[plan.destination[run]], day.train_of(run).id
        x = outcome.departure[run] + along * (outcome.arrival[run] - outcome.departure[run])
        y, half = one + along * (other - one), wide * len(name) / 2
        if part[run] not in placed and not any(
            abs(x - at) < half + reach and abs(y - up) < high for at, up, reach in placed.values()
        ):
            placed[part[run]] = x, y, half
            look = {
                "showarrow": False,
                "font": {"size": 9},
                "borderpad": 0,
                "bgcolor": _LABEL_GROUND,
            }
            yield {"x": 60 * float(x), "y": y, "text": plain(name), **look}


def _strokes(
    outcome: Timetable, km: Mapping[int, float]
) -> Iterator[tuple[str, str, str, float, float]]:
    day, plan = outcome.day, outcome.day.runs
    shown = _shown(day, km)
    late = (outcome.departure > plan.departure) | (outcome.arrival > plan.arrival)
    for group, drawn, departure, arrival in (
        ("plan", late, plan.departure, plan.arrival),
        ("cancelled", outcome.cancelled, plan.departure, plan.arrival),
        ("on time", outcome.running & ~late, plan.departure, plan.arrival),
        ("late", late, outcome.departure, outcome.arrival),
    ):
        drawn, name = drawn & shown, ""
        for run in each(drawn):
            goes_on = not plan.first[run] and shown[run - 1] and outcome.running[run - 1]
            ends = [(plan.origin[run], departure[run]), (plan.destination[run], arrival[run])]
            if plan.first[run] or not drawn[run - 1]:
                name = f"{day.train_of(run).id} from {day.origin(run).name}"
                if goes_on and group in ("on time", "late"):
                    ends.insert(0, (plan.origin[run], outcome.arrival[run - 1]))
            for station, minute in ends:
                yield group, name, day.stations[station].name, 60 * minute, km[station]
    yield from _hooks(outcome, km)


def _hooks(
    outcome: Timetable, km: Mapping[int, float]
) -> Iterator[tuple[str, str, str, float, float]]:
    day, plan = outcome.day, outcome.day.runs
    length = max(km.values())
    turns = [(a, d) for a, d in outcome.moves if a is not None and d is not None]
    for i, (arriving, departing) in enumerate(turns):
        if (at := km.get(int(plan.destination[arriving]))) is not None:
            beyond = km.get(int(plan.destination[arriving + 1]), length)
            # Hooks that overlap in time are told apart by their depth.
            depth = length * (0.012 + 0.008 * (i % 3)) * (1 if beyond >= at else -1)
            name = f"{day.train_of(arriving).id} into {day.train_of(departing).id}"
            start, end = 60 * outcome.arrival[arriving], 60 * outcome.departure[departing]
            for time, position in ((start, at), (start, at + depth), (end, at + depth), (end, at)):
                yield "short-turn", name, day.destination(arriving).name, time, position


def _platforms(outcome: Timetable, holds: pd.DataFrame) -> Iterator[Section]:
    """The stations where most has changed come first."""
    day = outcome.day
    touched = outcome.cancelled | (outcome.late_minutes > 0)
    changes = Counter(day.runs.destination[touched].tolist())
    changes.update(day.runs.origin[outcome.cancelled].tolist())
    held = set(holds["station"])
    limited = [i for i, station in enumerate(day.stations) if station.id in held]
    for index in sorted(limited, key=lambda i: -changes[i])[:_MOST_CHARTS]:
        station = day.stations[index]
        own = holds[holds["station"] == station.id].sort_values("platform")
        arriving, leaving = own["from_train"], own["to_train"]
        group = np.select(
            [own["platform"].isna(), (arriving == "") | (leaving == ""), arriving != leaving],
            ["breach", "starts, ends or is shunted", "short-turn"],
            "passes or stops",
        )
        spans = pd.DataFrame(
            {
                "row": [f"platform {p:g}" if p > 0 else "none" for p in own["platform"]],
                "start": own["start"],
                # A train that only passes is drawn a minute wide.
                "end": np.maximum(own["end"], own["start"] + 59),
                "group": group,
                "label": [
                    " > ".join(dict.fromkeys(filter(None, trains)))
                    for trains in zip(arriving, leaving, strict=True)
                ],
            }
        )
        text = f"Who stands where. Platforms: {station.platforms}."
        yield Section(
            f"Platforms at {station.name}", text, gantt(spans, clock=True, colours=_COLOURS)
        )


def _lines(outcome: Timetable) -> Iterator[Section]:
    day = outcome.day
    touched = np.flatnonzero(outcome.cancelled | (outcome.late_minutes > 0))
    if len(touched):
        trains = [day.train_of(run) for run in touched.tolist()]
        runs = pd.DataFrame(
            {
                "line": [train.line or train.id for train in trains],
                "delay minutes": outcome.late_minutes[touched],
                "cancelled runs": outcome.cancelled[touched].astype(int),
            }
        )
        lines = runs.groupby("line", as_index=False).sum()
        lines = lines.sort_values(["delay minutes", "cancelled runs"], ascending=False)
        late = lines[lines["delay minutes"] > 0].head(_MOST_LINES)
        figure = bars(late, "line", "delay minutes", y_title="minutes", horizontal=True)
        text = "Minutes late, added over every departure and arrival at a stop."
        yield Section("Delay by line", text, figure if len(late) else None, lines)
