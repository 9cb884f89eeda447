"""The report of a day of traffic."""

import pandas as pd
import plotly.graph_objects as go

from pyrail.core.result import Result
from pyrail.report.figures import ALARM, bars, lines, network_map
from pyrail.report.page import KeyFigure, Page, Section
from pyrail.report.text import number
from pyrail.traffic.data.instance import TrafficInstance
from pyrail.traffic.data.spans import HOUR

_FULLEST = 6


def report(instance: TrafficInstance, result: Result) -> Page:
    railway, metrics = instance.railway, result.metrics
    use = result.tables["link_use"]
    use = use.assign(
        load=(100 * use["trains"] / use["capacity"]).where(use["capacity"] > 0, 100.0).round(1),
        time=(use["period"] - 1) * railway.period_hours * HOUR,
    )
    by_link = use.groupby("link").agg(trains=("trains", "sum"), peak_load=("load", "max"))
    links = railway.links[["link", "from", "to", "track"]].join(by_link, on="link")
    sections = (
        Section(
            "Trains over the day",
            "Departures by period, and the trains that are cancelled or put off to the next.",
            bars(
                _by_period(instance, result),
                "time",
                ["depart", "put off", "cancelled"],
                y_title="trains",
                clock=True,
                colours={"cancelled": ALARM},
            ),
        ),
        Section(
            "The network",
            "Each link's use in its fullest period. A closed link counts as full.",
            network_map(links, railway.nodes, value="peak_load", title="% of capacity"),
        ),
        Section(
            "The fullest links",
            "Use as a share of what closures leave. In the table are the periods that are full;"
            " the price is what one more train path would save.",
            _fullest(use),
            use[use["load"] >= 99.5].drop(columns=["load", "time"]),
        ),
        Section(
            "Relations",
            "A train that is put off twice counts as two shifts.",
            table=result.tables["relations"].sort_values(["cancelled", "shifted"], ascending=False),
        ),
    )
    key_figures = (
        KeyFigure("Cost", number(result.objective or 0), str(result.status)),
        KeyFigure("Trains run", number(metrics["trains_run"]), f"of {metrics['trains_wanted']:,g}"),
        KeyFigure("Cancelled", number(metrics["trains_cancelled"]), "trains"),
        KeyFigure("Full links", str(metrics["full_links"]), "at some time while open"),
    )
    return Page(result.name, key_figures=key_figures, sections=sections)


def _by_period(instance: TrafficInstance, result: Result) -> pd.DataFrame:
    railway = instance.railway
    changes = result.tables.get("changes", pd.DataFrame(columns=["period", "shifted", "cancelled"]))
    trains = pd.DataFrame(
        {
            "depart": result.tables["flows"].groupby("period")["trains"].sum(),
            "put off": changes.groupby("period")["shifted"].sum(),
            "cancelled": changes.groupby("period")["cancelled"].sum(),
        },
        index=range(1, railway.periods + 1),
        dtype=float,
    ).fillna(0)
    return trains.assign(time=(trains.index - 1) * railway.period_hours * HOUR)


def _fullest(use: pd.DataFrame) -> go.Figure:
    loads = use.pivot_table(index="time", columns="link", values="load", aggfunc="max")
    names = list(loads.mean().nlargest(_FULLEST).index)
    shown = loads[names].rename(columns=lambda link: f"link {link}").reset_index()
    return lines(shown, "time", list(shown)[1:], y_title="% of capacity", steps=True, clock=True)
