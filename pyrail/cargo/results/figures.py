"""The report of a cargo result."""

from collections.abc import Iterator

import pandas as pd
import plotly.graph_objects as go

from pyrail.cargo.data.instance import Cargo
from pyrail.cargo.results.line_diagram import line_diagram
from pyrail.cargo.results.summary import headline, plan_of
from pyrail.core.result import Result
from pyrail.files.write import display
from pyrail.report.figures import COLOURS, MUTED, bars, convergence, details, figure
from pyrail.report.page import KeyFigure, Page, Section
from pyrail.report.text import number

_MOST_LINES = 150


def report(cargo: Cargo, result: Result) -> Page:
    metrics, costs = result.metrics, result.costs
    room = result.tables["loads"]["capacity"].sum()
    full = result.tables["loads"]["cars"].sum() / room if room else 0.0
    key_figures = (
        KeyFigure("Revenue less cost", number(-sum(costs.values()))),
        KeyFigure(
            "Cost",
            number(costs["trains"] + costs["transfers"]),
            f"{number(costs['transfers'])} of it for changing trains",
        ),
        KeyFigure(
            "Cars carried",
            f"{metrics['carried_share']:.1%}",
            f"{number(metrics['lost_revenue'])} of revenue lost",
        ),
        KeyFigure("Trains", f"{metrics['trains']:,}", f"{full:.0%} full, over all legs"),
    )
    return Page("", tuple(headline(cargo, result)), key_figures, tuple(_sections(cargo, result)))


def _sections(cargo: Cargo, result: Result) -> Iterator[Section]:
    tables = result.tables
    offered = pd.DataFrame(
        [
            (cargo.hubs[s.origin].name, cargo.hubs[s.destination].name, s.cars)
            for s in cargo.shipments
        ],
        columns=["origin", "destination", "cars"],
    )
    shipments = tables["shipments"].reset_index(drop=True).join(offered)
    shipments["carried_percent"] = 100 * shipments["carried_share"]
    about = ["shipment", "origin", "destination", "cars", "carried_percent"]
    if len(left := shipments[shipments["reason"] != ""]):
        yield Section("Left behind", table=left[[*about, "reason"]])
    yield _trains(cargo, result)
    if "plans" in tables and (len(tables["plans"]) > 1 or not plan_of(result)):
        yield _plans(cargo, result)
    carried = shipments[[*about, "hours", "deadline_hours", "transfers"]].dropna(subset="hours")
    if len(carried):
        yield Section(
            "Deadlines and transit times",
            "A dot for each shipment that is carried, as large as its cars. Those on the dashed"
            " line have no time to spare.",
            _deadlines(carried),
            carried,
        )
        yield Section("Routes", "A row for each leg of each shipment.", table=tables["routes"])
    steps = tables.get("iterations", pd.DataFrame(columns=["objective", "bound"]))
    if not plan_of(result) and len(steps) > 2:
        shifted = {name: steps[name] + cargo.revenue_on_offer for name in ("objective", "bound")}
        progress = convergence(steps.assign(**shifted), "cost plus lost revenue")
        yield Section("Convergence", figure=progress)


def _trains(cargo: Cargo, result: Result) -> Section:
    trains = result.tables["trains"].drop(columns="plan", errors="ignore")
    running = trains[trains["frequency"] > 0]
    if running.empty:
        return Section("Trains", "No train runs.")
    text = "A line for each train and a dot for each stop. A leg shows its cars, over all runs."
    if len(running) > _MOST_LINES:
        running = running.nlargest(_MOST_LINES, "frequency").sort_index()
        text += f" The {_MOST_LINES} most frequent are drawn, and the table has all."
    diagram = line_diagram(cargo, running, result.tables["loads"])
    shown = display(trains.assign(stops=trains["stops"].map(" > ".join)))
    return Section("Trains", text, diagram, shown)


def _plans(cargo: Cargo, result: Result) -> Section:
    plans = result.tables["plans"]
    table = plans.assign(
        behind=(plans["objective"] - sum(result.costs.values())).round(2) + 0.0,
        carried_percent=100 * plans["carried_share"],
    )[["plan", "objective", "behind", "carried_percent", "status"]]
    solved = table.dropna(subset="objective")
    chart = None
    if len(solved) > 1:
        chart = bars(solved, "plan", "behind", y_title="behind this result", horizontal=True)
        labels = [number(behind) for behind in solved["behind"]]
        chart.update_traces(text=labels, textposition="outside", cliponaxis=False)
        chart.update_layout(margin={"r": 70})
    text = "How much less each plan earns, after costs, than this result."
    if (table["status"] != "optimal").any():
        text += " A plan that is not marked optimal may be able to do better."
    return Section("The given plans", text, chart, table)


def _deadlines(carried: pd.DataFrame) -> go.Figure:
    fig = figure("deadline, hours", "transit time, hours", 420)
    top = 1.05 * carried["deadline_hours"].max()
    dashed = {"color": MUTED, "dash": "dash", "width": 1.5}
    fig.add_scatter(x=[0, top], y=[0, top], mode="lines", line=dashed, showlegend=False)
    changes = carried["transfers"] > 0
    kinds = (("on one train", carried[~changes]), ("changes trains", carried[changes]))
    for (name, own), colour in zip(kinds, COLOURS, strict=False):
        sizes = 5 + 15 * (own["cars"] / carried["cars"].max()) ** 0.5
        fig.add_scatter(
            x=own["deadline_hours"].tolist(),
            y=own["hours"].tolist(),
            mode="markers",
            name=name,
            marker={"color": colour, "size": sizes.tolist(), "opacity": 0.6},
            hovertext=details(own, own["shipment"], ["shipment"]),
            hoverinfo="text",
        )
    return fig.update_xaxes(range=[0, top]).update_yaxes(rangemode="tozero")
