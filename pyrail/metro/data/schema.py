"""The metro planner's settings and tables."""

from typing import Literal

from pydantic import Field

from pyrail.files.schema import Cell, Clock, Column, Settings, Table

DIRECTIONS = ("up", "down")
_DAY = 86_400


class MetroSettings(Settings):
    start: Clock = Field(description="The plan's trips leave from this time on")
    end: Clock = Field(description="The plan's trips leave before this time")
    phase_seconds: int = Field(1800, ge=60, le=_DAY, description="How long a frequency holds")
    horizon_phases: int = Field(
        2, ge=1, description="Phases for which the higher level follows each platform's queue"
    )
    control_seconds: int = Field(600, ge=30, le=_DAY, description="Time between control steps")
    step_seconds: float = Field(8, gt=0, description="Most computing time for one control step")
    min_headway_seconds: int = Field(
        120, ge=1, le=_DAY, description="Least time from a departure to the platform's next arrival"
    )
    max_headway_seconds: int = Field(
        900, ge=1, le=_DAY, description="Most time between a line's trips at their first platform"
    )
    dwell_seconds: int = Field(40, ge=0, le=_DAY, description="Dwell of the regular service")
    min_dwell_seconds: int | None = Field(
        None, ge=0, le=_DAY, description="Shortest dwell; by default the regular one"
    )
    max_dwell_seconds: int = Field(360, ge=0, le=_DAY, description="Longest dwell")
    turn_seconds: int = Field(
        180, ge=0, le=_DAY, description="Time from leaving the last platform to joining the depot"
    )
    transfer_seconds: int = Field(60, ge=0, le=_DAY, description="Walk between two trains")
    wait_weight: float = Field(
        0, ge=0, description="How much a line's mean wait counts when passengers choose a route"
    )
    energy_weight: float = Field(0.1, ge=0, description="Passenger hours that a kWh is worth")
    train_tonnes: float = Field(300, gt=0, description="Mass of a train, for the default profiles")
    usable_capacity: float = Field(
        0.95,
        gt=0,
        le=1,
        description="Share of its capacity that the higher level lets the mean train fill",
    )
    breakpoints: int | None = Field(
        None, ge=0, description="Of `single-level`'s piecewise 1/u; by default it is exact"
    )
    adapt: Literal["both", "frequency", "speed"] = Field(
        "both", description="What the controller may change besides times and order"
    )

    @property
    def least_dwell(self) -> int:
        return self.dwell_seconds if self.min_dwell_seconds is None else self.min_dwell_seconds


def station_column(name: str, meaning: str) -> Column:
    return Column(name, Cell.TEXT, meaning, refers_to="stops.station")


def _clock(name: str, meaning: str) -> Column:
    return Column(name, Cell.CLOCK, meaning, with_seconds=True)


LINE = Column("line", Cell.TEXT, "The line", refers_to="lines.line")
_DIRECTION = Column("direction", Cell.CHOICE, "up is the order of the stops", choices=DIRECTIONS)

