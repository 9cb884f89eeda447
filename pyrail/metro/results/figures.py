"""The report of a metro result."""

from collections.abc import Iterator

import numpy as np
import pandas as pd

from pyrail.core.result import Result
from pyrail.files.clock import format_clock
from pyrail.files.write import display
from pyrail.metro.data.instance import Metro
from pyrail.metro.data.network import Route
from pyrail.metro.data.schema import STEPS
from pyrail.metro.data.tables import read_plan
from pyrail.metro.models.simulator.forecast import joined_queue
from pyrail.metro.models.simulator.simulate import Simulation, simulate
from pyrail.metro.results.summary import change, control_lines, headline, side_by_side
from pyrail.metro.results.tables import frequencies_table
from pyrail.metro.rules.delays import propagate_all
from pyrail.report.figures import COLOURS, MUTED, bars, lines, time_distance
from pyrail.report.page import KeyFigure, Page, Section
from pyrail.report.text import number

_MOST_PLATFORMS_SHOWN = 15
_MOST_SAMPLES = 600
_SHOWN_SECONDS = 2 * 3600


def report(metro: Metro, result: Result) -> Page:
    plan, _, _ = read_plan(metro, result.tables["timetable"])
    planned, regular = simulate(metro, plan), simulate(metro, propagate_all(metro, metro.regular))
    key_figures = (
        KeyFigure(measure, number(own), f"{change(own, usual)} on the regular {number(usual)}")
        for measure, own, usual in side_by_side(result).itertuples(index=False)
    )
    pricing = (
        f"Cost is passenger hours from entry to exit, plus {metro.settings.energy_weight:g} for"
        " each kWh of the planned trips."
    )
    sections = [*_queues(metro, planned, regular)]
    frequencies = frequencies_table(metro, result.tables["timetable"])
    for route in metro.routes:
        if route.direction == "up":
            sections.append(_diagram(metro, route, result.tables["timetable"]))
        sections.append(_frequency(metro, route, frequencies, regular))
    if "steps" in result.tables:
        text = "What each level did at each step, and the cost that it then foresaw for the plan."
        sections.append(
            Section("Control steps", text, table=display(result.tables["steps"], STEPS))
        )
    lead = (headline(result), pricing, *control_lines(result))
    return Page(result.name, lead, tuple(key_figures), tuple(sections))


def _diagram(metro: Metro, route: Route, timetable: pd.DataFrame) -> Section:
    calls = timetable[timetable["line"] == route.line].reset_index(drop=True)
    stop = calls.groupby("trip").cumcount()
    km = np.array(route.km)[stop.where(calls["direction"] == "up", -1 - stop).to_numpy(int)]
    ends = [
        pd.DataFrame(
            {
                "train": calls["trip"],
                "time": calls[event],
                "position": km,
                "group": calls["direction"],
                "width": calls["load"],
                "load": calls["load"].round(),
            }
        )
        for event in ("arrival", "departure")
    ]
    points = pd.concat(ends).sort_index(kind="stable")
    text = (
        "The planned trips. The thicker the line, the fuller the train: the fullest has"
        f" {calls['load'].max() if len(calls) else 0:,.0f} of {route.capacity:,.0f} places taken."
    )
    marks = list(zip(map(metro.names.__getitem__, route.stations), route.km, strict=True))
    figure = time_distance(points, marks) if len(points) else None
    if figure and metro.settings.end - metro.settings.start > 2 * _SHOWN_SECONDS:
        # A whole day's trips are a blur.
        peak = calls.loc[calls["load"].idxmax(), "departure"]
        shown = [peak - _SHOWN_SECONDS // 2, peak + _SHOWN_SECONDS // 2]
        ticks = np.arange(calls["arrival"].min() // 1800 * 1800, calls["departure"].max(), 1800)
        labels = [format_clock(tick) for tick in ticks]
        figure.update_xaxes(range=shown, tickvals=ticks.tolist(), ticktext=labels)
        text += " These are the busiest two hours; double-click for all."
    return Section(f"{route.line}: time and distance", text, figure)


def _frequency(metro: Metro, route: Route, planned: pd.DataFrame, regular: Simulation) -> Section:
    own = (planned["line"] == route.line) & (planned["direction"] == route.direction)
    leaves = regular.plan[route.index].leaves
    firsts = np.searchsorted(leaves, metro.phase_edges[:-1])
    frame = pd.DataFrame(
        {
            "phase from": planned.loc[own, "start"],
            "planned trains": planned.loc[own, "trains"],
            "regular trains": np.diff([*firsts, len(leaves)]),
            "demand in trainloads": (planned.loc[own, "peak_load"] / route.capacity).round(1),
        }
    )
    names = list(frame.columns[1:])
    figure = bars(
        frame,
        "phase from",
        names,
        x_title="start of the phase",
        y_title="trains",
        stacked=False,
        clock=True,
        colours=dict(zip(names, (COLOURS[0], MUTED, COLOURS[1]), strict=True)),
    )
    text = (
        f"Trips towards {metro.names[route.stations[-1]]} in each phase, and how many full trains"
        " their passengers would make on the busiest segment."
    )
    title = f"{route.name}: frequency and demand"
    return Section(title, text, figure.update_layout(height=270))


def _queues(metro: Metro, planned: Simulation, regular: Simulation) -> Iterator[Section]:
    start, end = metro.settings.start, metro.settings.end
    seconds = np.arange(start, end)
    width = 300 * -(-len(seconds) // (300 * _MOST_SAMPLES))
    firsts = np.arange(0, len(seconds), width)
    frame = pd.DataFrame({"time": seconds[firsts]})
    for name, simulation in (("plan", planned), ("regular service", regular)):
        waiting = np.zeros(len(seconds))
        for queue in range(len(simulation.queues.served)):
            waiting += joined_queue(simulation, queue, seconds)
        calls = simulation.calls
        waiting -= np.bincount(calls.departure.clip(start, end) - start, calls.boarded).cumsum()[
            : len(seconds)
        ]
        frame[name] = (np.add.reduceat(waiting, firsts) / np.diff([*firsts, len(seconds)])).round()
    names = list(frame.columns[1:])
    yield Section(
        "Queues",
        f"Passengers waiting on all platforms, as the mean over {width // 60} minutes.",
        lines(frame, "time", names, y_title="passengers", clock=True, colours={names[1]: MUTED}),
    )

    platforms = pd.DataFrame(
        {
            "platform": [f"{metro.names[s]}, {r.name}" for r in metro.routes for s in r.stations],
            names[0]: np.bincount(planned.calls.place, planned.calls.left_behind).round(),
            names[1]: np.bincount(regular.calls.place, regular.calls.left_behind).round(),
        }
    )
    most = platforms[names].max(axis=1)
    worst = platforms.loc[most[most > 0].nlargest(_MOST_PLATFORMS_SHOWN).index]
    if len(worst):
        yield Section(
            "Left behind",
            "Where full trains leave most passengers behind, counted for each train missed.",
            bars(
                worst,
                "platform",
                names,
                y_title="passengers",
                horizontal=True,
                stacked=False,
                colours={names[1]: MUTED},
            ),
        )
