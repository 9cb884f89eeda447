"""Made-up projects. Scale 1 is the report's aim: 100 of ten tasks, in a year of 6-hour periods."""

import datetime as dt
import math
from collections.abc import Mapping
from itertools import pairwise
from typing import Any

import numpy as np
import pandas as pd

from pyrail.errors import InputError
from pyrail.files.dataset import Dataset
from pyrail.files.schema import Draft, Tables
from pyrail.traffic.data import schema as traffic
from pyrail.traffic.data.generate import PERIOD_HOURS, made_up_railway
from pyrail.traffic.data.validate import day_types, is_multiple

START, _PROJECTS, _DAYS, _WINDOW_DAYS = dt.date(2027, 1, 4), 100, 365, 120
# A task's hours, how often it is that long, and how often it then closes its links.
_HOURS = (6, 12, 18, 24, 36, 48, 72)
_OFTEN = (0.3, 0.3, 0.15, 0.06, 0.06, 0.08, 0.05)
_CLOSING = (0.3, 0.3, 0.3, 0.8, 0.9, 0.9, 0.9)
_RESOURCES = pd.DataFrame(
    {
        "resource": ["crew", "renewal train", "tamper"],
        "available": [80, 3, 4],
        "cost": [40, 1500, 600],
    }
)


def generate(scale: float, seed: int) -> Draft:
    """Below scale 1 the country and the year shrink too. Above it, there are more years."""
    rng = np.random.default_rng(seed)
    settings = {"traffic_period_hours": PERIOD_HOURS, "name": f"Made-up renewals, scale {scale:g}"}
    return _with_projects(settings, made_up_railway(min(scale, 1), rng), scale, rng)


def generate_on(dataset: Dataset[Any], scale: float, seed: int) -> Draft:
    return _with_projects(*railway_of(dataset, "renewals"), scale, np.random.default_rng(seed))


def railway_of(dataset: Dataset[Any], what: str) -> tuple[dict[str, Any], Tables]:
    """The settings and tables of an instance's network and traffic."""
    given = dataset.settings
    if not isinstance(given, traffic.RailwaySettings):
        raise InputError(f"Works need a traffic or renewal instance, and this is {given.kind}.")
    settings = {
        name: getattr(given, name) for name in ("traffic_period_hours", "day_hours", "cyclic")
    }
    settings["name"] = f"Made-up {what} on {given.name or 'a given network'}"
    types = day_types(dataset)
    if hasattr(given, "week"):
        settings["week"] = list(given.week)
    elif types and not {"weekday", "weekend"} <= types:
        settings["week"] = [getattr(given, "day_type", "") or min(types)] * 7
    tables = {t.name: dataset[t.name] for t in traffic.INPUTS if dataset.has(t.name)}
    return settings, tables


def _with_projects(
    settings: Mapping[str, Any], railway: Tables, scale: float, rng: np.random.Generator
) -> Draft:
    traffic_hours = settings["traffic_period_hours"]
    period = next((h for h in (6, 8, 12, 24) if is_multiple(h, traffic_hours)), None)
    if period is None:
        raise InputError("Works need a traffic_period_hours that divides 24. Change it first.")
    days = round(_DAYS * (scale if scale > 1 else max(scale**0.5, 0.1)))
    window = min(_WINDOW_DAYS, round(days * 0.7))
    links, busy = railway["links"].reset_index(drop=True), trains_by_link(railway)
    rows: dict[str, list[dict[str, Any]]] = {
        n: [] for n in ("projects", "tasks", "blockings", "usage")
    }
    # Far above what any project could cost the trains.
    dearest = railway["relations"]["cancel_cost"].max() if "relations" in railway else 50
    count = max(2, round(_PROJECTS * scale))
    for number in range(count):
        project = f"P{number + 1:0{len(str(count))}}"
        opens = START + dt.timedelta(int(rng.integers(0, days - window + 1)))
        closes = opens + dt.timedelta(window - 1)
        rows["projects"].append(
            {
                "project": project,
                "cancel_cost": 10_000 * max(1, dearest),
                "earliest": opens,
                "latest": closes,
            }
        )
        site = links.iloc[[rng.choice(len(links), p=busy / busy.sum())]]
        beside = links[links["from"].isin(site["to"]) | links["to"].isin(site["from"])]
        site = pd.concat([site, beside.head(int(rng.choice(3, p=(0.6, 0.3, 0.1))))])
        for task in range(int(rng.integers(5, 16) * min(1, window / 90)) + 2 * (window < 90)):
            ids = {"project": project, "task": f"W{task + 1}"}
            _add_task(rows, ids, site.drop_duplicates("link"), period, rng)
    tables = {name: pd.DataFrame(own) for name, own in rows.items()}
    for column in ("earliest", "latest"):
        tables["projects"][column] = pd.to_datetime(tables["projects"][column])
    own = {
        "kind": "renewal",
        "start": START,
        "periods": days * 24 // period,
        "period_hours": period,
    }
    return Draft(
        {**own, **settings, "disruption_cost": 2.0}, {**railway, **tables, "resources": _RESOURCES}
    )


def _add_task(
    rows: Mapping[str, list[dict[str, Any]]],
    ids: Mapping[str, str],
    site: pd.DataFrame,
    period: int,
    rng: np.random.Generator,
) -> None:
    size = int(rng.choice(len(_HOURS), p=_OFTEN))
    rest, play = rng.choice((0, 6, 12, 24)), rng.choice((48, 72, 168, 336))
    rows["tasks"].append(
        {
            **ids,
            "length": math.ceil(_HOURS[size] / period),
            "min_rest": rest // period,
            "max_rest": (rest + play) // period,
        }
    )
    long, share = _HOURS[size] >= 24, 1.0 if rng.random() < _CLOSING[size] else 0.6
    for link in (site if long else site.iloc[[rng.integers(len(site))]]).itertuples():
        rows["blockings"].append(
            {**ids, "link": link.link, "blocking": round(link.capacity * share)}
        )
    needs = {"crew": 2 * int(rng.integers(4, 7) if long else rng.integers(2, 4))}
    needs |= {str(rng.choice(("renewal train", "tamper"))): 1} if long else {}
    rows["usage"] += [{**ids, "resource": name, "amount": n} for name, n in needs.items()]


def trains_by_link(railway: Tables) -> Any:
    """Busy lines wear faster. Without routes, capacity stands in for traffic."""
    links = railway["links"]
    if "routes" not in railway:
        return links["capacity"].to_numpy(float) + 1e-9
    trains = railway["demand"].groupby("relation")["trains"].sum()
    load = dict.fromkeys(map(frozenset, zip(links["from"], links["to"], strict=True)), 1.0)
    for relation, route in (
        railway["routes"].drop_duplicates("relation")[["relation", "route"]].to_numpy()
    ):
        for step in pairwise(route):
            load[frozenset(step)] += trains.get(relation, 0.0)
    return np.sqrt([load[frozenset(ends)] for ends in zip(links["from"], links["to"], strict=True)])
