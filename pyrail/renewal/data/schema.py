"""The renewal settings and main tables. Each optional rule brings its own table."""

import datetime as dt
from collections.abc import Mapping
from dataclasses import replace
from typing import Any, ClassVar, Literal

from pydantic import Field

from pyrail.files.schema import Cell, Column, Table
from pyrail.renewal.data.horizon import Horizon
from pyrail.traffic.data import schema as traffic
from pyrail.traffic.data.schema import BLOCKING, LINK, RailwaySettings

MOST_PERIODS = 200_000


class RenewalSettings(RailwaySettings):
    replaces: ClassVar[Mapping[str, str]] = {"end": "periods", "periods": "end"}

    start: dt.date = Field(description="First day of the horizon")
    end: dt.date | None = Field(None, description="Its last day. Give this or periods")
    periods: int | None = Field(
        None, ge=1, le=MOST_PERIODS, description="Periods in the horizon, from 1"
    )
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
    slack_days: int = Field(
        0,
        ge=0,
        le=36_500,
        description="How far a work may move either way, where it has no earliest or latest",
    )
    incomplete: Literal["refuse", "skip"] = Field(
        "refuse", description="What becomes of the rows of works that cannot be used"
    )
    timetable_change: dt.date | None = Field(
        None, description="The day from which the deadlines to publish restrictions count back"
    )
    overlap: Literal["share", "add"] = Field(
        "share",
        description="share: of works on one link, the largest blocking counts. add: their"
        " blockings add up, and may not exceed its capacity",
    )
    resource_weight: float = Field(1, ge=0, description="Multiplies the resources' costs")
    change_cost: float = Field(
        0,
        ge=0,
        description="Cost of each work that moves, and of each task of the baseline that moves or"
        " is cancelled",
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

    @property
    def horizon(self) -> Horizon:
        per_day = round(24 / self.period_hours)
        days = ((self.end or self.start) - self.start).days + 1
        return Horizon(self.start, self.periods or days * per_day, per_day)


def date_column(name: str, meaning: str, optional: bool = True) -> Column:
    return Column(name, Cell.DATE, meaning, optional=optional)


def text_column(name: str, meaning: str) -> Column:
    return Column(name, Cell.TEXT, meaning, optional=True)


def _periods(name: str, meaning: str, **how: Any) -> Column:
    column = Column(name, Cell.WHOLE, meaning, "periods", maximum=MOST_PERIODS)
    return replace(column, period_setting="period_hours", **how)


TASK = (Column("project", Cell.TEXT, "The project"), Column("task", Cell.TEXT, "Its task"))
START = Column("start_period", Cell.WHOLE, "The period in which it starts", minimum=None)
#: What a result adds to the user's list.
ADDED = ("status", "listed_first_day", "listed_last_day", "moved_days", "class", "reason")
#: And, once it is explained, these.
FIGURES = (
    *("cost_alone", "cost_in_plan", "trains_cancelled", "trains_rerouted", "shares_with"),
    *("move_saves", "cost_alone_exact", "cost_in_plan_exact", "move_saves_exact"),
)

WORKS = Table(
    "works",
    "The list of works, a row for each. Rows with the same work and variant are one work in"
    " several places. Further columns come back in the result as they are",
    (
        Column("work", Cell.TEXT, "Id of the work"),
        text_column("name", "Name for reports"),
        text_column("from", "The station at one end, by its id or its name"),
        text_column("to", "The station at the other end. Blank: every link at the first"),
        text_column("via", "Stations on the way, if it is not the shortest: B > C"),
        text_column("link", "One link, in place of from and to"),
        Column(
            "closure",
            Cell.TEXT,
            "total, one track, a share such as 25%, 4 trains/h, or a slow order such as +3 min",
            blank=True,
        ),
        Column(
            "direction",
            Cell.CHOICE,
            "forward: on double track, only trains from the first station to the second",
            optional=True,
            default="both",
            choices=("both", "forward"),
        ),
        Column(
            "first_day",
            Cell.MOMENT,
            "As listed. With a clock time here and in last_day, it is one unbroken possession",
            optional=True,
        ),
        Column("last_day", Cell.MOMENT, "The last day on which a shift may begin", optional=True),
        text_column(
            "days", "The weekdays on which a shift begins: Sun-Thu, or Sat, Sun. Blank: all"
        ),
        Column("start", Cell.CLOCK, "When a shift begins. Blank: 00:00", optional=True),
        Column(
            "end",
            Cell.CLOCK,
            "When it ends, which may be the next day. Blank: 24:00",
            optional=True,
        ),
        Column(
            "shifts",
            Cell.WHOLE,
            "How many it needs. Blank: all from first_day to last_day",
            optional=True,
            minimum=1,
            maximum=100_000,
        ),
        date_column("earliest", "First day of its window. Blank: slack_days before first_day"),
        date_column("latest", "Last day of its window. Blank: slack_days after last_day"),
        text_column("variant", "Names one of several ways to do the work. The first is as listed"),
        Column("cost", Cell.NUMBER, "What this variant costs", optional=True),
        Column(
            "cancel_cost", Cell.NUMBER, "Cost of not doing it. Blank: it must be", optional=True
        ),
        Column(
            "listed_first_day",
            Cell.MOMENT,
            "Only in a result: it stands in for the blank first_day of a row that is not done",
            optional=True,
        ),
        Column("listed_last_day", Cell.MOMENT, "The same, for last_day", optional=True),
    ),
    optional=True,
    keeps_raw=True,
    skip_setting="incomplete",
    carried=(*ADDED, *FIGURES),
)

TABLES = (
    WORKS,
    traffic.LINKS,
    *(replace(table, optional=True) for table in traffic.INPUTS[1:]),
    Table(
        "projects",
        "Renewals of several tasks. Each is done whole, or cancelled",
        (
            Column("project", Cell.TEXT, "Id of the project"),
            Column(
                "cancel_cost", Cell.NUMBER, "Cost of not doing it. Blank: it must be", blank=True
            ),
            date_column("earliest", "First day of its window"),
            date_column("latest", "Last day of its window"),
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
        optional=True,
    ),
    Table(
        "tasks",
        "The tasks of each project, in working order",
        (
            replace(TASK[0], refers_to="projects.project"),
            Column("task", Cell.TEXT, "Id of the task within its project"),
            _periods("length", "How long it works", minimum=1),
            _periods("min_rest", "Least rest until the next task", optional=True, default=0),
            _periods("max_rest", "Most rest until the next task. Blank: no limit", optional=True),
            date_column("earliest", "First day on which it may work"),
            date_column("latest", "Last day on which it may work"),
            Column(
                "fixed_start",
                Cell.MOMENT,
                "When it must start: the start of a period. Its project must then be done",
                optional=True,
            ),
        ),
        key=("project", "task"),
        optional=True,
    ),
    Table(
        "blockings",
        "The capacity that tasks take while they work, on top of closures",
        (*TASK, LINK, BLOCKING),
        key=("project", "task", "link"),
        optional=True,
        belongs_to="tasks",
    ),
    Table(
        "calendar",
        "Holidays, and other exceptions to the setting week",
        (
            date_column("date", "The day", False),
            Column("day_type", Cell.TEXT, "Its type", keyword=True),
        ),
        key=("date",),
        optional=True,
    ),
)
