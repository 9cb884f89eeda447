"""The energy of trips (41), and the speed profiles that suit their loads."""

import numpy as np

from pyrail.metro.data.instance import Metro
from pyrail.metro.data.network import Floats, Ints, Route
from pyrail.metro.rules.limits import allowed

#: A trip whose train is needed runs as if it were fuller, by these shares of its capacity.
HASTE = (0.0, 0.03, 0.08, 0.2, 1e6)
#: The haste that the higher level counts on.
USUAL_HASTE = HASTE[2]


def trip_kwh(route: Route, runs: Ints) -> Floats:
    """A run that lies between two profiles, as a measured one may, is interpolated."""
    segments = zip(runs.T, route.segments, strict=True)
    return np.asarray(np.sum([np.interp(own, s.seconds, s.kwh) for own, s in segments], axis=0))


def best_runs(metro: Metro, route: Route, loads: Floats, leaves: Ints) -> Ints:
    """The cheapest running times for loads by trip and segment, of trips that leave then."""
    if metro.settings.adapt == "frequency":
        return np.broadcast_to(route.regular_runs, loads.shape)
    energy = 3600 * metro.settings.energy_weight * route.profile_kwh
    if metro.limits:
        least, most = (seconds[..., None] for seconds in allowed(metro, route, "run", leaves))
        outside = np.maximum(least - route.profile_seconds, route.profile_seconds - most).clip(0)
        energy = np.where(outside > outside.min(axis=-1, keepdims=True), np.inf, energy)
    best = np.argmin(loads[..., None] * route.profile_seconds + energy, axis=-1)
    runs: Ints = route.profile_seconds[np.arange(len(route.segments)), best]
    return runs
