"""The faults in renewal tables that no single cell shows."""

import datetime as dt
from collections.abc import Iterator
from typing import Any

from pyrail.errors import Fault, did_you_mean
from pyrail.files.dataset import Dataset
from pyrail.renewal.data.horizon import Horizon, as_date
from pyrail.renewal.data.schema import MOST_PERIODS, RenewalSettings
from pyrail.renewal.data.works.read import read_works
from pyrail.traffic.data.network import build_network
from pyrail.traffic.data.validate import (
    dates_in_order,
    day_types,
    is_multiple,
    needed,
    validate_railway,
)

#: The periods in each task's window, summed over the tasks. Sweden has 460,000.
MOST_STARTS = 60_000_000


def validate(dataset: Dataset[RenewalSettings]) -> Iterator[Fault]:
    yield from validate_railway(dataset)
    yield from needed(dataset, "links")
    if dataset.sound("works", "projects") and not any(
        map(dataset.has, ("works", "projects", "tasks"))
    ):
        message = "there is nothing to plan. Add a list of works, or projects with their tasks."
        yield dataset.fault("works", None, message)
    yield from needs(dataset, "relations", "demand", "runtimes")
    yield from needs(dataset, "demand", "relations")
    yield from needs(dataset, "tasks", "projects")
    yield from needs(dataset, "blockings", "tasks")
    if dataset.has("projects") and dataset.sound("blockings") and "blockings" not in dataset.labels:
        yield from needs(dataset, "projects", "blockings")
    yield from _day_types(dataset)
    for table in ("projects", "tasks"):
        yield from dates_in_order(dataset, table, "earliest", "latest")
    yield from _rows(dataset)
    if faults := list(_settings(dataset)):
        yield from faults
    else:
        yield from _windows(dataset, dataset.settings.horizon)
        yield from _works(dataset)


def _works(dataset: Dataset[RenewalSettings]) -> Iterator[Fault]:
    if dataset.has("works") and dataset.has("links") and dataset.sound("links"):
        network = build_network(dataset["links"], dataset["runtimes"], dataset["nodes"])
        listed = read_works(dataset, network)
        if dataset.settings.incomplete != "skip":
            yield from listed.faults(dataset)
        elif not (listed.works or dataset.has("projects")):
            yield from list(listed.faults(dataset))[:-1]
            yield dataset.fault("works", None, "no row can be used, so there is nothing to plan.")


def needs(dataset: Dataset[Any], table: str, *others: str) -> Iterator[Fault]:
    for other in others:
        if dataset.has(table) and dataset.sound(other) and not dataset.has(other):
            message = f"it is missing or empty, and {dataset.place(table)} needs it. Add it."
            yield dataset.fault(other, None, message)


def _settings(dataset: Dataset[RenewalSettings]) -> Iterator[Fault]:
    settings, traffic = dataset.settings, dataset.has("relations")
    if not is_multiple(24, settings.period_hours):
        yield dataset.setting_fault("period_hours", "it must divide 24, as 6, 8, 12 and 24 do.")
    elif traffic and not is_multiple(settings.period_hours, settings.traffic_period_hours):
        yield dataset.setting_fault(
            "period_hours",
            f"it must be a multiple of traffic_period_hours, {settings.traffic_period_hours:g}.",
        )
    if settings.day_hours > 24:
        yield dataset.setting_fault("day_hours", "a renewal's day has at most 24 hours.")
    yield from _horizon(dataset)
    if settings.weigh_by_traffic and not traffic and dataset.sound("relations"):
        yield dataset.setting_fault(
            "weigh_by_traffic", "it needs relations, demand and runtimes. Add them, or turn it off."
        )


def _horizon(dataset: Dataset[RenewalSettings]) -> Iterator[Fault]:
    settings = dataset.settings
    if not (settings.end or settings.periods):
        yield dataset.setting_fault("end", "the horizon has no end. Give its last day, or periods.")
    elif (dt.date.max - settings.start).days <= (settings.periods or 1):
        yield dataset.setting_fault("start", "the horizon would end after the year 9999.")
    elif settings.end and settings.end < settings.start:
        yield dataset.setting_fault("end", f"it lies before start, {settings.start}. Correct one.")
    elif settings.horizon.periods > MOST_PERIODS:
        yield dataset.setting_fault("end", f"a horizon has at most {MOST_PERIODS:,} periods.")
    elif settings.end and settings.end != settings.horizon.end:
        message = f"with {settings.periods} periods it is {settings.horizon.end}. Give just one."
        yield dataset.setting_fault("end", message)


