"""Changes trains under their riders: their stops, their speed, and which tail follows which."""

from typing import Any

import numpy as np

from pyrail.cargo.data.instance import HOURS_TOLERANCE
from pyrail.cargo.methods.design.annealing.insertion import extend
from pyrail.cargo.methods.design.annealing.state import (
    MOST_RIDERS,
    State,
    compiled,
    copy_run,
    hours_between,
    inlined,
    place_of,
    repeats,
    ride_on,
    run_cost,
    touch_shipment,
    touch_train,
    unused_train,
    update_train,
)

# Chances that a train swaps with a new one, or with any, and not with one that shares a stop.
_NEW_PARTNER, _ANY_PARTNER = 0.05, 0.25


@inlined
def _ends(state: State, t: int, i: int) -> tuple[int, int]:
    """The places where a train's rider number `i` boards and alights."""
    train = state.trains[t]
    shipment = state.shipments[train.rider[i]]
    r = ride_on(shipment, t)
    return place_of(train, shipment.hub[r]), place_of(train, shipment.hub[r + 1])


@compiled
def trim(state: State, t: int) -> None:
    """Drop the stops that nobody uses, at the ends and where a leg passes them by."""
    train, used = state.trains[t], 0
    for i in range(train.riders):
        board, alight = _ends(state, t, i)
        used |= 1 << board | 1 << alight
    if used + 1 == 1 << train.size:
        return
    links, size = state.links[train.speed], 0
    for k in range(train.size):
        hub, needed = train.stop[k], used >> k & 1 == 1
        if not needed and size and used >> k:
            before, after = train.stop[size - 1], train.stop[k + 1]
            into, out, past = links[before, hub], links[hub, after], links[before, after]
            slower = past.leg_hours > into.leg_hours + state.hubs[hub].dwell + out.leg_hours
            needed = slower or past.leg_cost > into.leg_cost + out.leg_cost
        if needed:
            train.stop[size] = hub
            size += 1
    train.size = size
    update_train(state, t)


@compiled
def slow_down(state: State, t: int) -> None:
    """Run at the cheapest speed that brings all riders in time, if there is one."""
    train, least = state.trains[t], np.inf
    chosen = train.speed
    for speed in range(len(state.base_cost) if train.size else 0):
        cost = run_cost(state, train, speed)
        for i in range(train.riders):
            if cost < least:
                shipment = state.shipments[train.rider[i]]
                board, alight = _ends(state, t, i)
                others = shipment.hours - shipment.ride_hours[ride_on(shipment, t)]
                hours = others + hours_between(state, train, speed, board, alight)
                if not hours <= shipment.deadline + HOURS_TOLERANCE:
                    cost = np.inf
        if cost < least:
            least, chosen = cost, speed
    if chosen != train.speed:
        train.speed = chosen
        update_train(state, t)


@inlined
def _cut(state: State, t: int, at: int) -> tuple[int, int]:
    """Where the riders before a stop last alight, and where those after it first board.

    (-2, -2) if someone rides through the stop.
    """
    head_end, tail_start = -1, state.trains[t].size
    for i in range(state.trains[t].riders):
        board, alight = _ends(state, t, i)
        if board < at < alight:
            return -2, -2
        if alight <= at:
            head_end = max(head_end, alight)
        else:
            tail_start = min(tail_start, board)
    return head_end, tail_start


@compiled
def _join(
    state: State, insertion: Any, head: Any, head_end: int, tail: Any, tail_start: int
) -> bool:
    insertion.size, fits = 0, True
    insertion.speed = head.speed if head_end >= 0 else tail.speed
    if tail_start < tail.size:
        insertion.speed = max(insertion.speed, tail.speed)
    for k in range(head_end + 1):
        fits = fits and extend(state, insertion, head.stop[k])
    for k in range(tail_start, tail.size):
        fits = fits and extend(state, insertion, tail.stop[k])
    state.header[0].stamp += 1
    return fits and not repeats(state, insertion.stop, np.int64(0), insertion.size)


@inlined
def _partner(state: State, t: int, hub: int) -> tuple[int, int]:
    """Another train and a place in its stops: mostly that hub; at times any, or a new train."""
    top, draw = state.header[0].top, np.random.random()
    u = np.random.randint(0, top)
    if draw < _NEW_PARTNER:
        return unused_train(state), 0
    if draw < _NEW_PARTNER + _ANY_PARTNER:
        return u, np.random.randint(0, max(1, state.trains[u].size))
    for _ in range(top):
        at = place_of(state.trains[u], hub)
        if u != t and at >= 0:
            return u, at
        u = u + 1 if u + 1 < top else 0
    return t, 0


@compiled
def swap_tails(state: State, insertions: Any) -> None:
    """Two trains swap what follows a stop. With an empty head or tail, that joins or splits."""
    t = np.random.randint(0, state.header[0].top)
    one = state.trains[t]
    if not one.size:
        return
    i = np.random.randint(0, one.size)
    u, j = _partner(state, t, one.stop[i])
    two = state.trains[u]
    if u == t or one.riders + two.riders > MOST_RIDERS:
        return
    (one_head, one_tail), (two_head, two_tail) = _cut(state, t, i), _cut(state, u, j)
    if one_head == -2 or two_head == -2:
        return
    if not _join(state, insertions[0], one, one_head, two, two_tail):
        return
    if not _join(state, insertions[1], two, two_head, one, one_tail):
        return
    for k in range(one.riders):
        if ride_on(state.shipments[one.rider[k]], u) >= 0:
            return
    touch_train(state, t)
    touch_train(state, u)
    one.riders = two.riders = 0
    for own, other, at in ((t, u, i), (u, t, j)):
        old = state.kept_trains[own]
        for k in range(old.riders):
            shipment = touch_shipment(state, old.rider[k])
            r = ride_on(shipment, own)
            shipment.train[r] = own if place_of(old, shipment.hub[r]) < at else other
            train = state.trains[shipment.train[r]]
            train.rider[train.riders] = old.rider[k]
            train.riders += 1
    for side, own in enumerate((t, u)):
        copy_run(insertions[side], state.trains[own])
        update_train(state, own)
        slow_down(state, own)
