"""Data for the traffic models."""

from collections.abc import Mapping
from itertools import pairwise
from typing import Any

import numpy as np
from numpy.typing import NDArray

from pyrail.engine.matrix import Floats
from pyrail.engine.problem import Answer, Problem
from pyrail.files.schema import Tables
from pyrail.traffic.data.flows import flow_tables, flows_of
from pyrail.traffic.data.instance import Leg, Railway
from pyrail.traffic.data.spans import hours_in_periods
from pyrail.traffic.models.vocabulary import vocabulary_data

ROUTE_MODEL = "traffic/route.mzn"
DAY_TABLES = ("wanted", "capacity", "shifted", "cancelled", "running", "waiting")


def demand_data(
    railway: Railway, wanted: Floats, capacity: Floats, among: range, left_open: bool
) -> dict[str, Any]:
    """For `demand.mzn`, but for `dearest_day`."""
    relations = [railway.relations[r] for r in among]
    return vocabulary_data(railway, wanted, capacity, among) | {
        "cyclic": railway.cyclic,
        "cancel_cost": [float(r.cancel_cost) for r in relations],
        "shift_cost": [float(r.shift_cost) for r in relations],
        "time_cost": [float(r.time_cost) for r in relations],
        "left_open": left_open,
    }


def dearest_day(railway: Railway, wanted: Floats, hours: Floats) -> float:
    """With every variable at its limit, given each relation's hours at `time_cost`."""
    per_train = [
        r.cancel_cost + railway.periods * (r.shift_cost * railway.period_hours + r.time_cost * h)
        for r, h in zip(railway.relations, hours, strict=True)
    ]
    return float(wanted.sum(axis=1) @ per_train)


def route_problem(
    railway: Railway,
    wanted: Floats,
    capacity: Floats,
    among: range | None = None,
    left_open: bool = False,
) -> Problem:
    """One day, for all relations or for those `among`. `capacity` has the slow orders' too."""
    among = range(len(railway.relations)) if among is None else among
    routes = railway.routes
    legs = [leg for leg in railway.legs if routes[leg.route].relation in among]
    first_legs: list[set[int]] = [set() for _ in among]
    passages: list[list[tuple[int, float, float]]] = [[] for _ in capacity]
    extra, hours = [], np.zeros(len(railway.relations))
    for number, leg in enumerate(legs, 1):
        route = routes[leg.route]
        detour = round(route.hours[-1] - railway.fastest[route.relation].hours[-1], 9)
        extra.append(0.0 if leg.first else detour)
        hours[route.relation] += railway.period_hours if leg.first else detour
        if not leg.first:
            first_legs[route.relation - among.start].add(number)
        nu = [round(h / railway.period_hours, 9) for h in route.hours]
        for at in range(leg.first, leg.last):
            passages[route.tracks[at]].append((number, nu[at], nu[at + 1]))
        for k, order in enumerate(railway.slow_orders, len(railway.network.direction)):
            at = next((at for at, track in enumerate(route.tracks) if track in order.tracks), -1)
            if leg.first <= at < leg.last:
                passages[k].append((number, nu[at], nu[at + 1]))
    ends = np.cumsum([0, *map(len, passages)]).tolist()
    in_order = [passage for on_track in passages for passage in on_track]
    slowed = sum(order.hours for order in railway.slow_orders)
    data = demand_data(railway, wanted, capacity, among, left_open) | {
        **_slow_order_data(railway),
        "dearest_day": dearest_day(railway, wanted, hours + slowed),
        "leg_name": [_leg_name(railway, leg) for leg in legs],
        "relation_of": [routes[leg.route].relation - among.start + 1 for leg in legs],
        "first_legs": first_legs,
        "after_hold": [leg.first > 0 for leg in legs],
        "extra_hours": extra,
        "leg_of": [passage[0] for passage in in_order],
        "enters": [passage[1] for passage in in_order],
        "leaves": [passage[2] for passage in in_order],
        "passages_on": [range(a + 1, b + 1) for a, b in pairwise(ends)],
    }
    # A passage uses its track in two periods or three.
    return Problem(ROUTE_MODEL, data, terms=2 * len(in_order) * railway.periods)


def _slow_order_data(railway: Railway) -> dict[str, Any]:
    orders, first = railway.slow_orders, len(railway.network.direction) + 1
    starts, ends = [order.start for order in orders], [order.end for order in orders]
    covered = hours_in_periods(starts, ends, railway.periods, railway.period_hours)
    z, t = np.nonzero(covered)
    hours = np.array([order.hours for order in orders])
    return {
        "first_slow_order": first,
        "slow_order": z + first,
        "slow_period": t + 1,
        "slow_hours": hours[z] * covered[z, t] / railway.period_hours,
        "dearest_hour": float(railway.prices("time_cost").max()) or 1.0,
    }


def _leg_name(railway: Railway, leg: Leg) -> str:
    route = railway.routes[leg.route]
    nodes = " > ".join(route.nodes[leg.first : leg.last + 1])
    return f"{railway.relations[route.relation].name}, {nodes}"


def route_tables(railway: Railway, answer: Answer) -> Tables:
    sizes = railway.relations, railway.with_slow_orders(railway.capacity()), railway.legs
    data = dict(zip(("relation_name", "track_name", "leg_name"), sizes, strict=True))
    day = np.array(answer["day"], dtype=float) / answer["train"]
    tables = unlist(day, data | {"periods": railway.periods})
    return flow_tables(railway, flows_of(railway, tables.__getitem__))


def unlist(day: NDArray[Any], data: Mapping[str, Any]) -> dict[str, NDArray[Any]]:
    """The tables in `route.mzn`'s list `day`, each still flat, by row and then period."""
    relations, tracks, legs = (len(data[f"{of}_name"]) for of in ("relation", "track", "leg"))
    rows = np.cumsum([relations, tracks, relations, relations, legs])
    return dict(zip(DAY_TABLES, np.split(day, rows * data["periods"]), strict=True))
