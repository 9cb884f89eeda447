"""The simulator's inner loop, compiled: passengers alight, change and board, event by event."""

from collections.abc import Callable
from typing import Any, NamedTuple, TypeVar, cast

import numba

from pyrail.metro.data.network import Floats, Ints
from pyrail.metro.models.simulator.queues import Streams

F = TypeVar("F", bound=Callable[..., Any])
#: Kinds of event: a call's passengers join a queue at once, or after their walk; it departs.
GO_ROUND, CHANGE, DEPART = range(3)


def _compiled(function: F) -> F:
    return cast(F, numba.njit(cache=True, nogil=True)(function))


class Calls(NamedTuple):
    """Every call of every trip. The last three are filled in."""

    arrival: Ints
    departure: Ints
    route: Ints
    place: Ints
    #: Add a compartment's number to get its cell in `aboard`.
    train: Ints
    load: Floats
    boarded: Floats
    left_behind: Floats


class Batches(NamedTuple):
    """Those who change join a queue in batches, one for each arriving train.

    A queue's batches lie in order from `first[queue]`, behind an empty one, to `last[queue]`.
    """

    first: Ints
    last: Ints
    time: Ints
    call: Ints
    #: How many have joined up to and with each batch.
    total: Floats
    #: The same by stream: batch b of a queue has its row at `row_from[queue] + b * streams`.
    row_from: Ints
    rows: Floats


class Trains(NamedTuple):
    #: By route, and by compartment of each train.
    capacity: Floats
    aboard: Floats


class Gone(NamedTuple):
    """How many have boarded so far."""

    by_queue: Floats
    by_stream: Floats


@_compiled
def _position(streams: Streams, batches: Batches, queue: int, time: int) -> tuple[int, float, int]:
    """The span of entries that holds `time`, how far through it that is, and the last batch."""
    times = streams.times
    span, above = 0, len(times) - 1
    while above - span > 1:
        middle = (span + above) // 2
        if times[middle] <= time:
            span = middle
        else:
            above = middle
    share = min(1.0, max(0.0, (time - times[span]) / (times[span + 1] - times[span])))
    batch = batches.last[queue]
    while batch > batches.first[queue] and batches.time[batch] > time:
        batch -= 1
    return span, share, batch


@_compiled
def _joined(streams: Streams, batches: Batches, queue: int, time: int) -> float:
    span, share, batch = _position(streams, batches, queue, time)
    before, after = streams.entered_queue[span, queue], streams.entered_queue[span + 1, queue]
    return float(before + share * (after - before) + batches.total[batch])


@_compiled
def _waiting(streams: Streams, batches: Batches, gone: Gone, place: int, time: int) -> float:
    """How many of those who came by `time` still wait for the trains at a place."""
    waiting = 0.0
    for i in range(streams.boarding_from[place], streams.boarding_from[place + 1]):
        queue = streams.boarding[i]
        waiting += max(0.0, _joined(streams, batches, queue, time) - gone.by_queue[queue])
    return waiting


@_compiled
def ride(
    events: Ints,
    calls: Calls,
    streams: Streams,
    batches: Batches,
    trains: Trains,
    gone: Gone,
    transfer_seconds: int,
) -> tuple[float, float]:
    """Play events, each of which is 3 × its call + its kind.

    Returns how many have exited, and the sum of their times of exit.
    """
    exited, exit_seconds, aboard = 0.0, 0.0, trains.aboard
    for event in events:
        call, kind = event // 3, event % 3
        place, train, route = calls.place[call], calls.train[call], calls.route[call]
        own = range(streams.compartment_from[place], streams.compartment_from[place + 1])
        if kind != DEPART:
            for compartment in own:
                stream = streams.onward[compartment]
                if stream < 0 or streams.stays[compartment] != (kind == GO_ROUND):
                    continue
                queue = streams.queue_of[stream]
                low = streams.stream_from[queue]
                width = streams.stream_from[queue + 1] - low
                batch = batches.last[queue]
                row = batches.row_from[queue] + batch * width
                if batches.call[batch] != call:
                    for i in range(row, row + width):
                        batches.rows[i + width] = batches.rows[i]
                    batch, row = batch + 1, row + width
                    batches.last[queue], batches.call[batch] = batch, call
                    batches.time[batch] = calls.arrival[call] + kind * transfer_seconds
                    batches.total[batch] = batches.total[batch - 1]
                batches.rows[row + stream - low] += aboard[train + compartment]
                batches.total[batch] += aboard[train + compartment]
            continue

        under_way = calls.route[call - 1] == route and calls.place[call - 1] == place - 1
        load = calls.load[call - 1] if under_way else 0.0
        for compartment in own:
            load -= aboard[train + compartment]
            if streams.onward[compartment] < 0:
                exited += aboard[train + compartment]
                exit_seconds += aboard[train + compartment] * calls.arrival[call]

        # All who came by the second `cut` board, and the share `part` of the next second's.
        cut, part = calls.departure[call], 0.0
        room = max(0.0, trains.capacity[route] - load)
        waiting = _waiting(streams, batches, gone, place, cut)
        if waiting > room:
            cut, above, fit, too_many = streams.times[0] - 1, cut, 0.0, waiting
            while above - cut > 1:
                middle = (cut + above) // 2
                count = _waiting(streams, batches, gone, place, middle)
                if count <= room:
                    cut, fit = middle, count
                else:
                    above, too_many = middle, count
            part = (room - fit) / (too_many - fit)
            calls.left_behind[call] = waiting - room
        calls.boarded[call] = min(waiting, room)
        calls.load[call] = max(0.0, load) + calls.boarded[call]

        for i in range(streams.boarding_from[place], streams.boarding_from[place + 1]):
            queue = streams.boarding[i]
            low, high = streams.stream_from[queue], streams.stream_from[queue + 1]
            for second in range(2 if part else 1):
                weight = part if second else 1.0
                span, share, batch = _position(streams, batches, queue, cut + second)
                row = batches.row_from[queue] + batch * (high - low) - low
                total = 0.0
                for stream in range(low, high):
                    before, after = streams.entered[span, stream], streams.entered[span + 1, stream]
                    came = before + share * (after - before) + batches.rows[row + stream]
                    taken = weight * max(0.0, came - gone.by_stream[stream])
                    gone.by_stream[stream] += taken
                    aboard[train + streams.compartment[route, stream]] += taken
                    total += taken
                gone.by_queue[queue] += total
    return exited, exit_seconds
