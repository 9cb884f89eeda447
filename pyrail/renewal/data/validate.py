"""The faults in renewal tables that no single cell shows."""

import datetime as dt
from collections.abc import Iterator
from typing import Any

from pyrail.errors import Fault, did_you_mean
from pyrail.files.dataset import Dataset
from pyrail.renewal.data.horizon import Horizon, as_date
from pyrail.renewal.data.instance import horizon_of
from pyrail.renewal.data.schema import RenewalSettings
from pyrail.traffic.data.validate import (
    dates_in_order,
    day_types,
    is_multiple,
    needed,
    spans_of_day,
    validate_railway,
)

#: The periods in each task's window, summed over the tasks. Sweden has 460,000.
MOST_STARTS = 60_000_000


def validate(dataset: Dataset[RenewalSettings]) -> Iterator[Fault]:
    yield from validate_railway(dataset)
    yield from needed(dataset, "links", "projects")
    yield from _needs(dataset, "relations", "demand", "runtimes")
    yield from _needs(dataset, "demand", "relations")
    yield from _needs(dataset, "usage", "resources")
    yield from _day_types(dataset)
    yield from spans_of_day(dataset, "work_costs", 24)
    yield from dates_in_order(dataset, "embargoes", "start", "end")
    for table in ("projects", "tasks"):
        yield from dates_in_order(dataset, table, "earliest", "latest")
    yield from _rows(dataset)
    if faults := list(_settings(dataset)):
        yield from faults
    else:
        yield from _windows(dataset, horizon_of(dataset.settings))


def _needs(dataset: Dataset[Any], table: str, *others: str) -> Iterator[Fault]:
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
    if (dt.date.max - settings.start).days <= settings.periods:
        yield dataset.setting_fault("start", "the horizon would end after the year 9999.")
    if settings.weigh_by_traffic and not traffic and dataset.sound("relations"):
        yield dataset.setting_fault(
            "weigh_by_traffic", "it needs relations, demand and runtimes. Add them, or turn it off."
        )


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
    for table, known in (("work_costs", used | demand), ("demand", used)):
        for row, name in dataset[table]["day_type"].drop_duplicates().items():
            hint = did_you_mean(name, known)
            if name and name not in known and (hint or table == "work_costs"):
                message = f'no day is of type "{name}", by week or the calendar.'
                yield dataset.fault(table, row, message + (hint or " Add it there."), "day_type")


def _rows(dataset: Dataset[Any]) -> Iterator[Fault]:
    tasks, exclusions = dataset["tasks"], dataset["exclusions"]
    for row in tasks.index[tasks["max_rest"] < tasks["min_rest"]]:
        message = f"it is below min_rest, {tasks.at[row, 'min_rest']}. Blank means no limit."
        yield dataset.fault("tasks", row, message, "max_rest")
    for row in exclusions.index[exclusions["link"] == exclusions["other_link"]]:
        message = "it is the same as link. To bar work on one link, use an embargo."
        yield dataset.fault("exclusions", row, message, "other_link")
    if "tasks" not in dataset.unreadable:
        staffed = set(tasks["project"]) | dataset.spoiled("tasks", "project")
        for row, name in dataset["projects"]["project"].items():
            if name not in staffed:
                message = f'project "{name}" has no row in {dataset.place("tasks")}. Add its tasks.'
                yield dataset.fault("projects", row, message)


def _windows(dataset: Dataset[Any], horizon: Horizon) -> Iterator[Fault]:
    tasks, starts = dataset["tasks"], 0
    ends = f"{horizon.start} to {horizon.date(horizon.days - 1)}"
    resting = tasks["min_rest"].where(tasks["project"].duplicated(keep="last"), 0)
    needs = (tasks["length"] + resting).groupby(tasks["project"]).agg(["sum", "size"])
    for project in dataset["projects"].join(needs, on="project", how="inner").itertuples():
        earliest, latest = as_date(project.earliest), as_date(project.latest)
        first, last = horizon.window(earliest, latest)
        room = max(0, last - first + 1)
        starts += room * project.size
        if project.sum > room and not (earliest and latest and latest < earliest):
            yield Fault(
                f"{dataset.place('tasks')}, project {project.project}",
                f"its tasks and rests need {project.sum} periods, but its window has {room} within"
                f" the horizon, {ends}. Widen the window, or raise periods.",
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
                "tasks", row, f"it lies outside the horizon, {ends}.", "fixed_start"
            )
        elif period % 1:
            message = f"no period starts then. The nearest is {horizon.show(round(period))}."
            yield dataset.fault("tasks", row, message, "fixed_start")
