"""The report of a renewal schedule."""

from collections.abc import Iterator, Sequence

import numpy as np
import pandas as pd

from pyrail.core.result import Result
from pyrail.files.write import display
from pyrail.renewal.check.occupations import Occupation, link_blocking, resource_use
from pyrail.renewal.data.instance import RenewalInstance
from pyrail.renewal.data.schema import FIGURES
from pyrail.renewal.results.line_chart import line_chart
from pyrail.renewal.results.names import links_of, share_taken
from pyrail.renewal.results.opening import opening
from pyrail.renewal.results.reading import Reading
from pyrail.renewal.results.schema import OUTPUTS
from pyrail.report.figures import (
    ALARM,
    COLOURS,
    MUTED,
    bars,
    convergence,
    gantt,
    lines,
    network_map,
)
from pyrail.report.page import KeyFigure, Page, Section
from pyrail.report.text import number, whole_trains

_CLOSES, _NARROWS, _NEITHER = "closes a link", "takes part of a link", "takes no capacity"
_MOST_RESOURCES, _LONGEST_LABEL = 8, 24


def report(instance: RenewalInstance, result: Result) -> Page:
    reading = Reading(instance, result)
    text = (
        "The stations run down the side, and each box is a work. Click a work, or a day, for what"
        " it does to the trains."
    )
    sections = [
        Section("Works on the line", text, widget=line_chart(reading)),
        *_works(reading),
        *_schedule(reading),
        *_traffic(reading),
        *_resources(instance, reading.jobs.parts),
    ]
    if len(result.tables.get("moves", ())):
        text = "The tasks that start elsewhere than in the earlier schedule."
        sections.append(Section("What moved", text, table=_shown(result, "moves")))
    if len(result.tables.get("iterations", ())):
        text = (
            "The cost of the best schedule as the run went on. None can cost less than the bound."
        )
        sections.append(Section("Convergence", text, convergence(result.tables["iterations"])))
    return Page(result.name, opening(reading), tuple(_key_figures(result)), tuple(sections))


def _shown(result: Result, name: str) -> pd.DataFrame:
    return display(result.tables[name], next(table for table in OUTPUTS if table.name == name))


def _key_figures(result: Result) -> Iterator[KeyFigure]:
    metrics, by_proxy = result.metrics, "disruption" in result.costs
    proven = result.status == "optimal" or result.bound is None
    note = str(result.status) if proven else f"none is below {number(result.bound or 0)}"
    yield KeyFigure("Proxy cost" if by_proxy else "Cost", number(result.objective or 0), note)
    if "projects" in result.tables:
        yield KeyFigure(
            "Projects done", str(metrics["projects_done"]), f"of {len(result.tables['projects'])}"
        )
    if "works_done" in result.metrics:
        yield KeyFigure(
            "Works moved", str(metrics["works_moved"]), f"of {metrics['works_done']} done"
        )
    if "days" in result.tables:
        label, cost = (
            ("Real cost", metrics["real_cost"])
            if by_proxy
            else ("Traffic", result.costs["traffic"])
        )
        yield KeyFigure(label, number(cost), "beyond the same days with no works" * (not by_proxy))
        for name in ("cancelled", "rerouted"):
            yield KeyFigure(f"Trains {name}", f"{metrics[f'trains_{name}']:,.0f}", "by the works")


def _listing(title: str, text: str, table: pd.DataFrame, columns: Sequence[str] = ()) -> Section:
    shown = table[[name for name in columns or table if name in table]]
    return Section(title, text, table=shown, picks=[f"work {name}" for name in table.index])


def _works(reading: Reading) -> Iterator[Section]:
    instance, result = reading.instance, reading.result
    if len(moves := reading.moves):
        text = "A move saves what the plan would cost more with just that work back as listed."
        shown = ("work", "where", "begins", "moved_days", "move_saves", "figures")
        yield _listing("Moves", text, moves, shown)
    if len(works := reading.works):
        text = (
            "The cost alone is with no other work. The cost in plan, and the trains, are what the"
            " plan would be spared without it: less where it shares a closure, more where it"
            " shuts another's way round."
        )
        columns = ("work", "begins", "ends", *FIGURES[:4], "figures", "class")
        title = "Works" if instance.works else "Projects"
        priced = "cost_in_plan" in works
        works = (
            works.sort_values("cost_in_plan", ascending=False, kind="stable") if priced else works
        )
        yield _listing(title, text * priced, works, (*columns, "reason"))
    if instance.skipped:
        rows = result.tables["works"]
        unused = rows[
            [number in instance.skipped for number in instance.dataset.raw["works"].index]
        ]
        own = unused.loc[:, unused.ne("").any()].drop(columns="status")
        yield Section("Rows that could not be used", table=own)
    if (fragile := reading.fragile).shape[1] > 1:
        text = (
            "What an overrun costs the trains, and what it then meets on a link or breaks a rule"
            " with. Those that clash soonest come first, and then the dearest."
        )
        yield _listing("Fragile works", text, fragile)


