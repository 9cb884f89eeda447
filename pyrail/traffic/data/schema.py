"""The traffic tables and settings. Renewal instances hold them too."""

import datetime as dt

import pandas as pd
from pydantic import Field

from pyrail.files.schema import ITERATIONS, Cell, Column, Schema, Settings, Table

ONE_WAY, DOUBLE, SINGLE = "one-way", "double", "single"


class RailwaySettings(Settings):
    traffic_period_hours: float = Field(
        1, gt=0, description="Length of a period of the traffic model, in hours"
    )
    day_hours: float = Field(24, gt=0, description="Length of the traffic day, in hours")
    cyclic: bool = Field(
        True,
        description="Whether the day wraps around. If not, no train shifts or waits out of the"
        " last period, and link use after it is not counted",
    )


class TrafficSettings(RailwaySettings):
    day_type: str = Field("", description="Which day type's demand to run, if there are several")
    date: dt.date | None = Field(
        None, description="The day to plan. It selects closures by first_day and last_day"
    )


LINK = Column("link", Cell.TEXT, "The link", refers_to="links.link")
RELATION = Column("relation", Cell.TEXT, "The relation", refers_to="relations.relation")
BLOCKING = Column(
    "blocking",
    Cell.NUMBER,
    "Capacity taken away, each way. A share such as 50% is one of the link's capacity",
    "trains per hour",
    percent_of="links.capacity",
)


def _from_the_other_end(links: pd.DataFrame) -> dict[str, str]:
    """A two-way link that is named for its ends, as C-E or Fulda - Kassel, is also E-C."""
    two_way = links["link"][links["track"] != ONE_WAY]
    return {" - ".join(reversed(link.split(" - "))): link for link in two_way} | {
        end + link[len(start) : len(link) - len(end)] + start: link
        for link, a, b, track in links[["link", "from", "to", "track"]].to_numpy()
        for start, end in ((a, b), (b, a))
        if track != ONE_WAY
        and link.startswith(start)
        and link.endswith(end)
        and len(link) >= len(start + end)
    }


LINKS = Table(
    "links",
    "The lines between neighbouring nodes. Several may join the same two",
    (
        Column("link", Cell.TEXT, "Id of the link"),
        Column("from", Cell.TEXT, "Node at one end"),
        Column("to", Cell.TEXT, "Node at the other end"),
        Column(
            "track",
            Cell.CHOICE,
            "one-way: only from-to. double: capacity each way. single: both ways share it",
            choices=(ONE_WAY, DOUBLE, SINGLE),
        ),
        Column("capacity", Cell.NUMBER, "What the link can carry", "trains per hour"),
        Column("km", Cell.NUMBER, "Length", "km", optional=True),
    ),
    key=("link",),
    aliases=_from_the_other_end,
)
RUNTIMES = Table(
    "runtimes",
    "Running times. A train type with no row for a link cannot use it",
    (
        LINK,
        Column("train_type", Cell.TEXT, "The train type", keyword=True),
        Column("minutes", Cell.NUMBER, "Running time, either way", "minutes", maximum=10_080),
    ),
    key=("link", "train_type"),
)
RELATIONS = Table(
    "relations",
    "Trains of one type from one origin to one destination, and what disturbing them costs",
    (
        Column("relation", Cell.TEXT, "Id of the relation"),
        Column("origin", Cell.TEXT, "Node where the trains start"),
        Column("destination", Cell.TEXT, "Node where the trains end"),
        Column("train_type", Cell.TEXT, "The train type", refers_to="runtimes.train_type"),
        Column("cancel_cost", Cell.NUMBER, "Cost of not running", "per train"),
        Column("shift_cost", Cell.NUMBER, "Cost of departing later", "per train and hour"),
        Column(
            "time_cost",
            Cell.NUMBER,
            "Cost of time beyond the fastest of its routes",
            "per train and hour",
        ),
    ),
    key=("relation",),
)
DEMAND = Table(
    "demand",
    "The trains that are wanted. Rows add up",
    (
        RELATION,
        Column(
            "day_type",
            Cell.TEXT,
            "The days that it holds for. Blank: all",
            optional=True,
            keyword=True,
        ),
        Column("start", Cell.CLOCK, "Start of the span"),
        Column("end", Cell.CLOCK, "End of the span, which may wrap midnight"),
        Column("trains", Cell.NUMBER, "Departures, spread evenly over the span", "trains"),
    ),
)
ROUTES = Table(
    "routes",
    "The ways that a relation may run. One with no row gets its fastest path, and the fastest"
    " around each link of that path that is ever blocked",
    (
        RELATION,
        Column(
            "route",
            Cell.PATH,
            "The nodes in running order, as A > C > E. Of parallel links it may take any, unless"
            " it names one: A > C via L2 > E",
        ),
    ),
    key=("relation", "route"),
    optional=True,
)
NODES = Table(
    "nodes",
    "Names and places of nodes, and where trains may wait",
    (
        Column("node", Cell.TEXT, "Id of the node"),
        Column("name", Cell.TEXT, "Name for reports", optional=True),
        Column(
            "aliases",
            Cell.TEXT,
            "Other names that works may call it by, parted by |",
            optional=True,
        ),
        Column("lat", Cell.NUMBER, "Latitude", "degrees", optional=True, minimum=-90, maximum=90),
        Column(
            "lon", Cell.NUMBER, "Longitude", "degrees", optional=True, minimum=-180, maximum=180
        ),
        Column("hold", Cell.FLAG, "Whether trains may wait here on the way", optional=True),
    ),
    key=("node",),
    optional=True,
)
CLOSURES = Table(
    "closures",
    "Capacity that is taken away in any case. Rows add up",
    (
        LINK,
        Column("start", Cell.CLOCK, "Start of the closure"),
        Column("end", Cell.CLOCK, "Its end. Past midnight it reaches into the next day"),
        BLOCKING,
        Column("first_day", Cell.DATE, "First day that it begins. Blank: no limit", optional=True),
        Column("last_day", Cell.DATE, "Last day that it begins. Blank: no limit", optional=True),
    ),
    optional=True,
)

