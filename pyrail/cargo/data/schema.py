"""The tables and settings of a cargo instance and of its result."""

from pydantic import Field

from pyrail.files.schema import ITERATIONS, Cell, Column, Schema, Settings, Table


class CargoSettings(Settings):
    train_cars: int = Field(50, gt=0, le=10_000, description="Cars that one train can take")
    transfer_cost: float = Field(1, ge=0, description="Cost per car and hour of changing trains")
    whole_trains: bool = Field(False, description="Whether frequencies are whole numbers")
    plan: str | None = Field(None, description="Solve this plan of the plans table only")
    max_stops: int | None = Field(
        None, ge=0, description="Most intermediate stops of a train; given plans are exempt"
    )
    max_transfers: int | None = Field(
        None, ge=0, description="Most changes of train that a shipment makes"
    )
    gap: float = Field(
        0.001,
        ge=0,
        lt=1,
        description="`design` stops this close to its bound, as a share of cost plus lost revenue",
    )


def _hub(name: str, meaning: str) -> Column:
    return Column(name, Cell.TEXT, meaning, refers_to="hubs.hub")


def _speed(meaning: str, refers_to: str = "speeds.speed_kmh") -> Column:
    return Column("speed_kmh", Cell.NUMBER, meaning, "km/h", positive=True, refers_to=refers_to)


_STOPS = "Its first hub, its stops and its last hub, such as H1 > H2 > H4"

HUBS = Table(
    "hubs",
    "The places where trains stop and cars change trains",
    (
        Column("hub", Cell.TEXT, "Id of the hub"),
        Column("name", Cell.TEXT, "Name to show", optional=True),
        Column("transfer_hours", Cell.NUMBER, "Time that a car takes to change trains", "h"),
        Column("dwell_hours", Cell.NUMBER, "Time that a car waits if it stays on its train", "h"),
    ),
    key=("hub",),
)
SPEEDS = Table(
    "speeds",
    "The speeds that trains run at, and what one run costs at each",
    (
        _speed("Speed of the train", refers_to=""),
        Column("departure_cost", Cell.NUMBER, "Cost of forming the train", "money"),
        Column("cost_per_km", Cell.NUMBER, "Cost of running it", "money/km"),
        Column("stop_cost", Cell.NUMBER, "Cost of each intermediate stop", "money"),
    ),
    key=("speed_kmh",),
)
LEGS = Table(
    "legs",
    "The non-stop runs that a train may make, one way",
    (
        _hub("from", "Hub that the train leaves"),
        _hub("to", "Hub where it next stops"),
        Column("km", Cell.NUMBER, "Distance", "km"),
        _speed("Speed of the train"),
        Column("hours", Cell.NUMBER, "Running time", "h", positive=True),
    ),
    key=("from", "to", "speed_kmh"),
)
SHIPMENTS = Table(
    "shipments",
    "The cargo on offer in one planning period, such as a day",
    (
        Column("shipment", Cell.TEXT, "Id of the shipment"),
        _hub("origin", "Hub where it begins"),
        _hub("destination", "Hub where it ends"),
        Column("cars", Cell.NUMBER, "Its size, of which any share may be carried", "cars"),
        Column("deadline_hours", Cell.NUMBER, "Longest transit time", "h", positive=True),
        Column("revenue_per_car", Cell.NUMBER, "What a carried car earns", "money"),
    ),
    key=("shipment",),
)
PLANS = Table(
    "plans",
    "Train plans made by hand, a row per train",
    (
        Column("plan", Cell.TEXT, "Id of the plan"),
        Column("train", Cell.TEXT, "Id of the train within its plan"),
        _speed("Speed of the train"),
        Column("stops", Cell.PATH, _STOPS, refers_to="hubs.hub"),
    ),
    key=("plan", "train"),
    optional=True,
)

TRAINS = Table(
    "trains",
    "The trains to run",
    (
        Column("train", Cell.TEXT, "Id of the train"),
        _speed("Speed of the train", refers_to=""),
        Column("stops", Cell.PATH, _STOPS),
        Column("frequency", Cell.NUMBER, "Runs in the planning period", "runs"),
        Column("cost", Cell.NUMBER, "Cost of all its runs", "money", optional=True),
        Column("plan", Cell.TEXT, "The given plan that the train belongs to", optional=True),
    ),
    key=("train",),
)
ROUTES = Table(
    "routes",
    "How each shipment travels, a row per leg",
    (
        Column("shipment", Cell.TEXT, "Id of the shipment"),
        Column("train", Cell.TEXT, "Train that it rides"),
        Column("from", Cell.TEXT, "Hub where the leg begins"),
        Column("to", Cell.TEXT, "Hub where the leg ends"),
        Column("cars", Cell.NUMBER, "Cars carried", "cars"),
    ),
)
DELIVERIES = Table(
    "shipments",
    "What becomes of each shipment",
    (
        Column("shipment", Cell.TEXT, "Id of the shipment"),
        Column("carried_share", Cell.NUMBER, "Share of its cars that is carried, from 0 to 1"),
        Column("hours", Cell.NUMBER, "Transit time", "h", blank=True),
        Column("deadline_hours", Cell.NUMBER, "Longest transit time", "h"),
        Column("transfers", Cell.WHOLE, "Changes of train", blank=True),
        Column("reason", Cell.TEXT, "Why cars are left behind", blank=True),
    ),
    key=("shipment",),
)
LOADS = Table(
    "loads",
    "The load of each train on each of its legs",
    (
        Column("train", Cell.TEXT, "Id of the train"),
        Column("from", Cell.TEXT, "Hub where the leg begins"),
        Column("to", Cell.TEXT, "Hub where the leg ends"),
        Column("cars", Cell.NUMBER, "Cars on board, over all runs", "cars"),
        Column("capacity", Cell.NUMBER, "Frequency times train_cars", "cars"),
    ),
)
RANKING = Table(
    "plans",
    "The given plans, best first",
    (
        Column("plan", Cell.TEXT, "Id of the plan"),
        Column("objective", Cell.NUMBER, "Costs less revenue", "money", blank=True, minimum=None),
        Column("carried_share", Cell.NUMBER, "Share of all cars that it carries", blank=True),
        Column("bound", Cell.NUMBER, "Its proven lower bound", "money", blank=True, minimum=None),
        Column("status", Cell.TEXT, "optimal, feasible, or unknown if time ran out first"),
    ),
    key=("plan",),
    optional=True,
)

SCHEMA = Schema(
    CargoSettings,
    inputs=(HUBS, SPEEDS, LEGS, SHIPMENTS, PLANS),
    outputs=(TRAINS, ROUTES, DELIVERIES, LOADS, RANKING, ITERATIONS),
    solution=("trains", "routes"),
)
