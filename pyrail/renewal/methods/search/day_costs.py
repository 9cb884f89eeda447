"""The estimated traffic cost of each day, as pieces come and go; see `estimate.py`."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from pyrail.engine.matrix import Floats, Ints
from pyrail.renewal.methods.search.kernel import IntTable, SingleTable, inlined, kernel

Singles = NDArray[np.float32]
# It fits the processor's own cache.
_CACHE_SIZE = 1 << 14
_MIX = 0x2545F4914F6CDD1D


class Calendar(NamedTuple):
    """The footprints, as arrays."""

    # By start, as in `Tasks`.
    first_day: Ints
    last_day: Ints
    head: Ints
    tail: Ints
    # By task. The days of its core are the same with any start, and count as settled.
    whole: IntTable
    core_first: Ints
    core_last: Ints
    # By day: its type, and the number of its settled pieces' set.
    day_type: Ints
    settled: Ints
    #: The most pieces that may come to one day.
    busiest: int


class Losses(NamedTuple):
    """The estimate, as arrays. An entry is a piece on a type of day, and a mark a random number."""

    #: By piece and type of day.
    entry: IntTable
    # By entry. `own` is the cost outside its cells.
    own: Floats
    first_cell: Ints
    cell: Ints
    loss: Singles
    mark: Ints
    #: The mark again, or 0 for an entry that is too light to tell one day from another.
    heavy_mark: Ints
    #: Its row in `pair_error`, or 0; how much of that it bears; and its half hours, as bits.
    pair: Ints
    weight: Floats
    hours: Ints
    #: What the estimate misses when two patterns share a day.
    pair_error: SingleTable
    # By set of settled pieces: its mark, its losses by cell, and its entries that are in pairs.
    settled_mark: Ints
    settled_loss: SingleTable
    first_paired: Ints
    paired: Ints
    #: What it misses on days that have been priced, by the sum of their heavy marks, rising.
    known_mark: Ints
    known_error: Floats
    #: With cuts: their values by set of settled pieces, and their prices by cell.
    cut_floor: SingleTable
    cut_price: SingleTable
    #: Whether the losses in a cell add up. Else the largest counts.
    adds: bool


class Days(NamedTuple):
    #: By day: its entries, their number, and the sums of their marks.
    entries: IntTable
    held: Ints
    mark: Ints
    heavy_mark: Ints
    #: By day and cell.
    loss: SingleTable
    #: By day and cut. The last row is room to work in.
    cut_value: SingleTable
    # What adding an entry to a day costs, by their marks.
    cached_mark: Ints
    cached_cost: Floats
    #: Room for a price by day.
    price: Floats


def settled_days(calendar: Calendar, losses: Losses) -> Days:
    count, settled = len(calendar.settled), calendar.settled
    return Days(
        np.zeros((count, calendar.busiest), dtype=np.int64),
        np.zeros(count, dtype=np.int64),
        losses.settled_mark[settled],
        losses.settled_mark[settled],
        losses.settled_loss[settled],
        losses.cut_floor[np.append(settled, 0)],
        np.zeros(_CACHE_SIZE, dtype=np.int64),
        np.zeros(_CACHE_SIZE),
        np.zeros(count),
    )


@kernel
def _known_error(marks: Ints, errors: Floats, mark: int) -> float:
    low, high = 0, len(marks)
    while low < high:
        middle = (low + high) // 2
        low, high = (middle + 1, high) if marks[middle] < mark else (low, middle)
    return float(errors[low]) if low < len(marks) and marks[low] == mark else 0.0


@kernel
def _bits(x: int) -> int:
    x -= (x >> 1) & 0x5555555555555555
    x = (x & 0x3333333333333333) + ((x >> 2) & 0x3333333333333333)
    return (((x + (x >> 4)) & 0x0F0F0F0F0F0F0F0F) * 0x0101010101010101) >> 56


@kernel
def _largest(values: Singles) -> float:
    """No less than 0. Floats above 0 are in the order of their bits, which compare far faster."""
    bits, most = values.view(np.int32), np.int32(0)
    for c in range(len(bits)):
        most = max(most, bits[c])
    return float(np.int32(most).view(np.float32))


@kernel
def _add_cut_prices(values: Singles, prices: Singles, amount: np.float32) -> None:
    for c in range(len(values)):
        values[c] += amount * prices[c]


@inlined
def _price_by_cuts(losses: Losses, days: Days, day: int, entry: int) -> float:
    before, after, top = days.cut_value[day], days.cut_value[-1], days.loss[day]
    for c in range(len(after)):
        after[c] = before[c]
    for i in range(losses.first_cell[entry], losses.first_cell[entry + 1]):
        more = losses.loss[i] if losses.adds else losses.loss[i] - top[losses.cell[i]]
        if more > 0:
            _add_cut_prices(after, losses.cut_price[losses.cell[i]], more)
    return _largest(after) - _largest(before)


@inlined
def _pair_errors(losses: Losses, entry: int, others: Ints) -> float:
    total, errors, hours = 0.0, losses.pair_error[losses.pair[entry]], losses.hours
    for other in others:
        error = errors[losses.pair[other]]
        if error != 0:
            shorter = min(_bits(hours[entry]), _bits(hours[other]))
            weight = min(losses.weight[entry], losses.weight[other])
            total += error * weight * _bits(hours[entry] & hours[other]) / shorter
    return total


@inlined
def _price(losses: Losses, days: Days, day: int, settled: int, entry: int) -> float:
    """What adding the entry to the day costs."""
    if losses.cut_price.shape[1]:
        return _price_by_cuts(losses, days, day, entry)
    cost, top, cell, loss = losses.own[entry], days.loss[day], losses.cell, losses.loss
    for i in range(losses.first_cell[entry], losses.first_cell[entry + 1]):
        cost += max(np.float32(0), loss[i] - top[cell[i]])
    if losses.pair[entry]:
        paired = losses.paired[losses.first_paired[settled] : losses.first_paired[settled + 1]]
        cost += _pair_errors(losses, entry, paired)
        cost += _pair_errors(losses, entry, days.entries[day][: days.held[day]])
    if losses.heavy_mark[entry] and len(losses.known_mark):
        marks, errors, mark = losses.known_mark, losses.known_error, days.heavy_mark[day]
        cost += _known_error(marks, errors, mark + losses.heavy_mark[entry])
        cost -= _known_error(marks, errors, mark)
    return float(cost)


@inlined
def _cached_price(calendar: Calendar, losses: Losses, days: Days, day: int, piece: int) -> float:
    entry = losses.entry[piece, calendar.day_type[day]]
    mark = days.mark[day] * _MIX + losses.mark[entry]
    slot = (mark >> 20) & (_CACHE_SIZE - 1)
    if days.cached_mark[slot] != mark:
        cost = _price(losses, days, day, calendar.settled[day], entry)
        days.cached_mark[slot], days.cached_cost[slot] = mark, cost
    return float(days.cached_cost[slot])


@kernel
def price_starts(
    calendar: Calendar, losses: Losses, days: Days, w: int, at: int, cost: Floats
) -> None:
    """Add the traffic's part to the finite costs of a task's starts, from the place `at` on."""
    low, high, between = 0, 0, 0.0
    for i in range(len(cost)):
        if cost[i] == np.inf:
            continue
        first, last = calendar.first_day[at + i], calendar.last_day[at + i]
        cost[i] += _cached_price(calendar, losses, days, first, calendar.head[at + i])
        if last > first:
            cost[i] += _cached_price(calendar, losses, days, last, calendar.tail[at + i])
        if last > first + 1:
            # The days from `low` to before `high` slide along with the start.
            if high <= first + 1:
                low, high, between = first + 1, first + 1, 0.0
            while high < last:
                if high == calendar.core_first[w]:
                    high = calendar.core_last[w] + 1
                    continue
                days.price[high] = _cached_price(
                    calendar, losses, days, high, calendar.whole[w, high % 7]
                )
                between, high = between + days.price[high], high + 1
            while low <= first:
                between, low = between - days.price[low], low + 1
            cost[i] += between


@inlined
def _set_loss(losses: Losses, days: Days, day: int, cell: int, loss: np.float32) -> None:
    if losses.cut_price.shape[1] and loss != days.loss[day, cell]:
        _add_cut_prices(days.cut_value[day], losses.cut_price[cell], loss - days.loss[day, cell])
    days.loss[day, cell] = loss


@inlined
def _put_piece(losses: Losses, days: Days, day: int, entry: int) -> None:
    top, cell, loss = days.loss[day], losses.cell, losses.loss
    if losses.cut_price.shape[1]:
        for i in range(losses.first_cell[entry], losses.first_cell[entry + 1]):
            joined = top[cell[i]] + loss[i] if losses.adds else max(top[cell[i]], loss[i])
            _set_loss(losses, days, day, cell[i], joined)
    else:
        for i in range(losses.first_cell[entry], losses.first_cell[entry + 1]):
            top[cell[i]] = max(top[cell[i]], loss[i])


@inlined
def _lift_piece(losses: Losses, days: Days, day: int, settled: int, entry: int) -> None:
    top, base, cell = days.loss[day], losses.settled_loss[settled], losses.cell
    for i in range(losses.first_cell[entry], losses.first_cell[entry + 1]):
        if losses.cut_price.shape[1]:
            left = top[cell[i]] - losses.loss[i] if losses.adds else base[cell[i]]
            _set_loss(losses, days, day, cell[i], left)
        else:
            top[cell[i]] = base[cell[i]]
    for i in range(0 if losses.adds else days.held[day]):
        _put_piece(losses, days, day, days.entries[day, i])


@kernel
def shift_days(calendar: Calendar, losses: Losses, days: Days, w: int, at: int, sign: int) -> float:
    """Put (sign 1) or lift (-1) a task whose start has place `at`. Returns its cost there."""
    first, last, cost = calendar.first_day[at], calendar.last_day[at], 0.0
    day = first
    while day <= last:
        if day == calendar.core_first[w]:
            day = calendar.core_last[w] + 1
        piece = calendar.whole[w, day % 7]
        if day == first:
            piece = calendar.head[at]
        elif day == last:
            piece = calendar.tail[at]
        entry = losses.entry[piece, calendar.day_type[day]]
        if entry:
            if sign > 0:
                cost += _cached_price(calendar, losses, days, day, piece)
                days.entries[day, days.held[day]] = entry
                _put_piece(losses, days, day, entry)
            days.held[day] += sign
            days.mark[day] += sign * losses.mark[entry]
            days.heavy_mark[day] += sign * losses.heavy_mark[entry]
            if sign < 0:
                i = 0
                while days.entries[day, i] != entry:
                    i += 1
                days.entries[day, i] = days.entries[day, days.held[day]]
                _lift_piece(losses, days, day, calendar.settled[day], entry)
                cost += _cached_price(calendar, losses, days, day, piece)
        day += 1
    return cost
