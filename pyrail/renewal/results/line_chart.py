"""The data of the report's chart of a line, and of what a click on a work or a day shows."""

from collections import Counter, defaultdict
from importlib.resources import files
from itertools import combinations, pairwise
from typing import Any

import networkx as nx
import pandas as pd

from pyrail.renewal.check.occupations import Occupation
from pyrail.renewal.data.horizon import DAY
from pyrail.renewal.results.explain import job_sentences
from pyrail.renewal.results.names import links_of, share_taken
from pyrail.renewal.results.reading import Reading
from pyrail.report.page import Widget

_MOST_LINES, _MOST_ENDS = 15, 25


def line_chart(reading: Reading) -> Widget:
    instance, names, tables = reading.instance, reading.names, reading.result.tables
    nodes = {node: at for at, node in enumerate(dict.fromkeys(n for e in names.ends for n in e))}
    km = instance.railway.links["km"]
    lengths = km.fillna(km.median() if km.notna().any() else 1.0).clip(lower=0.01).tolist()
    links = [(nodes[a], nodes[b], n) for (a, b), n in zip(names.ends, lengths, strict=True)]
    alike, jobs = Counter(map(names.station, nodes)), range(len(reading.jobs.jobs))
    starts, overruns = (_by_job(tables.get(name)) for name in ("starts", "overruns"))
    days = tables.get("days", pd.DataFrame(columns=["date"])).drop(columns="date")
    affected, day = defaultdict(list), instance.horizon.day
    for date, *row in tables.get("affected", pd.DataFrame()).itertuples(index=False):
        affected[day(date.date())].append(row)
    data = {
        "start": str(instance.horizon.start),
        "length": instance.horizon.days,
        "stations": [names.station(n) + f" ({n})" * (alike[names.station(n)] > 1) for n in nodes],
        "links": links,
        "lines": _lines(reading, nodes, links),
        "jobs": [_job(reading, j, starts, overruns) for j in jobs],
        "days": days.round(2).to_numpy().tolist(),
        "affected": affected,
    }
    here = files("pyrail.renewal.results")
    return Widget(
        data, *(here.joinpath(f"line_chart.{e}").read_text("utf-8") for e in ("js", "css"))
    )


def _by_job(table: pd.DataFrame | None) -> dict[str, pd.DataFrame]:
    return {} if table is None else dict(iter(table.groupby("work")))


def _job(
    reading: Reading, j: int, starts: dict[str, pd.DataFrame], overruns: dict[str, pd.DataFrame]
) -> dict[str, Any]:
    name, listed, horizon = (
        reading.jobs.jobs[j].name,
        reading.as_listed(j),
        reading.instance.horizon,
    )
    cells, own = reading.cells.get(name, {}), starts.get(name)
    k = j - reading.jobs.activities.work_jobs.start
    columns = ["variant", "planned", "extra_cost", "exact", "barred"]
    return {
        "id": name,
        "label": reading.names.job(name),
        "hours": reading.hours(j),
        "fixed": k >= 0 and reading.instance.works[k].is_fixed,
        "text": list(job_sentences(reading.jobs, j, cells, own, overruns.get(name))),
        "parts": [_part(reading, one) for one in reading.jobs.planned[j].parts],
        "listed": [_part(reading, one) for one in listed.parts] if listed else [],
        "starts": []
        if own is None
        else [
            [horizon.day(date.date()), *row]
            for date, *row in own[["first_day", *columns]].astype(object).to_numpy().tolist()
        ],
    }


def _part(reading: Reading, one: Occupation) -> dict[str, Any]:
    links, share = links_of(reading.instance, one), share_taken(reading.instance, one)
    return {
        "links": sorted(links),
        "where": reading.names.place(links),
        "closure": reading.names.closure(one),
        "kind": "closed" if share >= 1 else "narrowed" if share else "slowed",
        # In days. All of its shifts are equally long.
        "shifts": (one.shifts[:, 0] / DAY).round(5).tolist(),
        "lasts": round(float(one.shifts[0, 1] - one.shifts[0, 0]) / DAY, 5),
    }


def _lines(
    reading: Reading, nodes: dict[str, int], links: list[tuple[int, int, float]]
) -> list[list[int]]:
    """The stations of a few lines that between them show most of the works, by greedy cover."""
    railway, graph = reading.instance.railway, nx.Graph()
    graph.add_weighted_edges_from(links)
    ways = [[nodes[railway.network.node(stop)] for stop in r.nodes] for r in railway.fastest]
    if not ways:
        ends = sorted(graph, key=graph.degree)[:_MOST_ENDS]
        paths = {end: nx.single_source_dijkstra_path(graph, end) for end in ends}
        ways = [paths[a][b] for a, b in combinations(ends, 2) if b in paths[a]]
    unseen: dict[frozenset[int], float] = defaultdict(float)
    for option in reading.jobs.planned:
        # What has moved is of more interest than what is merely dear.
        cells = reading.cells.get(reading.jobs.jobs[option.job].name, {})
        cost = cells.get("cost_alone", 0) + 100 * abs(cells.get("move_saves", 0))
        for link in (own := reading.jobs.links(option)):
            unseen[frozenset(links[link][:2])] += (1 + max(cost, 0)) ** 0.5 / len(own)
    ways += map(sorted, unseen)
    steps, chosen = [set(map(frozenset, pairwise(way))) for way in ways], list[list[int]]()
    while ways and len(chosen) < _MOST_LINES and (unseen or not chosen):
        gains = [(sum(unseen[step] for step in own & unseen.keys()), len(own)) for own in steps]
        chosen.append(ways[best := gains.index(max(gains))])
        unseen = {step: worth for step, worth in unseen.items() if step not in steps[best]}
    return chosen
