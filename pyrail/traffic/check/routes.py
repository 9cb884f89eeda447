"""Verifies and prices a day of traffic by the rules, with none of the models' arithmetic."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
import pandas as pd
from scipy import sparse

from pyrail.core.context import Context
from pyrail.core.solution import Verdict, flow_tolerance
from pyrail.engine.matrix import Floats, totals
from pyrail.errors import Fault
from pyrail.files.schema import Tables
from pyrail.traffic.check.layers import follow_layers
from pyrail.traffic.check.movement import Movement, breaches, later
from pyrail.traffic.data.flows import Flows, TableReader, hold_keys, route_keys
from pyrail.traffic.data.instance import Railway, TrafficInstance


class RouteFollower:
    """Follows each route's trains down the line. Making one takes longer than using it."""

    def __init__(self, railway: Railway) -> None:
        self._railway = railway
        routes, self._tracks = railway.routes, len(railway.network.direction)
        after = {hold: len(routes) + i for i, hold in enumerate(railway.holds)}
        #: For each hold, the stretch that leads up to it. Stretches are routes, then holds.
        self._leads_up: list[int] = []
        points = []
        for i, route in enumerate(routes):
            stretch, hourly = i, railway.relations[route.relation].time_cost
            ahead = dict(enumerate(railway.slow_orders, self._tracks))
            for at, track in enumerate(route.tracks):
                if (i, at) in after:
                    self._leads_up.append(stretch)
                    stretch = after[i, at]
                # A slow order is counted below the tracks, in money, where the train meets it.
                met = [row for row, order in ahead.items() if track in order.tracks]
                for row, weight in [(track, 1), *((r, hourly * ahead.pop(r).hours) for r in met)]:
                    points += [(row, stretch, time, weight) for time in route.hours[at : at + 2]]
        tracks, stretches, hours, weights = np.array(points).T
        whole, rest = np.divmod(hours / railway.period_hours, 1)
        lags, halves = np.concatenate([whole, whole + 1]), np.concatenate([1 - rest, rest]) / 2
        halves *= np.tile(weights, 2)
        edges = np.arange(railway.periods + 1) * railway.period_hours * 3600
        self._covered = [
            np.diff(edges.clip(o.start, o.end)) / edges[1] for o in railway.slow_orders
        ]
        places = np.tile([tracks, stretches], 2).astype(int)
        shape = (self._tracks + len(railway.slow_orders), len(routes) + len(after))
        self._passing = {
            int(lag): sparse.csr_array((halves[lags == lag], tuple(places[:, lags == lag])), shape)
            for lag in np.unique(lags)
        }
        self._relation = np.array([route.relation for route in routes])
        best = np.full(len(railway.relations), np.inf)
        total = np.array([route.hours[-1] for route in routes])
        np.minimum.at(best, self._relation, total)
        self._detour = total - best[self._relation]
        self._rerouted = np.diff(self._relation, prepend=-1) == 0
        self._held = self._relation[[route for route, _ in railway.holds]]

    def follow(self, flows: Flows) -> Movement:
        railway, count = self._railway, len(self._railway.relations)
        on = np.vstack([flows.departing, flows.waiting])
        for i, waiting in enumerate(flows.waiting):
            stretch = len(flows.departing) + i
            on[stretch] = on[self._leads_up[i]] + later(waiting, 1, railway.cyclic) - waiting
        passed = sum(later(part @ on, lag, railway.cyclic) for lag, part in self._passing.items())
        use, slowed = np.split(np.asarray(passed), [self._tracks])
        departing = np.zeros_like(flows.shifted)
        np.add.at(departing, self._relation, flows.departing)
        trains = flows.departing.sum(axis=1)
        hours = totals(self._relation, trains * self._detour, count)
        hours += totals(self._held, flows.waiting.sum(axis=1) * railway.period_hours, count)
        return Movement(
            departing,
            use,
            float((hours * railway.prices("time_cost")).sum()),
            totals(self._relation, trains * self._rerouted, count),
            tuple(self._hold_faults(flows.waiting, on[len(flows.departing) :])),
            tuple(float(a @ b) for a, b in zip(slowed, self._covered, strict=True)),
        )

    def _hold_faults(self, waiting: Floats, going_on: Floats) -> Iterator[Fault]:
        if len(waiting):
            names = [f"relation {key[0]} at {key[2]}" for key in hold_keys(self._railway)]
            yield from breaches(names, waiting, waiting + going_on, "hold: {} trains wait, of {}.")
            yield from _past_the_end(self._railway, names, waiting)


