"""Makes a main line's trains of a feed's trips."""

from collections import Counter, defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import replace
from itertools import pairwise

import networkx as nx

from pyrail.gtfs.feed.log import ImportLog
from pyrail.gtfs.feed.service_day import ServiceDay
from pyrail.gtfs.feed.trips import Trip
from pyrail.gtfs.network.graph import Network, infer_network

TYPE_RULE = "the letters that begin the route's or the train's name"
# A vehicle that stands longer between two trips lies over, and then is a new train.
_THROUGH_SECONDS = 20 * 60
# Of a type's runs, the share that must have a way back for it to count as the way back.
_MIRRORED = 0.5

Runs = set[tuple[str, str]]


def main_line(day: ServiceDay) -> Network:
    """The network with the day's trains from 00:00 on."""
    network = infer_network(day)
    trains = _join_blocks(_join_directions(network.trips, day.log), day.log)
    return network.of(list(_from_midnight(trains, day.log)))


def _join_directions(trips: Sequence[Trip], log: ImportLog) -> list[Trip]:
    """Where one type of train runs out and another back, as NB and SB do, they are one."""
    runs: dict[tuple[str, str], Runs] = defaultdict(set)
    hops: dict[tuple[str, str], Runs] = defaultdict(set)
    for trip in trips:
        runs[trip.mode, trip.train_type].update(pairwise(trip.path))
        hops[trip.mode, trip.train_type].update(
            pairwise(c.station.id for c in trip.calls if c.stops)
        )
    one_way = sorted(kind for kind, own in runs.items() if _mirrored(own, own) < _MIRRORED)
    joined = nx.utils.UnionFind(runs)
    for out in one_way:
        fits = {
            back: _mirrored(hops[out], hops[back]) + _mirrored(hops[back], hops[out])
            for back in one_way
            if back[0] == out[0] and _mirrored(runs[out], runs[back]) >= _MIRRORED
        }
        joined.union(out, max(fits, key=fits.__getitem__, default=out))
    names = {k: "/".join(sorted(name for _, name in own)) for own in joined.to_sets() for k in own}
    typed = [replace(trip, train_type=names[trip.mode, trip.train_type]) for trip in trips]
    renamed = Counter(
        a.train_type for a, b in zip(typed, trips, strict=True) if a.train_type != b.train_type
    )
    for name, count in renamed.items():
        log.mended[f"trips named by their direction, given the one type {name}"] = count
    return typed


def _mirrored(out: Runs, back: Runs) -> float:
    return sum((b, a) in back for a, b in out) / max(len(out), 1)


def _join_blocks(trips: Sequence[Trip], log: ImportLog) -> list[Trip]:
    """A trip that goes on where the last of its block ended, and not back, is the same train."""
    trains: list[Trip] = []
    # By block and station, the trains that have ended there.
    ended: dict[tuple[str, str], list[int]] = defaultdict(list)
    for trip in trips:
        leaves = trip.calls[0].departure
        standing = ended[trip.block, trip.path[0]]
        waits = {at: leaves - trains[at].calls[-1].arrival for at in standing}
        ready = [at for at, wait in waits.items() if 0 <= wait <= _THROUGH_SECONDS]
        at = len(trains)
        if ready:
            standing.remove(before := min(ready, key=waits.__getitem__))
            if trains[before].mode == trip.mode and {*trains[before].path}.isdisjoint(
                trip.path[1:]
            ):
                at = before
        if at == len(trains):
            trains.append(trip)
        else:
            *calls, last = trains[at].calls
            calls += [replace(last, departure=leaves, stops=last.stops or trip.calls[0].stops)]
            name = f"{trains[at].id}+{trip.id}"
            trains[at] = replace(trains[at], id=name, calls=(*calls, *trip.calls[1:]))
            log.mended["trips that run through from the last of their block, joined to it"] += 1
        if trip.block:
            ended[trip.block, trip.path[-1]].append(at)
    return trains


def _from_midnight(trains: Sequence[Trip], log: ImportLog) -> Iterator[Trip]:
    for train in trains:
        if train.days_before:
            calls = tuple(call for call in train.calls if call.departure >= 0)
            if len(calls) < 2:
                log.mended[
                    "trains of the evening before that only arrive after 00:00, left out"
                ] += 1
                continue
            log.mended["trains of the evening before, taken from 00:00 on"] += 1
            yield replace(train, calls=calls)
        else:
            yield train
