"""The report of a renewal schedule."""

from collections.abc import Iterator

import numpy as np
import pandas as pd

from pyrail.core.result import Result
from pyrail.files.write import display
from pyrail.renewal.check.occupations import Occupation, link_blocking, occupations_of, resource_use
from pyrail.renewal.data.instance import RenewalInstance
from pyrail.renewal.results.schema import OUTPUTS
from pyrail.renewal.results.tables import plan_in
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
from pyrail.report.text import number

_CLOSES, _NARROWS, _NEITHER = "closes a link", "takes part of a link", "blocks nothing"
_MOST_RESOURCES = 8


def report(instance: RenewalInstance, result: Result) -> Page:
    done = list(occupations_of(instance, plan_in(instance, result)))
    sections = [
        *_schedule(instance, result, done),
        *_traffic(instance, result, done),
        *_resources(instance, done),
        *(
            Section(n.title(), table=_shown(result, n))
            for n in ("works", "projects")
            if n in result.tables
        ),
    ]
    if len(result.tables.get("moves", ())):
        text = "The tasks that start elsewhere than in the earlier schedule."
        sections.append(Section("What moved", text, table=_shown(result, "moves")))
    if len(result.tables.get("iterations", ())):
        text = (
            "The cost of the best schedule as the run went on. None can cost less than the bound."
        )
        sections.append(Section("Convergence", text, convergence(result.tables["iterations"])))
    return Page(result.name, key_figures=tuple(_key_figures(result)), sections=tuple(sections))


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
    if "works" in result.tables:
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


def _schedule(
    instance: RenewalInstance, result: Result, done: list[Occupation]
) -> Iterator[Section]:
    capacity = dict(zip(instance.network.links, instance.network.capacity, strict=True))
    if not done:
        return
    blocked = [instance.links_in(one.blockings) for one in done]
    closes = [any(n >= capacity[link] for link, n in links.items()) for links in blocked]
    spans = pd.DataFrame(
        {
            "start": instance.horizon.clock([one.shifts[0, 0] for one in done]),
            "end": instance.horizon.clock([one.shifts[-1, 1] for one in done]),
            "row": [one.owner for one in done],
            "label": [one.name.removeprefix(f"{one.owner}/") for one in done],
            "group": np.where(closes, _CLOSES, [_NARROWS if own else _NEITHER for own in blocked]),
            "blocks": [
                ", ".join(f"{k} ({n:g} of {capacity[k]:g})" for k, n in own.items())
                for own in blocked
            ],
        }
    )
    spans["opens"] = spans.groupby("row")["start"].transform("min")
    spans = spans.sort_values(["opens", "row", "start"]).drop(columns="opens")
    yield Section(
        "Schedule",
        "A line for each project, in the order that they start. Hover over a task to see what it"
        " blocks, and drag to zoom in.",
        gantt(spans, colours={_CLOSES: ALARM, _NARROWS: COLOURS[0], _NEITHER: MUTED}),
        _shown(result, "schedule") if "schedule" in result.tables else None,
    )


def _traffic(
    instance: RenewalInstance, result: Result, done: list[Occupation]
) -> Iterator[Section]:
    railway = instance.railway
    hours = (link_blocking(instance, done) > 0).sum(axis=1) * instance.horizon.period_hours
    links = railway.links[["link", "from", "to", "track"]].assign(hours_of_work=hours)
    if "days" not in result.tables:
        figure = network_map(links, railway.nodes, value="hours_of_work", title="hours of work")
        yield Section("Links with works", "The hours for which each link is blocked.", figure)
        return
    yield Section(
        "Traffic cost by day",
        "What the works add to each day, by cancelling, putting off and rerouting trains.",
        bars(result.tables["days"].round({"cost": 2}), "date", "cost", y_title="traffic cost"),
    )
    restrictions = result.tables["restrictions"]
    lost = restrictions.groupby("link")["trains_lost"].sum().round(1)
    links["trains_lost"] = links["link"].map(lost).fillna(0.0)
    yield Section(
        "Worst-hit links",
        "The trains that each link loses on the days that it has works, to cancellation or to"
        " another route.",
        network_map(links, railway.nodes, value="trains_lost", title="trains lost"),
    )
    yield Section(
        "Capacity restrictions",
        "Each run of days with works on a link, classed by Annex VII of Directive 2012/34/EU.",
        table=_shown(result, "restrictions").iloc[
            np.argsort(-restrictions["trains_lost"].to_numpy())
        ],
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
