"""The search's trains and shipments as records, and how a change to them is priced or undone."""

import math
from collections.abc import Callable
from typing import Any, NamedTuple, TypeVar, cast

import numba
import numpy as np

from pyrail.cargo.data.instance import HOURS_TOLERANCE

F = TypeVar("F", bound=Callable[..., Any])

#: What a record can hold. These limit the search, not the models or the bound.
MOST_STOPS, MOST_RIDERS, MOST_RIDES = 32, 64, 8


def _record(whole: str, real: str, *lists: tuple[str, type, int]) -> np.dtype[np.void]:
    fields: list[Any] = [(name, np.int64) for name in whole.split()]
    return np.dtype([*fields, *((name, np.float64) for name in real.split()), *lists], align=True)


#: `hubs` has a bit for each stop, modulo 64. `slack` is the least spare time on each leg.
TRAIN = _record(
    "touched speed size riders hubs",
    "run_cost peak cost",
    ("stop", np.int64, MOST_STOPS),
    ("rider", np.int64, MOST_RIDERS),
    ("load", np.float64, MOST_STOPS),
    ("slack", np.float64, MOST_STOPS),
)
#: Ride `r` goes from `hub[r]` to `hub[r + 1]`. With no rides, its cost is its revenue.
SHIPMENT = _record(
    "touched origin destination rides",
    "cars deadline revenue changing hours cost",
    ("train", np.int64, MOST_RIDES),
    ("hub", np.int64, MOST_RIDES + 2),
    ("ride_hours", np.float64, MOST_RIDES),
)
#: From one hub to another at one speed: by the leg if there is one, else by the cheapest legs.
LINK = _record("legs next", "cost hours leg_cost leg_hours")
HUB = _record("seen", "dwell transfer")
#: A ride that a train could give, if it ran to these stops.
INSERTION = _record("train speed size", "price hours", ("stop", np.int64, MOST_STOPS))
#: The settings and the counters. Trains from `top` on are unused.
HEADER = _record("whole most_stops top trains shipments stamp", "train_cars transfer_cost")


class State(NamedTuple):
    trains: Any
    shipments: Any
    #: As they stood after the last accepted change.
    kept_trains: Any
    kept_shipments: Any
    #: Two rows: the trains and the shipments that the change has touched.
    touched: Any
    links: Any
    hubs: Any
    base_cost: Any
    header: Any


class Neighbourhood(NamedTuple):
    """What the moves choose from, and their scratch space."""

    #: `itineraries[firsts[g]:firsts[g + 1]]` are the lists of hubs that shipment `g` may try.
    itineraries: Any
    firsts: Any
    #: For each shipment, those that are most like it.
    related: Any
    removed: Any
    insertions: Any


# Nothing is allocated, and counting references to the state would take most of the time.
OPTIONS: Any = {"_nrt": False, "error_model": "numpy", "no_cfunc_wrapper": True}
_INNER: Any = OPTIONS | {"no_cpython_wrapper": True}


def compiled(function: F) -> F:
    return cast(F, numba.njit(**_INNER)(function))


def inlined(function: F) -> F:
    """For a function that does less than it takes to pass it the state."""
    return cast(F, numba.njit(**_INNER, forceinline=True)(function))


@inlined
def touch_train(state: State, t: int) -> Any:
    train, header = state.trains[t], state.header[0]
    if not train.touched:
        train.touched, state.touched[0, header.trains] = 1, t
        header.trains += 1
    return train


@inlined
def touch_shipment(state: State, g: int) -> Any:
    shipment, header = state.shipments[g], state.header[0]
    if not shipment.touched:
        shipment.touched, state.touched[1, header.shipments] = 1, g
        header.shipments += 1
    return shipment


@inlined
def unused_train(state: State) -> int:
    t = 0
    while state.trains[t].size:
        t += 1
    state.header[0].top = max(state.header[0].top, t + 1)
    return t


@inlined
def place_of(train: Any, hub: int) -> int:
    if train.hubs >> (hub & 63) & 1:
        for k in range(train.size):
            if train.stop[k] == hub:
                return k
    return -1


@inlined
def ride_on(shipment: Any, t: int) -> int:
    for r in range(shipment.rides):
        if shipment.train[r] == t:
            return r
    return -1


@inlined
def frequency(header: Any, cars: float) -> float:
    runs: float = cars / header.train_cars
    return float(math.ceil(runs - 1e-9)) if header.whole else runs


@inlined
def run_cost(state: State, train: Any, speed: int) -> float:
    cost: float = state.base_cost[speed]
    for k in range(train.size - 1):
        cost += state.links[speed, train.stop[k], train.stop[k + 1]].leg_cost
    return cost


@inlined
def hours_between(state: State, train: Any, speed: int, board: int, alight: int) -> float:
    hours: float = -state.hubs[train.stop[board]].dwell
    for k in range(board, alight):
        hours += state.hubs[train.stop[k]].dwell
        hours += state.links[speed, train.stop[k], train.stop[k + 1]].leg_hours
    return hours


