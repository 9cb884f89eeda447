"""The data of limits.mzn and relaxation.mzn, and the limits that they give."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from pyrail.engine.flat_rules import FlatRules
from pyrail.engine.problem import Answer, Problem
from pyrail.metro.data.instance import Metro
from pyrail.metro.data.network import Flags, Ints, Route
from pyrail.metro.data.timetable import running
from pyrail.metro.models.network import network_data
from pyrail.metro.rules.limits import LIMITS, QUANTITIES, phase_of

#: For each quantity: whether the user's rules speak of it, by route or stop, and by phase.
Mentions = Mapping[str, Flags]
#: So many limits of a quantity add little to the higher level.
_FEW_LIMITS = 400


def mentions(metro: Metro, flat: FlatRules) -> Mentions:
    phases = len(metro.phase_edges) - 1
    return {
        name: (flat.mentioned(f"shortest_{name}") | flat.mentioned(f"longest_{name}")).reshape(
            -1, phases
        )
        for name in QUANTITIES
    }


def every_mention(metro: Metro) -> Mentions:
    """For a model to which rules may yet be added. A large one is left with `trains` alone."""
    stops, phases = sum(len(route.km) for route in metro.routes), len(metro.phase_edges) - 1
    counts = zip(QUANTITIES, (len(metro.routes), stops, stops), strict=True)
    return {name: np.full((rows, phases), stops * phases <= _FEW_LIMITS) for name, rows in counts}


def limits_data(
    metro: Metro, group: Sequence[int], edges: Ints, mentioned: Mentions | None
) -> dict[str, Any]:
    """Without own rules, the vocabulary has only these phases, and no stops."""
    routes = [metro.routes[route] for route in group]
    stops = [(route, stop) for route in routes if mentioned for stop in range(len(route.km))]
    runs = [
        route.segments[stop].seconds if stop < len(route.segments) else [0] for route, stop in stops
    ]
    counts = zip(QUANTITIES, (len(routes), 0, 0), strict=True)
    none = {name: np.zeros((count, len(edges) - 1), dtype=bool) for name, count in counts}
    calls = np.array([route.calls[stop] for route, stop in stops], dtype=int)
    return {
        **network_data(metro, group, metro.phase_edges if mentioned else edges, bool(mentioned)),
        **{f"{name}_in_rules": flags for name, flags in (mentioned or none).items()},
        "headway_to": [route.max_headway for route in routes],
        "dwell_from": calls * metro.settings.least_dwell,
        "dwell_to": calls * metro.settings.max_dwell_seconds,
        "run_from": [seconds[0] for seconds in runs],
        "run_to": [seconds[-1] for seconds in runs],
        "evenly": True,
    }


def limited(metro: Metro, answer: Answer, since: int) -> Metro:
    """The instance with an answer's limits, from the phase of this time on."""
    if not answer.values.get("shortest_dwell"):
        return metro
    past = int(phase_of(metro, np.array(since)))
    limits = {name: np.array(answer[name]) for name in LIMITS}
    for name, earlier in metro.limits.items():
        limits[name][:, :past] = earlier[:, :past]
    return replace(metro, limits=limits)


def relaxation(metro: Metro, mentioned: Mentions) -> Problem:
    def lap(route: Route) -> int:
        trip = running(route, route.profile_seconds[None, :, 0], metro.settings.least_dwell)
        return int(trip.departure[0, -1] - trip.arrival[0, 0]) + route.turn_seconds

    circuits = [{route, metro.routes[route.back]} for route in metro.routes]
    data = limits_data(metro, range(len(metro.routes)), metro.phase_edges, mentioned)
    data["fleet"] = [sum(route.trains for route in circuit) for circuit in circuits]
    data["round_trip"] = [sum(map(lap, circuit)) for circuit in circuits]
    return Problem("metro/relaxation.mzn", data | {"evenly": False})