def _day_types(dataset: Dataset[RenewalSettings]) -> Iterator[Fault]:
    if not dataset.sound("calendar"):
        return
    week, calendar, demand = dataset.settings.week, dataset["calendar"], day_types(dataset)
    used = {*week, *calendar["day_type"]}
    # A misspelt day type would silently run no trains at all.
    if demand and "" not in set(dataset["demand"]["day_type"]):

        def lacking(name: str) -> str:
            hint = did_you_mean(name, demand) or " For days without trains, give it a row of 0."
            return f'day type "{name}" has no row in {dataset.place("demand")}.{hint}'

        for name in sorted(set(week) - demand):
            yield dataset.setting_fault("week", lacking(name))
        for row, name in calendar["day_type"].items():
            if name not in demand:
                yield dataset.fault("calendar", row, lacking(name), "day_type")
    # Demand may be kept for a type of day that this horizon lacks, unless it looks like a slip.
    yield from strange_day_types(dataset, "demand", used, only_slips=True)


def strange_day_types(
    dataset: Dataset[Any], table: str, known: set[str], only_slips: bool = False
) -> Iterator[Fault]:
    for row, name in dataset[table]["day_type"].drop_duplicates().items():
        if name and name not in known and ((hint := did_you_mean(name, known)) or not only_slips):
            message = f'no day is of type "{name}", by week or the calendar.'
            yield dataset.fault(table, row, message + (hint or " Add it there."), "day_type")


def _rows(dataset: Dataset[Any]) -> Iterator[Fault]:
    tasks = dataset["tasks"]
    for row in tasks.index[tasks["max_rest"] < tasks["min_rest"]]:
        message = f"it is below min_rest, {tasks.at[row, 'min_rest']}. Blank means no limit."
        yield dataset.fault("tasks", row, message, "max_rest")
    if "tasks" not in dataset.unreadable:
        staffed = set(tasks["project"]) | dataset.spoiled("tasks", "project")
        for row, name in dataset["projects"]["project"].items():
            if name not in staffed:
                message = f'project "{name}" has no row in {dataset.place("tasks")}. Add its tasks.'
                yield dataset.fault("projects", row, message)


def _windows(dataset: Dataset[Any], horizon: Horizon) -> Iterator[Fault]:
    tasks, starts = dataset["tasks"], 0
    resting = tasks["min_rest"].where(tasks["project"].duplicated(keep="last"), 0)
    sums = (tasks["length"] + resting).groupby(tasks["project"]).agg(["sum", "size"])
    for project in dataset["projects"].join(sums, on="project", how="inner").itertuples():
        earliest, latest = as_date(project.earliest), as_date(project.latest)
        first, last = horizon.window(earliest, latest)
        room = max(0, last - first + 1)
        starts += room * project.size
        if project.sum > room and not (earliest and latest and latest < earliest):
            yield Fault(
                f"{dataset.place('tasks')}, project {project.project}",
                f"its tasks and rests need {project.sum} periods, but its window has {room} within"
                f" the horizon, {horizon}. Widen the window, or raise periods.",
            )
    if starts > MOST_STARTS:
        yield dataset.fault(
            "projects",
            None,
            f"the tasks' windows hold {starts:,} periods in all, and the limit is"
            f" {MOST_STARTS:,}. Narrow them with earliest and latest, or use longer periods.",
        )
    for row, moment in tasks["fixed_start"].dropna().items():
        period = horizon.period_at(moment)
        if not 1 <= period <= horizon.periods:
            yield dataset.fault(
                "tasks", row, f"it lies outside the horizon, {horizon}.", "fixed_start"
            )
        elif period % 1:
            message = f"no period starts then. The nearest is {horizon.show(round(period))}."
            yield dataset.fault("tasks", row, message, "fixed_start")