LINES = Table(
    "lines",
    "The lines, their trains and today's service. A branch, short turn or express is a line",
    (
        Column("line", Cell.TEXT, "Id of the line"),
        Column(
            "fleet",
            Cell.WHOLE,
            "Its trains; half start at each end. Blank: what today's service needs, and spares",
            "trains",
            blank=True,
            positive=True,
        ),
        Column("capacity", Cell.NUMBER, "What a train holds", "passengers", positive=True),
        Column(
            "headway_seconds",
            Cell.WHOLE,
            "Today's regular service, departure to departure",
            "s",
            positive=True,
        ),
        Column("one_way", Cell.FLAG, "It has `up` trips only", optional=True),
    ),
    key=("line",),
)
STOPS = Table(
    "stops",
    "Each line's stations, in the order of its `up` trips. A ring ends with its first again",
    (
        LINE,
        Column("station", Cell.TEXT, "Id of the station; on two lines, it is a transfer"),
        Column("name", Cell.TEXT, "Name of the station", optional=True),
        Column("km", Cell.NUMBER, "Place along the line", "km", minimum=None),
        *(
            Column(
                f"platform_{way}",
                Cell.TEXT,
                f"Platform of {way} trips. The same label at a station is one shared platform",
                optional=True,
            )
            for way in DIRECTIONS
        ),
        *(
            Column(f"skip_{way}", Cell.FLAG, f"Its {way} trips pass here", optional=True)
            for way in DIRECTIONS
        ),
    ),
)
HEADWAYS = Table(
    "headways",
    "Today's service by time of day. From a line's first row to its last, only these trips run",
    (
        LINE,
        Column("direction", Cell.CHOICE, "Blank for both", choices=DIRECTIONS, optional=True),
        Column("start", Cell.CLOCK, "A trip is due to leave its first stop then"),
        Column("end", Cell.CLOCK, "and others follow until before this time"),
        Column(
            "headway_seconds",
            Cell.WHOLE,
            "Departure to departure; blank for no trips at all",
            "s",
            blank=True,
            positive=True,
        ),
    ),
    optional=True,
)
DEMAND = Table(
    "demand",
    "Passengers by origin, destination and time of entry",
    (
        station_column("origin", "Where they enter"),
        station_column("destination", "Where they exit"),
        Column("start", Cell.CLOCK, "They enter evenly from this time"),
        Column("end", Cell.CLOCK, "until this time"),
        Column("passengers", Cell.NUMBER, "How many", "passengers", maximum=1e7),
    ),
    matrix=("origin", "destination", "passengers"),
)
PROFILES = Table(
    "profiles",
    "A segment's speed profiles, also for the way back unless that has its own",
    (
        LINE,
        station_column("from", "Where the segment begins"),
        station_column("to", "The next station"),
        Column("seconds", Cell.WHOLE, "Running time", "s", positive=True, maximum=7200),
        Column("kwh", Cell.NUMBER, "Energy of the run", "kWh"),
    ),
    optional=True,
)

TIMETABLE = Table(
    "timetable",
    "Each call of each planned trip",
    (
        Column("trip", Cell.TEXT, "Id of the trip"),
        Column("line", Cell.TEXT, "Its line"),
        _DIRECTION,
        Column("station", Cell.TEXT, "Where it calls"),
        _clock("arrival", "When it arrives"),
        _clock("departure", "When it leaves"),
        Column("load", Cell.NUMBER, "On board as it leaves", "passengers", optional=True),
        Column("passes", Cell.FLAG, "It does not stop here", optional=True),
    ),
)
FREQUENCIES = Table(
    "frequencies",
    "Planned trips by the phase in which they leave their first platform",
    (
        Column("line", Cell.TEXT, "The line"),
        _DIRECTION,
        Column("phase", Cell.WHOLE, "The phase, from 1"),
        Column("trains", Cell.WHOLE, "Trips that leave in it", "trains"),
        Column("start", Cell.CLOCK, "When the phase begins"),
        Column("peak_load", Cell.NUMBER, "What they carry on their fullest segment", "passengers"),
    ),
)
#: What can make a gain, by its name in the steps table and the metrics.
GAINS = {
    "minizinc_gain": "MiniZinc",
    "builder_gain": "speeds chosen by load in Python",
    "search_gain": "a search over shifts in Python",
}
STEPS = Table(
    "steps",
    "What each level did at each control step",
    (
        Column("step", Cell.WHOLE, "The control step, from 1"),
        _clock("time", "When it decides"),
        Column("level", Cell.CHOICE, "The level", choices=("higher", "lower", "single")),
        Column("seconds", Cell.NUMBER, "Solve time, with compiling and simulating", "s"),
        Column("status", Cell.TEXT, "The solver's worst status over the lines, or skipped"),
        Column("plan", Cell.CHOICE, "What became of the plan", choices=("changed", "kept")),
        Column("cost", Cell.NUMBER, "Forecast cost of the plan after it", "passenger hours"),
        Column("note", Cell.TEXT, "Why the plan was kept, or what set the step off", blank=True),
        *(
            Column(name, Cell.NUMBER, f"Cost saved by {source}", optional=True, minimum=None)
            for name, source in GAINS.items()
        ),
    ),
    optional=True,
)

#: Measured queues, for one control step on live data.
WAITING = Table(
    "waiting",
    "Passengers on the platforms now",
    (
        Column("station", Cell.TEXT, "Where they wait"),
        Column("destination", Cell.TEXT, "Where they will exit"),
        Column("passengers", Cell.NUMBER, "How many", "passengers"),
    ),
)
