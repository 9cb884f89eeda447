"""Takes shipments off their trains, and inserts them again where they add the least cost."""

from typing import Any

import numpy as np

from pyrail.cargo.data.instance import HOURS_TOLERANCE
from pyrail.cargo.methods.design.annealing.state import (
    MOST_RIDERS,
    MOST_RIDES,
    State,
    compiled,
    copy_run,
    frequency,
    inlined,
    place_of,
    repeats,
    touch_shipment,
    touch_train,
    unused_train,
    update_train,
)

# Passing over the best insertion now and then keeps the search from repeating itself.
_BLINK = 0.05


@compiled
def remove(state: State, g: int) -> None:
    shipment = touch_shipment(state, g)
    for r in range(shipment.rides):
        train = touch_train(state, shipment.train[r])
        train.riders -= 1
        for i in range(train.riders):
            if train.rider[i] == g:
                train.rider[i] = train.rider[train.riders]
        update_train(state, shipment.train[r])
    shipment.rides, shipment.cost = 0, shipment.revenue


@inlined
def extend(state: State, insertion: Any, hub: int) -> bool:
    """Add a hub to the insertion's stops, with the stops on the way. False if that cannot be."""
    if not insertion.size:
        insertion.stop[0], insertion.size = hub, 1
    while insertion.stop[insertion.size - 1] != hub:
        link = state.links[insertion.speed, insertion.stop[insertion.size - 1], hub]
        if insertion.size + link.legs > state.header[0].most_stops:
            return False
        insertion.stop[insertion.size] = link.next
        insertion.size += 1
    return True


@compiled
def _with_stops(
    state: State, train: Any, insertion: Any, request: tuple[int, int, int, int]
) -> bool:
    """The train's stops, with `start` after place `i` and `end` after place `j`."""
    start, i, end, j = request
    insertion.speed, insertion.size, fits = train.speed, 0, True
    for k in range(-1, train.size):
        if k >= 0:
            fits = fits and extend(state, insertion, train.stop[k])
        if k == i:
            fits = fits and extend(state, insertion, start)
        if k == j:
            fits = fits and extend(state, insertion, end)
    state.header[0].stamp += 1
    return fits and not repeats(state, insertion.stop, np.int64(0), insertion.size)


@inlined
def _try_train(
    state: State, t: int, request: tuple[int, int, float, float], best: Any, trial: Any
) -> None:
    """Let a train beat the best insertion for a ride, by stopping or going further if need be."""
    start, end, cars, limit = request
    train, header = state.trains[t], state.header[0]
    size, on, off = train.size, place_of(train, start), place_of(train, end)
    if size + (on < 0) + (off < 0) > header.most_stops or 0 <= off < on:
        return
    links = state.links[train.speed]
    # The ride begins at stop i or between it and the next. At -1 it begins before the first.
    for i in range(on, on + 1 if on >= 0 else off if off >= 0 else size):
        extra = delay = hours = fullest = 0.0
        if on < 0 and i >= 0:
            lead = links[train.stop[i], start]
            extra, delay = lead.cost, lead.hours + state.hubs[start].dwell
            if extra == np.inf:
                continue
        here = start
        for j in range(i, size):
            if off < 0 and links[here, end].cost == np.inf:
                break
            leg_cost, slack = 0.0, np.inf
            if 0 <= j < size - 1:
                leg = links[train.stop[j], train.stop[j + 1]]
                leg_cost, slack = leg.cost, train.slack[j] + leg.hours + HOURS_TOLERANCE
                fullest = max(fullest, train.load[j])
            runs = frequency(header, max(train.peak, fullest + cars))
            price, arrival = np.inf, np.inf
            if off < 0:
                last = links[here, end]
                price, arrival = extra + last.cost, hours + last.hours
                if j < size - 1:
                    rest = links[end, train.stop[j + 1]]
                    late = delay + last.hours + state.hubs[end].dwell + rest.hours > slack
                    price = np.inf if late else price + rest.cost - leg_cost
            if j < size - 1:
                onward = links[here, train.stop[j + 1]]
                extra, hours = extra + onward.cost - leg_cost, hours + onward.hours
                if delay + onward.hours > slack:
                    hours = np.inf
                if j + 1 == off:
                    price, arrival = extra, hours
            price = (train.run_cost + price) * runs - train.cost
            better = price < best.price and arrival <= limit
            if better and _with_stops(state, train, trial, (start, i, end, j)):
                _take(best, trial, t, price, arrival)
            if j + 1 in (size, off) or hours > limit:
                break
            here, delay = train.stop[j + 1], 0.0
            hours += state.hubs[here].dwell