_RELATION = Column("relation", Cell.TEXT, "The relation")
_ROUTE = Column("route", Cell.PATH, "The route", blank=True)
_PERIOD = Column("period", Cell.WHOLE, "Traffic period, from 1", minimum=1)


def _trains(name: str, meaning: str) -> Column:
    return Column(name, Cell.NUMBER, meaning, "trains")


OUTPUTS = (
    Table(
        "flows",
        "Departures. The methods relation and train-type leave the route blank",
        (_RELATION, _ROUTE, _PERIOD, _trains("trains", "Trains that depart")),
    ),
    Table(
        "changes",
        "Trains that do not depart when they are wanted",
        (
            _RELATION,
            _PERIOD,
            _trains("shifted", "Trains put off from this period to the next"),
            _trains("cancelled", "Trains cancelled"),
        ),
        optional=True,
    ),
    Table(
        "waits",
        "Waiting at hold nodes, by the method route",
        (
            _RELATION,
            _ROUTE,
            Column("node", Cell.TEXT, "Where the trains wait"),
            Column("period", Cell.WHOLE, "Period of departure plus periods waited", minimum=1),
            _trains("trains", "Trains that wait one more period"),
        ),
        optional=True,
    ),
    Table(
        "moves",
        "Trains on each link, by the methods relation and train-type. A row from a node to itself"
        " is waiting",
        (
            Column("layer", Cell.TEXT, "The relation or the train type"),
            Column("from", Cell.TEXT, "Node that the trains leave"),
            Column("to", Cell.TEXT, "Node that they reach"),
            _PERIOD,
            _trains("direct", "Trains that arrive in the same period"),
            _trains("forward", "Trains that arrive in the next"),
        ),
        optional=True,
    ),
    Table(
        "arrivals",
        "Arrivals at the destination, by the methods relation and train-type",
        (_RELATION, _PERIOD, _trains("trains", "Trains that arrive")),
        optional=True,
    ),
    Table(
        "link_use",
        "How full each link is",
        (
            Column("link", Cell.TEXT, "The link"),
            Column("direction", Cell.TEXT, "forward (from-to), backward, or both on single track"),
            _PERIOD,
            _trains("trains", "Half the trains entering plus half the trains leaving"),
            _trains("capacity", "Capacity in the period, after closures"),
            Column(
                "price",
                Cell.NUMBER,
                "What the cost falls by with one more train path then. Only HiGHS gives it",
                blank=True,
            ),
        ),
    ),
    Table(
        "relations",
        "What happens to each relation's trains",
        (
            _RELATION,
            _trains("wanted", "Trains wanted"),
            _trains("run", "Trains that run"),
            _trains("shifted", "Shifts of one period. A train put off twice counts twice"),
            Column("rerouted", Cell.NUMBER, "Trains off the fastest route", "trains", blank=True),
            _trains("cancelled", "Trains cancelled"),
        ),
    ),
    ITERATIONS,
)

INPUTS = (LINKS, RUNTIMES, RELATIONS, DEMAND, ROUTES, NODES, CLOSURES)
SCHEMA = Schema(
    TrafficSettings,
    INPUTS,
    OUTPUTS,
    solution=("flows", "changes", "waits", "moves", "arrivals"),
    becomes={"works": "renewal"},
)