@compiled
def update_train(state: State, t: int) -> None:
    """Work out all that follows from a train's speed, stops and riders."""
    train = touch_train(state, t)
    train.size *= train.riders > 0
    train.hubs, train.peak = 0, 0.0
    for k in range(train.size):
        train.hubs |= 1 << (train.stop[k] & 63)
        train.load[k], train.slack[k] = 0.0, np.inf
    for i in range(train.riders):
        shipment = state.shipments[train.rider[i]]
        r = ride_on(shipment, t)
        board, alight = place_of(train, shipment.hub[r]), place_of(train, shipment.hub[r + 1])
        hours = hours_between(state, train, train.speed, board, alight)
        if hours != shipment.ride_hours[r]:
            touch_shipment(state, train.rider[i]).ride_hours[r] = hours
            shipment.hours = shipment.changing
            for other in range(shipment.rides):
                shipment.hours += shipment.ride_hours[other]
        for k in range(board, alight):
            train.load[k] += shipment.cars
            train.slack[k] = min(train.slack[k], shipment.deadline - shipment.hours)
            train.peak = max(train.peak, train.load[k])
    train.run_cost = run_cost(state, train, train.speed)
    train.cost = train.run_cost * frequency(state.header[0], train.peak) if train.size else 0.0


@inlined
def repeats(state: State, stops: Any, first: Any, end: int) -> bool:
    """Whether one of these hubs has been seen since the stamp last changed."""
    for k in range(first, end):
        if state.hubs[stops[k]].seen == state.header[0].stamp:
            return True
        state.hubs[stops[k]].seen = state.header[0].stamp
    return False


@compiled
def _loops(state: State, shipment: Any) -> bool:
    state.header[0].stamp += 1
    state.hubs[shipment.origin].seen = state.header[0].stamp
    for r in range(shipment.rides):
        train = state.trains[shipment.train[r]]
        board, alight = place_of(train, shipment.hub[r]), place_of(train, shipment.hub[r + 1])
        if repeats(state, train.stop, board + 1, alight + 1):
            return True
    return False


# Assigning a whole record takes far longer, both to compile and to run.
@inlined
def copy_run(source: Any, target: Any) -> None:
    """The speed and stops of a train or an insertion."""
    target.speed, target.size = source.speed, source.size
    for k in range(source.size):
        target.stop[k] = source.stop[k]


@inlined
def _copy_train(source: Any, target: Any) -> None:
    copy_run(source, target)
    source.touched = target.touched = 0
    target.riders, target.hubs = source.riders, source.hubs
    target.run_cost, target.peak, target.cost = source.run_cost, source.peak, source.cost
    for k in range(source.size):
        target.load[k], target.slack[k] = source.load[k], source.slack[k]
    for i in range(source.riders):
        target.rider[i] = source.rider[i]


@inlined
def _copy_shipment(source: Any, target: Any) -> None:
    source.touched = target.touched = 0
    target.rides, target.changing = source.rides, source.changing
    target.hours, target.cost, target.hub[0] = source.hours, source.cost, source.hub[0]
    for r in range(source.rides):
        target.train[r], target.hub[r + 1] = source.train[r], source.hub[r + 1]
        target.ride_hours[r] = source.ride_hours[r]


@compiled
def accept_or_undo(state: State, allowance: float) -> None:
    """Keep the change if it keeps the rules and costs at most `allowance`, and else undo it."""
    header, rise = state.header[0], 0.0
    for i in range(header.shipments):
        shipment = state.shipments[state.touched[1, i]]
        rise += shipment.cost - state.kept_shipments[state.touched[1, i]].cost
        if shipment.rides and shipment.hours > shipment.deadline + HOURS_TOLERANCE:
            rise = np.inf
    for i in range(header.trains):
        train = state.trains[state.touched[0, i]]
        rise += train.cost - state.kept_trains[state.touched[0, i]].cost
        if train.size > header.most_stops:
            rise = np.inf
    for i in range(header.trains if rise <= allowance else 0):
        train = state.trains[state.touched[0, i]]
        for k in range(train.riders):
            shipment = state.shipments[train.rider[k]]
            if shipment.rides > 1 and _loops(state, shipment):
                rise = np.inf
    for i in range(header.trains):
        now, kept = state.trains[state.touched[0, i]], state.kept_trains[state.touched[0, i]]
        _copy_train(now if rise <= allowance else kept, kept if rise <= allowance else now)
    for i in range(header.shipments):
        new, old = state.shipments[state.touched[1, i]], state.kept_shipments[state.touched[1, i]]
        _copy_shipment(new if rise <= allowance else old, old if rise <= allowance else new)
    header.trains = header.shipments = 0
    while header.top and not state.trains[header.top - 1].size:
        header.top -= 1
