"""The faults in traffic tables that no single cell shows."""

from collections.abc import Iterator
from functools import cache
from typing import Any

import networkx as nx

from pyrail.errors import Fault, did_you_mean
from pyrail.files.dataset import Dataset
from pyrail.traffic.data.network import Network, Step, build_network
from pyrail.traffic.data.schema import RailwaySettings, TrafficSettings
from pyrail.traffic.data.spans import HOUR

MOST_PERIODS_A_DAY = 1440


def validate(dataset: Dataset[TrafficSettings]) -> Iterator[Fault]:
    yield from validate_railway(dataset)
    yield from needed(dataset, "links", "relations")
    chosen, known = dataset.settings.day_type, sorted(day_types(dataset))
    listed = ", ".join(known)
    if not chosen and len(known) > 1:
        yield dataset.setting_fault(
            "day_type", f"the demand has several day types. Set day_type to one of {listed}."
        )
    elif chosen and known and chosen not in known and "" not in set(dataset["demand"]["day_type"]):
        hint = did_you_mean(chosen, known) or f" It has {listed}."
        yield dataset.setting_fault("day_type", f'the demand has no day type "{chosen}".{hint}')


def needed(dataset: Dataset[Any], *tables: str) -> Iterator[Fault]:
    for table in tables:
        if dataset.sound(table) and not dataset.has(table):
            yield dataset.fault(table, None, "it has no rows. Add at least one.")


def day_types(dataset: Dataset[Any]) -> set[str]:
    return (set(dataset["demand"]["day_type"]) | dataset.spoiled("demand", "day_type")) - {""}


def is_multiple(whole: float, part: float) -> bool:
    return round(whole / part) >= 1 and abs(whole / part - round(whole / part)) < 1e-6


def validate_railway(dataset: Dataset[RailwaySettings]) -> Iterator[Fault]:
    settings = dataset.settings
    if not is_multiple(settings.day_hours, settings.traffic_period_hours):
        yield dataset.setting_fault(
            "traffic_period_hours", f"it must divide day_hours, which is {settings.day_hours:g}."
        )
    elif settings.day_hours / settings.traffic_period_hours > MOST_PERIODS_A_DAY:
        yield dataset.setting_fault(
            "traffic_period_hours",
            f"a day may have at most {MOST_PERIODS_A_DAY} periods. Make them longer.",
        )
    yield from _links(dataset)
    for table in ("demand", "closures"):
        yield from spans_of_day(dataset, table, settings.day_hours)
    yield from dates_in_order(dataset, "closures", "first_day", "last_day")
    if dataset.sound("links"):
        network = build_network(dataset["links"], dataset["runtimes"], dataset["nodes"])
        yield from _relations(dataset, network)
        yield from _routes(dataset, network)


def spans_of_day(dataset: Dataset[Any], table: str, day_hours: float) -> Iterator[Fault]:
    rows, day = dataset[table], day_hours * HOUR
    start, end = rows["start"], rows["end"]
    for row in rows.index[(start == end) | (start - end >= day)]:
        yield dataset.fault(
            table, row, "it spans no time. For the whole day, write 00:00 and 24:00.", "end"
        )
    # Only on a full day do times such as 25:10 name a time of the day.
    beyond = end - start > day if day_hours == 24 else (end > day) | (start > day)
    for row in rows.index[beyond]:
        yield dataset.fault(
            table, row, f"it does not fit in a day of {day_hours:g} hours. Shorten it.", "end"
        )


def dates_in_order(dataset: Dataset[Any], table: str, first: str, last: str) -> Iterator[Fault]:
    rows = dataset[table]
    for row in rows.index[rows[last] < rows[first]]:
        yield dataset.fault(
            table,
            row,
            f"{rows.at[row, last]:%Y-%m-%d} lies before {first},"
            f" {rows.at[row, first]:%Y-%m-%d}. Swap or correct them.",
            last,
        )


def _links(dataset: Dataset[Any]) -> Iterator[Fault]:
    links = dataset["links"]
    for row, node in links["to"][links["from"] == links["to"]].items():
        yield dataset.fault("links", row, f'it begins and ends at "{node}". Correct one.', "to")


def _unknown_node(dataset: Dataset[Any], node: str, nodes: set[str]) -> str:
    hint = did_you_mean(node, nodes) or " Add a link to it."
    return f'node "{node}" is on no link of {dataset.place("links")}.{hint}'


def _relations(dataset: Dataset[Any], network: Network) -> Iterator[Fault]:
    nodes = network.nodes
    routed = set(dataset["routes"]["relation"]) | dataset.spoiled("routes", "relation")
    graph = cache(network.graph)
    reach = cache(lambda train_type, origin: nx.descendants(graph(train_type), origin))
    columns = ["relation", "origin", "destination", "train_type"]
    for row, name, origin, destination, train_type in dataset["relations"][columns].itertuples():
        ends = {"origin": origin, "destination": destination}
        if strange := [column for column, node in ends.items() if node not in nodes]:
            for column in strange:
                message = _unknown_node(dataset, ends[column], nodes)
                yield dataset.fault("relations", row, message, column)
        elif origin == destination:
            message = "it ends where it begins. Split a round trip into two relations."
            yield dataset.fault("relations", row, message, "destination")
        elif (
            name not in routed
            and dataset.sound("runtimes")
            and destination not in reach(train_type, origin)
        ):
            yield dataset.fault(
                "relations",
                row,
                f"no way leads from {origin} to {destination} for {train_type} trains. Look at"
                f" the links' directions, and at their rows in {dataset.place('runtimes')}.",
            )


def _routes(dataset: Dataset[Any], network: Network) -> Iterator[Fault]:
    nodes, choices, link_at = network.nodes, cache(network.choices), cache(network.link_at)
    relations = {row.relation: row for row in dataset["relations"].itertuples()}

    @cache
    def untimed(step: Step, train_type: str) -> bool:
        return all((link_at(one), train_type) not in network.minutes for one in choices(step))

    for row, name, path in dataset["routes"][["relation", "route"]].itertuples():
        relation = relations.get(name)
        if relation is None:
            continue
        steps, ends = network.steps(path), (relation.origin, relation.destination)
        if stranger := next((stop for stop in path if network.node(stop) not in nodes), None):
            message = _unknown_node(dataset, stranger, nodes | set(network.via))
        elif gap := next((step for step in steps if not choices(step)), None):
            message = f"no link leads from {gap[0]} to {gap[1]}. List every node that it passes."
        elif (path[0], network.node(path[-1])) != ends and set(ends) <= nodes:
            message = f"it must run from {ends[0]} to {ends[1]}, as its relation does."
        elif dataset.sound("runtimes") and (
            gap := next((step for step in steps if untimed(step, relation.train_type)), None)
        ):
            message = (
                f'link "{link_at(choices(gap)[0])}" has no running time for {relation.train_type}'
                f" trains. Add one to {dataset.place('runtimes')}."
            )
        else:
            continue
        yield dataset.fault("routes", row, message, "route")
