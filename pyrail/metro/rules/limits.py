"""The decisions that a user's own rules speak of, and the limits that follow from such rules."""

import numpy as np

from pyrail.metro.data.instance import Metro
from pyrail.metro.data.network import Ints, Route
from pyrail.metro.data.timetable import Plan

#: As in vocabulary.mzn, the shortest of no trips at all.
DAY = 86_400
#: Each has a shortest and a longest, by phase: the first by route, and the others by stop.
QUANTITIES = ("headway", "dwell", "run")
LIMITS = tuple(f"{end}_{name}" for name in QUANTITIES for end in ("shortest", "longest"))


def phase_of(metro: Metro, leaves: Ints) -> Ints:
    return np.asarray(metro.phase_edges[1:-1].searchsorted(leaves, "right"))


def decisions(metro: Metro, plan: Plan) -> dict[str, Ints]:
    """The value of each decision of vocabulary.mzn."""
    count = len(metro.phase_edges) - 1
    parts: dict[str, list[Ints]] = {name: [] for name in ("trains", *LIMITS)}
    for trips, after in zip(plan, metro.after, strict=True):
        phase = phase_of(metro, trips.leaves)
        parts["trains"].append(np.bincount(phase, minlength=count)[None])
        headways = np.diff(trips.leaves, append=after.leaves[:1])[:, None]
        runs = np.pad(trips.runs, ((0, 0), (0, 1)))
        for name, seconds in zip(QUANTITIES, (headways, trips.dwells, runs), strict=True):
            for end, extreme, none in (("shortest", np.minimum, DAY), ("longest", np.maximum, 0)):
                own = np.full((count, seconds.shape[1]), none)
                extreme.at(own, phase, seconds.clip(0, DAY))
                parts[f"{end}_{name}"].append(own.T)
    return {name: np.concatenate(own) for name, own in parts.items()}


def allowed(metro: Metro, route: Route, name: str, leaves: Ints) -> tuple[Ints, Ints]:
    """The least and most seconds of a quantity for trips that leave then, by trip and stop."""
    settings, stops = metro.settings, len(route.stations)
    first = sum(len(own.stations) for own in metro.routes[: route.index])
    if name == "headway":
        rows, low, high = np.array([route.index]), np.array([0]), np.array([route.max_headway])
    elif name == "dwell":
        rows = first + np.arange(stops)
        low, high = settings.least_dwell * route.calls, settings.max_dwell_seconds * route.calls
    else:
        rows = first + np.arange(stops - 1)
        low, high = np.zeros_like(rows), np.full_like(rows, DAY)
    least, most = np.tile(low, (len(leaves), 1)), np.tile(high, (len(leaves), 1))
    if metro.limits:
        planned = (leaves >= settings.start) & (leaves < settings.end)
        cells = np.ix_(rows, phase_of(metro, leaves[planned]))
        least[planned] = np.maximum(least[planned], metro.limits[f"shortest_{name}"][cells].T)
        most[planned] = np.minimum(most[planned], metro.limits[f"longest_{name}"][cells].T)
    return np.minimum(least, most), most