@inlined
def _take(best: Any, trial: Any, t: Any, price: float, hours: float) -> None:
    if t < 0 or np.random.random() > _BLINK:
        best.train, best.price, best.hours = t, price, hours
        copy_run(trial, best)


@compiled
def _best_insertion(
    state: State, insertions: Any, r: int, request: tuple[int, int, float, float]
) -> None:
    """Fill `insertions[r]` if a train that earlier rides do not use can beat its price."""
    start, end, cars, limit = request
    header, best, trial = state.header[0], insertions[r], insertions[MOST_RIDES]
    runs = frequency(header, cars)
    for speed in range(len(state.base_cost)):
        link = state.links[speed, start, end]
        price = (state.base_cost[speed] + link.cost) * runs
        trial.speed, trial.size = speed, 0
        better = price < best.price and link.hours <= limit
        if better and extend(state, trial, start) and extend(state, trial, end):
            _take(best, trial, np.int64(-1), price, link.hours)
    wanted = 1 << (start & 63) | 1 << (end & 63)
    for t in range(header.top):
        train = state.trains[t]
        if not train.hubs & wanted and train.size + 2 > header.most_stops:
            continue
        free = 0 < train.riders < MOST_RIDERS and train.run_cost * runs - train.cost < best.price
        for earlier in range(r):
            free = free and insertions[earlier].train != t
        if free:
            _try_train(state, t, request, best, trial)


@compiled
def _itinerary_cost(
    state: State, shipment: Any, hubs: Any, insertions: Any, ceiling: float
) -> float:
    """The price of riding from each of `hubs` to the next. The list ends with -1."""
    rides, spare, price = 0, shipment.deadline + HOURS_TOLERANCE, 0.0
    while hubs[rides + 1] >= 0:
        if rides:
            spare -= state.hubs[hubs[rides]].transfer
            price += (
                state.hubs[hubs[rides]].transfer * state.header[0].transfer_cost * shipment.cars
            )
        insertions[rides].hours = np.inf
        for speed in range(len(state.base_cost)):
            link = state.links[speed, hubs[rides], hubs[rides + 1]]
            insertions[rides].hours = min(insertions[rides].hours, link.hours)
        spare -= insertions[rides].hours
        rides += 1
    for r in range(rides):
        if not spare >= 0 or price >= ceiling:
            return np.inf
        limit = spare + insertions[r].hours
        insertions[r].price, insertions[r].size = ceiling - price, 0
        _best_insertion(state, insertions, r, (hubs[r], hubs[r + 1], shipment.cars, limit))
        if not insertions[r].size:
            return np.inf
        spare, price = limit - insertions[r].hours, price + insertions[r].price
    return price


@compiled
def insert(state: State, g: int, itineraries: Any, insertions: Any, ceiling: float) -> None:
    """Try the first itinerary and one other, or all until one is below `ceiling`."""
    shipment, count, chosen = state.shipments[g], len(itineraries), -1
    if not count:
        return
    turn = np.random.randint(0, count)
    for attempt in range(count):
        which = 1 + (turn + attempt) % (count - 1) if attempt else 0
        price = _itinerary_cost(state, shipment, itineraries[which], insertions[0], ceiling)
        if price < ceiling:
            ceiling, chosen = price, which
            for r in range(MOST_RIDES):
                insertions[1, r].train = insertions[0, r].train
                copy_run(insertions[0, r], insertions[1, r])
        if attempt and chosen >= 0:
            break
    if chosen < 0:
        return
    hubs = itineraries[chosen]
    touch_shipment(state, g)
    shipment.hub[0], shipment.changing = hubs[0], 0.0
    while hubs[shipment.rides + 1] >= 0:
        r = shipment.rides
        insertion = insertions[1, r]
        t = insertion.train if insertion.train >= 0 else unused_train(state)
        train = touch_train(state, t)
        copy_run(insertion, train)
        train.rider[train.riders] = g
        train.riders += 1
        shipment.train[r], shipment.hub[r + 1], shipment.ride_hours[r] = t, hubs[r + 1], 0.0
        shipment.changing += state.hubs[hubs[r]].transfer if r else 0.0
        shipment.rides += 1
    shipment.cost = shipment.changing * state.header[0].transfer_cost * shipment.cars
    for r in range(shipment.rides):
        update_train(state, shipment.train[r])
