"""Takes shipments off their trains, and books them again where they add the least cost."""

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
    refresh,
    repeats,
    touch_shipment,
    touch_train,
    unused_train,
)

# Passing over the best offer now and then keeps the search from repeating itself.
_BLINK = 0.05


@compiled
def cancel(state: State, g: int) -> None:
    shipment = touch_shipment(state, g)
    for r in range(shipment.rides):
        train = touch_train(state, shipment.train[r])
        train.riders -= 1
        for i in range(train.riders):
            if train.rider[i] == g:
                train.rider[i] = train.rider[train.riders]
        refresh(state, shipment.train[r])
    shipment.rides, shipment.cost = 0, shipment.revenue


@inlined
def go_on(state: State, offer: Any, hub: int) -> bool:
    """Add a hub to the offer's stops, with the stops on the way. False if that cannot be."""
    if not offer.size:
        offer.stop[0], offer.size = hub, 1
    while offer.stop[offer.size - 1] != hub:
        link = state.links[offer.speed, offer.stop[offer.size - 1], hub]
        if offer.size + link.legs > state.books[0].most_stops:
            return False
        offer.stop[offer.size] = link.next
        offer.size += 1
    return True


@compiled
def _lay_out(state: State, train: Any, offer: Any, wish: tuple[int, int, int, int]) -> bool:
    """The train's stops, with `start` after place `i` and `end` after place `j`."""
    start, i, end, j = wish
    offer.speed, offer.size, fits = train.speed, 0, True
    for k in range(-1, train.size):
        if k >= 0:
            fits = fits and go_on(state, offer, train.stop[k])
        if k == i:
            fits = fits and go_on(state, offer, start)
        if k == j:
            fits = fits and go_on(state, offer, end)
    state.books[0].stamp += 1
    return fits and not repeats(state, offer.stop, np.int64(0), offer.size)


@inlined
def _ask(state: State, t: int, wish: tuple[int, int, float, float], best: Any, trial: Any) -> None:
    """Let a train beat the best offer for a ride, by stopping or going further if need be."""
    start, end, cars, limit = wish
    train, books = state.trains[t], state.books[0]
    size, on, off = train.size, place_of(train, start), place_of(train, end)
    if size + (on < 0) + (off < 0) > books.most_stops or 0 <= off < on:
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
            runs = frequency(books, max(train.peak, fullest + cars))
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
            if better and _lay_out(state, train, trial, (start, i, end, j)):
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
def _best_offer(state: State, offers: Any, r: int, wish: tuple[int, int, float, float]) -> None:
    """Fill in `offers[r]` if its price can be beaten by a train that earlier rides do not use."""
    start, end, cars, limit = wish
    books, best, trial = state.books[0], offers[r], offers[MOST_RIDES]
    runs = frequency(books, cars)
    for speed in range(len(state.base_cost)):
        link = state.links[speed, start, end]
        price = (state.base_cost[speed] + link.cost) * runs
        trial.speed, trial.size = speed, 0
        better = price < best.price and link.hours <= limit
        if better and go_on(state, trial, start) and go_on(state, trial, end):
            _take(best, trial, np.int64(-1), price, link.hours)
    wanted = 1 << (start & 63) | 1 << (end & 63)
    for t in range(books.top):
        train = state.trains[t]
        if not train.hubs & wanted and train.size + 2 > books.most_stops:
            continue
        free = 0 < train.riders < MOST_RIDERS and train.run_cost * runs - train.cost < best.price
        for earlier in range(r):
            free = free and offers[earlier].train != t
        if free:
            _ask(state, t, wish, best, trial)


@compiled
def _quote(state: State, shipment: Any, hubs: Any, offers: Any, ceiling: float) -> float:
    """The price of riding from each of `hubs` to the next. The list ends with -1."""
    rides, spare, price = 0, shipment.deadline + HOURS_TOLERANCE, 0.0
    while hubs[rides + 1] >= 0:
        if rides:
            spare -= state.hubs[hubs[rides]].transfer
            price += state.hubs[hubs[rides]].transfer * state.books[0].transfer_cost * shipment.cars
        offers[rides].hours = np.inf
        for speed in range(len(state.base_cost)):
            link = state.links[speed, hubs[rides], hubs[rides + 1]]
            offers[rides].hours = min(offers[rides].hours, link.hours)
        spare -= offers[rides].hours
        rides += 1
    for r in range(rides):
        if not spare >= 0 or price >= ceiling:
            return np.inf
        limit = spare + offers[r].hours
        offers[r].price, offers[r].size = ceiling - price, 0
        _best_offer(state, offers, r, (hubs[r], hubs[r + 1], shipment.cars, limit))
        if not offers[r].size:
            return np.inf
        spare, price = limit - offers[r].hours, price + offers[r].price
    return price


@compiled
def book(state: State, g: int, itineraries: Any, offers: Any, ceiling: float) -> None:
    """Try the first itinerary and one other, or all until one is below `ceiling`."""
    shipment, count, chosen = state.shipments[g], len(itineraries), -1
    if not count:
        return
    turn = np.random.randint(0, count)
    for attempt in range(count):
        which = 1 + (turn + attempt) % (count - 1) if attempt else 0
        price = _quote(state, shipment, itineraries[which], offers[0], ceiling)
        if price < ceiling:
            ceiling, chosen = price, which
            for r in range(MOST_RIDES):
                offers[1, r].train = offers[0, r].train
                copy_run(offers[0, r], offers[1, r])
        if attempt and chosen >= 0:
            break
    if chosen < 0:
        return
    hubs = itineraries[chosen]
    touch_shipment(state, g)
    shipment.hub[0], shipment.changing = hubs[0], 0.0
    while hubs[shipment.rides + 1] >= 0:
        r = shipment.rides
        offer = offers[1, r]
        t = offer.train if offer.train >= 0 else unused_train(state)
        train = touch_train(state, t)
        copy_run(offer, train)
        train.rider[train.riders] = g
        train.riders += 1
        shipment.train[r], shipment.hub[r + 1], shipment.ride_hours[r] = t, hubs[r + 1], 0.0
        shipment.changing += state.hubs[hubs[r]].transfer if r else 0.0
        shipment.rides += 1
    shipment.cost = shipment.changing * state.books[0].transfer_cost * shipment.cars
    for r in range(shipment.rides):
        refresh(state, shipment.train[r])
