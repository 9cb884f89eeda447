"""The tables of a renewal result."""

from dataclasses import replace

from pyrail.files.schema import ITERATIONS, Cell, Column, Table
from pyrail.renewal.data.schema import START, TASK, WORKS, date_column, text_column
from pyrail.renewal.results.analysis.job_figures import MOST_RELATIONS
from pyrail.renewal.results.restrictions import CLASSES

_CLASS = Column(
    "class",
    Cell.CHOICE,
    "Impact by Annex VII of Directive 2012/34/EU",
    blank=True,
    choices=tuple(CLASSES),
)


def _trains(name: str, meaning: str) -> Column:
    return Column(name, Cell.NUMBER, meaning, "trains", minimum=None)


def _moment(name: str, meaning: str) -> Column:
    return Column(name, Cell.MOMENT, meaning, optional=True)


def _figure(name: str, meaning: str, unit: str = "") -> Column:
    return Column(name, Cell.NUMBER, meaning, unit, optional=True, minimum=None)


def _derived(*columns: Column) -> list[Column]:
    return [replace(column, derived=True) for column in columns]


_FIGURES = (
    _figure("cost_alone", "Its traffic cost with no other work or project"),
    _figure("cost_in_plan", "What the plan's traffic cost falls by without it"),
    _figure("trains_cancelled", "What the plan's cancellations fall by without it", "trains"),
    _figure("trains_rerouted", "What the plan's rerouted trains fall by without it", "trains"),
    text_column("shares_with", "The works and projects on one of its links at the same time"),
    text_column("cost_alone_exact", "yes, or no for an estimate"),
    text_column("cost_in_plan_exact", "yes, or no for an estimate. It holds for the trains too"),
)
_JOB = Column("work", Cell.TEXT, "The work or project")
_EFFECT = (
    _figure("cancelled", "Extra cancellations", "trains"),
    _figure("rerouted", "Extra trains off their fastest route", "trains"),
    Column("exact", Cell.FLAG, "Whether the row's figures are exact", optional=True),
)

OUTPUTS = (
    Table(
        "works",
        "Your own list, with its new dates. The checker needs only work and first_day, and variant"
        " where there are several. A work with no row stays as listed",
        (
            Column("work", Cell.TEXT, "The work"),
            text_column("variant", "Its variant"),
            Column("first_day", Cell.MOMENT, "As planned. Blank: it is not done", blank=True),
            _moment("last_day", "As planned"),
            text_column(
                "status",
                "kept, moved, cancelled; or skipped, for a row that cannot be used or a variant"
                " that is not chosen",
            ),
            *_derived(
                _moment("listed_first_day", "As listed"),
                _moment("listed_last_day", "As listed"),
                Column(
                    "moved_days",
                    Cell.WHOLE,
                    "How much later it begins",
                    "days",
                    optional=True,
                    minimum=None,
                ),
                text_column("class", "The gravest class of restriction in which it has a part"),
                text_column("reason", "Why it is skipped or cancelled"),
                *_FIGURES,
                _figure(
                    "move_saves", "What the plan would cost more with it back on its listed dates"
                ),
                text_column("move_saves_exact", "yes, or no for an estimate"),
            ),
        ),
        optional=True,
        keeps_raw=True,
        carried=tuple(column.name for column in WORKS.columns),
        ignore_rows=("status", "skipped"),
    ),
    Table(
        "schedule",
        "When each task works. A cancelled project has no rows. The checker needs only project,"
        " task, and start or start_period",
        (
            *TASK,
            replace(START, optional=True),
            Column("end_period", Cell.WHOLE, "Its last period", optional=True, minimum=None),
            _moment("start", "When its first period starts"),
            _moment("end", "When its last period ends"),
        ),
        optional=True,
    ),
    Table(
        "projects",
        "What becomes of each project",
        (
            TASK[0],
            Column("status", Cell.CHOICE, "Whether it is done", choices=("done", "cancelled")),
            Column("start", Cell.MOMENT, "When its first task starts", blank=True),
            Column("end", Cell.MOMENT, "When its last task ends", blank=True),
            Column("reason", Cell.TEXT, "Why it is cancelled", blank=True),
            text_column("class", "The gravest class of restriction in which it has a part"),
            *_FIGURES,
        ),
        optional=True,
    ),
    Table(
        "days",
        "What the works do to each day's trains, beyond the same day with none",
        (
            date_column("date", "The day", optional=False),
            Column("cost", Cell.NUMBER, "Extra traffic cost", minimum=None),
            _trains("cancelled", "Extra cancellations"),
            _trains("shifted", "Extra shifts of one traffic period"),
            _trains("rerouted", "Extra trains off their fastest route"),
        ),
        optional=True,
    ),
    Table(
        "restrictions",
        "A row for each link and run of consecutive days with work of one class",
        (
            Column("link", Cell.TEXT, "The link"),
            date_column("start", "First day", optional=False),
            date_column("end", "Last day", optional=False),
            Column("days", Cell.WHOLE, "How many days"),
            Column("blocking", Cell.NUMBER, "The largest blocking of one work", "trains per hour"),
            _trains("trains_lost", "Undisturbed trains that the link loses over those days"),
            Column("share_lost", Cell.NUMBER, "Their share of all, from 0 to 1"),
            _CLASS,
            text_column("works", "The works and projects on the link then"),
            date_column("publish_by", "Its deadline, if the setting timetable_change is given"),
        ),
        optional=True,
    ),
    Table(
        "moves",
        "The tasks that start elsewhere than in the start schedule, or else the baseline",
        (
            *TASK,
            Column("from_period", Cell.WHOLE, "Its earlier start", blank=True, minimum=None),
            Column("to_period", Cell.WHOLE, "Its start now. Blank: cancelled", blank=True),
        ),
        optional=True,
    ),
    Table(
        "overruns",
        "What happens if a work or project runs on, and all else stays as planned",
        (
            _JOB,
            Column("overrun", Cell.TEXT, "10%, or a week"),
            Column("end", Cell.MOMENT, "When it then ends"),
            _figure("extra_cost", "Extra traffic cost within the horizon"),
            *_EFFECT,
            text_column("clashes", "What it then meets on a link or breaks a rule with, and why"),
        ),
        optional=True,
    ),
    Table(
        "starts",
        "The other days on which a work or project could begin, for as many as there was time for",
        (
            _JOB,
            text_column("variant", "Its variant"),
            date_column("first_day", "The day on which it would begin", optional=False),
            Column("planned", Cell.FLAG, "Whether this is the plan"),
            _figure("extra_cost", "What the plan would then cost more"),
            *_EFFECT,
            text_column("barred", "The first rule that this would break"),
        ),
        optional=True,
    ),
    Table(
        "affected",
        f"Each day's worst-hit relations, {MOST_RELATIONS} at most",
        (
            date_column("date", "The day", optional=False),
            Column("relation", Cell.TEXT, "The relation"),
            text_column("from", "The name of its origin"),
            text_column("to", "The name of its destination"),
            *_EFFECT[:2],
            _trains("shifted", "Extra shifts of one traffic period"),
            text_column("way", "Where rerouted trains leave their route, pass, and join it again"),
        ),
        optional=True,
    ),
    ITERATIONS,
)
