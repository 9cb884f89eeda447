"""The renewal tables and settings, on top of the traffic ones."""

import datetime as dt
from dataclasses import replace
from typing import Any, Literal

from pydantic import Field

from pyrail.files.schema import ITERATIONS, Cell, Column, Schema, Table
from pyrail.traffic.data import schema as traffic
from pyrail.traffic.data.schema import LINK, RailwaySettings

MOST_PERIODS = 200_000


class RenewalSettings(RailwaySettings):
    start: dt.date = Field(description="First day of the horizon")
    periods: int = Field(ge=1, le=MOST_PERIODS, description="Periods in the horizon, from 1")
    period_hours: float = Field(
        24,
        gt=0,
        le=24,
        description="Length of a period. It divides 24, and is a multiple of traffic_period_hours",
    )
    week: tuple[str, ...] = Field(
        (*["weekday"] * 5, "weekend", "weekend"),
        min_length=7,
        max_length=7,
        description="The day types of Monday to Sunday",
    )
    overlap: Literal["share", "add"] = Field(
        "share",
        description="share: of tasks on one link, the largest blocking counts. add: their"
        " blockings add up, and may not exceed its capacity",
    )
    resource_weight: float = Field(1, ge=0, description="Multiplies the resources' costs")
    change_cost: float = Field(
        0, ge=0, description="Cost of each task of the baseline that moves or is cancelled"
    )
    disruption_cost: float = Field(0.1, ge=0, description="Proxy: cost per unit of blocking")
    coordination: float = Field(
        0.75,
        ge=0,
        le=1,
        description="Proxy: the weight of each period's largest blocking, against their sum",
    )
    disturbed_period_cost: float = Field(
        0, ge=0, description="Proxy: cost of each period in which any task works"
    )
    weigh_by_traffic: bool = Field(
        False,
        description="Proxy: whether each blocking is multiplied by the link's undisturbed use"
        " over its capacity",
    )
    iterations: int | None = Field(
        None,
        ge=1,
        description="Stop after this many rounds. Nothing then depends on the clock but the time"
        " limit, so a run repeats exactly",
    )


def _date(name: str, meaning: str, optional: bool = True) -> Column:
    return Column(name, Cell.DATE, meaning, optional=optional)


def _periods(name: str, meaning: str, **how: Any) -> Column:
    return replace(Column(name, Cell.WHOLE, meaning, "periods", maximum=MOST_PERIODS), **how)


_PROJECT = Column("project", Cell.TEXT, "The project", refers_to="projects.project")
_TASK = (Column("project", Cell.TEXT, "The project"), Column("task", Cell.TEXT, "Its task"))
_RESOURCE = Column("resource", Cell.TEXT, "The resource", refers_to="resources.resource")
_START = Column("start_period", Cell.WHOLE, "The period in which it starts", minimum=None)

