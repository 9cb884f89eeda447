"""The tables and settings of a disruption instance, and the tables of its result."""

from pydantic import Field

from pyrail.files.schema import ITERATIONS, Cell, Clock, Column, Schema, Settings, Table

DAY = 24 * 60
_DEAREST = 10**7


class DisruptionSettings(Settings):
    horizon_minutes: int = Field(
        200, gt=0, le=2 * DAY, description="How far ahead of the first blockade to reschedule"
    )
    headway_minutes: int = Field(
        3, ge=0, le=DAY, description="Least time between two runs the same way on a track"
    )
    turn_minutes: int = Field(
        5, ge=0, le=DAY, description="Time to turn a train, or to take it to or from a yard"
    )
    platform_gap_minutes: int = Field(
        3, ge=1, le=DAY, description="Least time between two trains at one platform"
    )
    dwell_minutes: int = Field(
        2, ge=0, le=DAY, description="A longer planned stop may be cut to this"
    )
    running_slack: float = Field(
        0.05, ge=0, lt=1, description="Share of a planned running time that can be made up"
    )
    max_delay_minutes: int = Field(
        30, ge=0, le=DAY, description="No departure or arrival is later than this"
    )
    cancel_cost: int = Field(
        100, ge=0, le=_DEAREST, description="Cost of a cancelled run, in minutes of delay"
    )
    shunt_cost: int = Field(250, ge=0, le=_DEAREST, description="Cost of a move to or from a yard")
    breach_cost: int = Field(
        10_000,
        ge=0,
        le=_DEAREST,
        description="Further cost of shunting without a yard, or of a train without a platform",
    )
    now: Clock | None = Field(
        None, description="Plan again from this time: what `--start` did before it is fixed"
    )


_STATION = "stations.station"

STATIONS = Table(
    "stations",
    "Every place where a train stops or is timed",
    (
        Column("station", Cell.TEXT, "Its id"),
        Column("name", Cell.TEXT, "Its name in orders and reports", optional=True),
        Column("platforms", Cell.WHOLE, "Blank: no limit", "tracks", optional=True, minimum=1),
        Column("turn", Cell.FLAG, "Trains may be cut short here", optional=True, default=False),
        Column("shunt", Cell.FLAG, "It has a yard", optional=True, default=False),
    ),
    key=("station",),
)

TRACKS = Table(
    "tracks",
    "The line between two neighbouring stations, once for both directions",
    (
        Column("from", Cell.TEXT, "One end", refers_to=_STATION),
        Column("to", Cell.TEXT, "The other end", refers_to=_STATION),
        Column(
            "tracks",
            Cell.WHOLE,
            "1: both directions share it; 2 or 3: one each way; 4 or more: no conflicts",
            minimum=1,
        ),
        Column("km", Cell.NUMBER, "Its length", "km", optional=True, default=1.0),
    ),
    key=("from", "to"),
)

TIMETABLE = Table(
    "timetable",
    "The plan: a row for each station that a train stops at or passes, in running order",
    (
        Column("train", Cell.TEXT, "Its id"),
        Column("line", Cell.TEXT, "Groups trains in the report", optional=True),
        Column(
            "stock",
            Cell.TEXT,
            "Only trains of one stock turn into each other",
            optional=True,
            keyword=True,
        ),
        Column("station", Cell.TEXT, "Where it is", refers_to=_STATION),
        Column("arrival", Cell.CLOCK, "Blank at the train's first station", blank=True),
        Column("departure", Cell.CLOCK, "Blank at the train's last station", blank=True),
        Column("stop", Cell.FLAG, "No: the train passes", optional=True, default=True),
    ),
)

BLOCKADES = Table(
    "blockades",
    "Each row closes the shortest path between two stations, both ways",
    (
        Column("from", Cell.TEXT, "A station's id or name"),
        Column("to", Cell.TEXT, "A station's id or name"),
        Column("start", Cell.CLOCK, "No train enters from this time"),
        Column("end", Cell.CLOCK, "Trains may enter again at this time"),
    ),
    optional=True,
)

NEW_TIMETABLE = Table(
    "timetable",
    "A row for each rescheduled run",
    (
        Column("train", Cell.TEXT, "The train"),
        Column("run", Cell.WHOLE, "The run's number in its train, from 1"),
        Column("from", Cell.TEXT, "Where it departs", optional=True),
        Column("to", Cell.TEXT, "Where it arrives", optional=True),
        Column("planned_departure", Cell.CLOCK, "As in the plan", optional=True),
        Column("planned_arrival", Cell.CLOCK, "As in the plan", optional=True),
        Column("departure", Cell.CLOCK, "Blank if cancelled", blank=True),
        Column("arrival", Cell.CLOCK, "Blank if cancelled", blank=True),
        Column("cancelled", Cell.FLAG, "The run does not take place"),
    ),
)

TURNS = Table(
    "turns",
    "A row for each short-turn, and for each move to or from a yard",
    (
        Column("station", Cell.TEXT, "Where it happens"),
        Column("from_train", Cell.TEXT, "The train that arrives; blank: the yard", blank=True),
        Column("from_run", Cell.WHOLE, "The run that arrives", blank=True),
        Column("to_train", Cell.TEXT, "The train that departs; blank: the yard", blank=True),
        Column("to_run", Cell.WHOLE, "The run that departs", blank=True),
    ),
)

PLATFORMS = Table(
    "platforms",
    "A row for each hold of a platform at a station that has a limit; none from `macro`",
    (
        Column("station", Cell.TEXT, "Where it is"),
        Column("platform", Cell.WHOLE, "From 1; blank: none is free, a breach", blank=True),
        Column("from_train", Cell.TEXT, "The train that arrives, if any", blank=True),
        Column("to_train", Cell.TEXT, "The train that departs, if any", blank=True),
        Column("start", Cell.CLOCK, "When the hold begins"),
        Column("end", Cell.CLOCK, "When it ends, without the gap to the next"),
    ),
    optional=True,
)

SCHEMA = Schema(
    DisruptionSettings,
    inputs=(STATIONS, TRACKS, TIMETABLE, BLOCKADES),
    outputs=(NEW_TIMETABLE, TURNS, PLATFORMS, ITERATIONS),
    solution=("timetable", "turns", "platforms"),
)