def _past_the_end(railway: Railway, names: list[str], trains: Floats) -> Iterator[Fault]:
    if not railway.cyclic:
        last = trains * (np.arange(railway.periods) == railway.periods - 1)
        message = "cyclic: {} trains are put off beyond a day that does not wrap."
        yield from breaches(names, last, 0 * last, message)


@dataclass(frozen=True)
class Judgement:
    faults: tuple[Fault, ...]
    costs: dict[str, float]


def judge(
    railway: Railway,
    wanted: Floats,
    capacity: Floats,
    changes: tuple[Floats, Floats],
    movement: Movement,
) -> Judgement:
    """The rules and costs that hold however trains move. `changes` are shifts and cancellations."""
    (shifted, cancelled), names = changes, railway.relation_labels
    ready = wanted + later(shifted, 1, railway.cyclic)
    settled = movement.departing + shifted + cancelled
    faults = [
        *movement.faults,
        *breaches(names, settled, ready, "demand: {} trains run, shift or are cancelled, of {}."),
        *breaches(names, ready, settled, "demand: of {} trains, {} run, shift or are cancelled."),
        *breaches(names, cancelled, wanted, "cancellation: {} trains are cancelled, of {} wanted."),
        *_past_the_end(railway, names, shifted),
        *breaches(
            railway.network.track_labels,
            movement.use,
            capacity,
            "capacity: {} trains, on {} paths.",
        ),
    ]
    hourly = railway.prices("shift_cost") * railway.period_hours
    costs = {
        "cancellations": float((cancelled.sum(axis=1) * railway.prices("cancel_cost")).sum()),
        "shifts": float((shifted.sum(axis=1) * hourly).sum()),
        "extra_time": movement.time_cost,
    }
    return Judgement(tuple(faults), costs)


def follow_solution(
    railway: Railway, tables: Tables, reader: TableReader, method: str = ""
) -> tuple[Floats, Floats, Movement]:
    """Its shifts, its cancellations, and how its trains move."""
    periods, names = railway.periods, [r.name for r in railway.relations]
    shifted, cancelled = (
        reader.read("changes", ["relation"], names, value, periods)
        for value in ("shifted", "cancelled")
    )
    if any(len(tables.get(name, ())) for name in ("moves", "arrivals")):
        return shifted, cancelled, follow_layers(railway, tables, reader, method)
    departing = reader.read("flows", ["relation", "route"], route_keys(railway), "trains", periods)
    waiting = reader.read(
        "waits", ["relation", "route", "node"], hold_keys(railway), "trains", periods
    )
    flows = Flows(departing, shifted, cancelled, waiting)
    return shifted, cancelled, RouteFollower(railway).follow(flows)


def check(instance: TrafficInstance, tables: Tables, context: Context) -> Verdict:
    railway, reader = instance.railway, TableReader(tables)
    shifted, cancelled, movement = follow_solution(railway, tables, reader, context.method)
    if reader.faults:
        return Verdict(tuple(dict.fromkeys(reader.faults)))
    judged = judge(railway, instance.wanted, instance.capacity, (shifted, cancelled), movement)
    relations = pd.DataFrame(
        {
            "relation": [r.name for r in railway.relations],
            "wanted": instance.wanted.sum(axis=1),
            "run": movement.departing.sum(axis=1),
            "shifted": shifted.sum(axis=1),
            "rerouted": movement.rerouted,
            "cancelled": cancelled.sum(axis=1),
        }
    ).round(6)
    sums = relations.drop(columns="relation").sum(min_count=1).dropna()
    metrics = {f"trains_{name}": round(float(trains), 6) for name, trains in sums.items()}
    full = (movement.use > 0) & (movement.use >= instance.capacity - flow_tolerance(0.0))
    metrics["full_links"] = len(set(railway.network.link_of_track[full.any(axis=1)]))
    outputs = {"relations": relations, "link_use": _link_use(instance, movement, tables)}
    return Verdict(judged.faults, judged.costs, metrics, outputs)


def _link_use(instance: TrafficInstance, movement: Movement, tables: Tables) -> pd.DataFrame:
    network, periods = instance.railway.network, instance.railway.periods
    # Prices come from the solver, and nothing is judged by them.
    prices = tables["link_use"]["price"].to_numpy() if "link_use" in tables else np.nan
    return pd.DataFrame(
        {
            "link": np.array(network.links, dtype=object)[network.link_of_track].repeat(periods),
            "direction": np.repeat(network.direction, periods),
            "period": np.tile(np.arange(1, periods + 1), len(network.direction)),
            "trains": np.maximum(movement.use, 0).ravel(),
            "capacity": instance.capacity.ravel(),
            "price": prices,
        }
    ).round(6)