INPUTS = (
    traffic.LINKS,
    *(replace(table, optional=True) for table in traffic.INPUTS[1:]),
    Table(
        "projects",
        "The renewals to place. Each is done whole, or cancelled",
        (
            Column("project", Cell.TEXT, "Id of the project"),
            Column(
                "cancel_cost", Cell.NUMBER, "Cost of not doing it. Blank: it must be", blank=True
            ),
            _date("earliest", "First day of its window"),
            _date("latest", "Last day of its window"),
            Column(
                "delay_cost",
                Cell.NUMBER,
                "Cost from the first day of its window to the day that it ends",
                "per day",
                optional=True,
                default=0,
            ),
            Column("cost", Cell.NUMBER, "What it takes of a budget", optional=True, default=0),
        ),
        key=("project",),
    ),
    Table(
        "tasks",
        "The tasks of each project, in working order",
        (
            _PROJECT,
            Column("task", Cell.TEXT, "Id of the task within its project"),
            _periods("length", "How long it works", minimum=1),
            _periods("min_rest", "Least rest until the next task", optional=True, default=0),
            _periods("max_rest", "Most rest until the next task. Blank: no limit", optional=True),
            _date("earliest", "First day on which it may work"),
            _date("latest", "Last day on which it may work"),
            Column(
                "fixed_start",
                Cell.MOMENT,
                "When it must start: the start of a period. Its project must then be done",
                optional=True,
            ),
        ),
        key=("project", "task"),
    ),
    Table(
        "blockings",
        "The capacity that tasks take while they work, on top of closures",
        (
            *_TASK,
            LINK,
            Column("blocking", Cell.NUMBER, "Capacity taken, each way", "trains per hour"),
        ),
        key=("project", "task", "link"),
        belongs_to="tasks",
    ),
    Table(
        "resources",
        "Crews and machines. A regional pool is a resource of its own",
        (
            Column("resource", Cell.TEXT, "Id of the resource"),
            Column("available", Cell.NUMBER, "The most that can work at once"),
            Column("cost", Cell.NUMBER, "Cost of the peak use", "per unit"),
        ),
        key=("resource",),
        optional=True,
    ),
    Table(
        "usage",
        "What tasks need while they work",
        (*_TASK, _RESOURCE, Column("amount", Cell.NUMBER, "How much of it")),
        key=("project", "task", "resource"),
        optional=True,
        belongs_to="tasks",
    ),
    Table(
        "embargoes",
        "Days without work. A row bars the tasks that match all that it gives",
        (
            _date("start", "First day", optional=False),
            _date("end", "Last day", optional=False),
            replace(LINK, meaning="Only tasks that block this link", optional=True),
            replace(_RESOURCE, meaning="Only tasks that use this resource", optional=True),
        ),
        optional=True,
    ),
    Table(
        "exclusions",
        "Pairs of links that tasks never block in the same period",
        (LINK, replace(LINK, name="other_link", meaning="The other link")),
        optional=True,
    ),
    Table(
        "work_costs",
        "Costs of working, such as a night premium. The rows that match add up",
        (
            replace(_PROJECT, meaning="Only this project", optional=True),
            Column("day_type", Cell.TEXT, "Only days of this type", optional=True),
            Column("start", Cell.CLOCK, "From this time of day", optional=True, default=0),
            Column(
                "end", Cell.CLOCK, "To this one. It may wrap midnight", optional=True, default=86400
            ),
            Column(
                "cost", Cell.NUMBER, "Pro rata in a partly covered period", "per task and period"
            ),
        ),
        optional=True,
    ),
    Table(
        "calendar",
        "Holidays, and other exceptions to the setting week",
        (_date("date", "The day", optional=False), Column("day_type", Cell.TEXT, "Its type")),
        key=("date",),
        optional=True,
    ),
    Table(
        "budgets",
        "Limits on the cost of the projects that start in a year. Other years have none",
        (
            Column("year", Cell.WHOLE, "Calendar year", minimum=1000, maximum=9999),
            Column("budget", Cell.NUMBER, "The limit"),
        ),
        key=("year",),
        optional=True,
    ),
    Table(
        "baseline",
        "A published schedule, which change_cost keeps stable",
        (*_TASK, _START),
        key=("project", "task"),
        optional=True,
        belongs_to="tasks",
    ),
)


def _trains(name: str, meaning: str) -> Column:
    return Column(name, Cell.NUMBER, meaning, "trains", minimum=None)


OUTPUTS = (
    Table(
        "schedule",
        "When each task works. A cancelled project has no rows. The checker needs only the first"
        " three columns",
        (
            *_TASK,
            _START,
            Column("end_period", Cell.WHOLE, "Its last period", optional=True, minimum=None),
            Column("start", Cell.MOMENT, "When its first period starts", optional=True),
            Column("end", Cell.MOMENT, "When its last period ends", optional=True),
        ),
    ),
    Table(
        "projects",
        "What becomes of each project",
        (
            _TASK[0],
            Column("status", Cell.CHOICE, "Whether it is done", choices=("done", "cancelled")),
            Column("start", Cell.MOMENT, "When its first task starts", blank=True),
            Column("end", Cell.MOMENT, "When its last task ends", blank=True),
            Column("reason", Cell.TEXT, "Why it is cancelled", blank=True),
        ),
    ),
    Table(
        "days",
        "What the works do to each day's trains, beyond the same day with no task",
        (
            _date("date", "The day", optional=False),
            Column("cost", Cell.NUMBER, "Extra traffic cost", minimum=None),
            _trains("cancelled", "Extra cancellations"),
            _trains("shifted", "Extra shifts of one traffic period"),
            _trains("rerouted", "Extra trains off their fastest route"),
        ),
        optional=True,
    ),
    Table(
        "restrictions",
        "A row for each link and run of consecutive days with a task on it",
        (
            Column("link", Cell.TEXT, "The link"),
            _date("start", "First day", optional=False),
            _date("end", "Last day", optional=False),
            Column("days", Cell.WHOLE, "How many days"),
            Column("blocking", Cell.NUMBER, "The largest blocking", "trains per hour"),
            _trains("trains_lost", "Undisturbed trains that the link loses over those days"),
            Column("share_lost", Cell.NUMBER, "Their share of all, from 0 to 1"),
            Column(
                "class",
                Cell.CHOICE,
                "Impact by Annex VII of Directive 2012/34/EU",
                blank=True,
                choices=("major", "high", "medium", "minor"),
            ),
        ),
        optional=True,
    ),
    Table(
        "moves",
        "The tasks that start elsewhere than in the start schedule, or else the baseline",
        (
            *_TASK,
            Column("from_period", Cell.WHOLE, "Its earlier start", blank=True, minimum=None),
            Column("to_period", Cell.WHOLE, "Its start now. Blank: cancelled", blank=True),
        ),
        optional=True,
    ),
    ITERATIONS,
)

SCHEMA = Schema(RenewalSettings, INPUTS, OUTPUTS, solution=("schedule",))