def _schedule(reading: Reading) -> Iterator[Section]:
    instance, names, done = reading.instance, reading.names, reading.jobs.parts
    if not done:
        return
    shares = np.array([share_taken(instance, one) for one in done])
    spans = pd.DataFrame(
        {
            "start": instance.horizon.clock([one.shifts[0, 0] for one in done]),
            "end": instance.horizon.clock([one.shifts[-1, 1] for one in done]),
            "row": [_shortened(names.job(one.owner), one.owner) for one in done],
            "label": [one.name.removeprefix(one.owner).removeprefix("/") for one in done],
            "group": np.where(shares >= 1, _CLOSES, np.where(shares > 0, _NARROWS, _NEITHER)),
            "where": [names.place(links_of(instance, one)) for one in done],
            "closure": list(map(names.closure, done)),
            "pick": [f"work {one.owner}" for one in done],
        }
    )
    spans["opens"] = spans.groupby("row")["start"].transform("min")
    spans = spans.sort_values(["opens", "row", "start"]).drop(columns="opens")
    figure = gantt(spans, colours={_CLOSES: ALARM, _NARROWS: COLOURS[0], _NEITHER: MUTED})
    # A listed work may reach years beyond the horizon.
    shown = instance.horizon.clock([0, instance.horizon.seconds]).astype(str).tolist()
    yield Section(
        "Schedule",
        "The whole network, in the order that work starts. Click a bar for more, and drag to zoom.",
        figure.update_xaxes(range=shown),
        _shown(reading.result, "schedule") if "schedule" in reading.result.tables else None,
    )


def _shortened(label: str, name: str) -> str:
    most = max(_LONGEST_LABEL, len(name))
    return label if len(label) <= most else f"{label[:most]}…"


def _traffic(reading: Reading) -> Iterator[Section]:
    instance, tables, railway = reading.instance, reading.result.tables, reading.instance.railway
    blocked = link_blocking(instance, reading.jobs.parts) > 0
    hours = blocked.sum(axis=1) * instance.horizon.period_hours
    links = railway.links[["link", "from", "to", "track"]].assign(hours_of_work=hours)
    if "days" not in tables:
        figure = network_map(links, railway.nodes, value="hours_of_work", title="hours of work")
        yield Section("Links with works", "The hours for which each link is blocked.", figure)
        return
    days = whole_trains(tables["days"].round({"cost": 2}))
    yield Section(
        "Traffic cost by day",
        "What the works add to each day, by cancelling, putting off and rerouting trains. Click a"
        " day to see who is hit.",
        bars(days, "date", "cost", y_title="traffic cost").update_traces(
            customdata=[f"day {day}" for day in range(len(days))]
        ),
    )
    lost = tables["restrictions"].groupby("link")["trains_lost"].sum().round()
    links["trains_lost"] = links["link"].map(lost).fillna(0.0)
    yield Section(
        "Worst-hit links",
        "The trains that each link loses on the days that it has works, to cancellation or to"
        " another route.",
        network_map(links, railway.nodes, value="trains_lost", title="trains lost"),
    )
    yield Section(
        "Capacity restrictions",
        "The runs of days on a link that have a class by Annex VII of Directive 2012/34/EU.",
        table=reading.restrictions,
    )


def _resources(instance: RenewalInstance, done: list[Occupation]) -> Iterator[Section]:
    use, horizon = resource_use(instance, done), instance.horizon
    shares = {
        f"{resource.name} (of {resource.available:g})": 100 * own / resource.available
        for resource, own in zip(instance.resources, use, strict=True)
        if resource.available and own.any()
    }
    if shares:
        frame = pd.DataFrame(shares, index=horizon.moments(np.arange(1, horizon.periods + 1)))
        frame = frame[frame.max().nlargest(_MOST_RESOURCES).index]
        weekly = horizon.days > 120
        frame = frame.resample("7D").max() if weekly else frame
        yield Section(
            "Resource use",
            f"Use{' at its peak in each week' * weekly}, as a share of what is available.",
            lines(
                frame.round(1).reset_index(names="time"),
                "time",
                list(frame),
                y_title="% of available",
                steps=True,
            ),
        )
