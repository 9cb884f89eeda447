"""What `shapes.txt` and `shape_dist_traveled` tell of the track between two calls."""

import math
from collections.abc import Sequence
from dataclasses import replace
from itertools import pairwise

import numpy as np
from numpy.typing import NDArray
from scipy.spatial import KDTree
from scipy.spatial.distance import cdist

from pyrail.gtfs.feed.stations import EARTH_KM, Station, too_fast
from pyrail.gtfs.feed.tables import Feed, read_numbers
from pyrail.gtfs.feed.trips import Call, Course, Trip, Wayside

Floats = NDArray[np.float64]

# A station further than this from a shape has nothing to do with it.
_CORRIDOR_KM = 1.0
# A shape is sampled this often, or at this many points if it is long.
_STEP_KM, _MOST_STEPS = 0.04, 10_000
# A shape with no vertex this far from both calls only joins the dots, and so tells nothing.
_VERTEX_KM = 0.15
# GTFS leaves the unit of shape_dist_traveled open: km, miles, metres or feet.
_UNITS_KM = (1.0, 1.609344, 0.001, 0.0003048)
# Track against the straight line: on the straighter of a feed's runs, and at the very least.
_USUAL_WINDING, _LEAST_WINDING = 1.05, 0.8


def with_courses(feed: Feed, trips: Sequence[Trip]) -> list[Trip]:
    """The trips, with the course of each run of which the feed tells anything."""
    shapes = _read_shapes(feed, {trip.shape for trip in trips} - {""})
    unit = _unit_km(trips)
    if not shapes and math.isnan(unit):
        return list(trips)
    surveys = {
        mode: _Survey({c.station for trip in trips if trip.mode == mode for c in trip.calls})
        for mode in {trip.mode for trip in trips}
    }
    traced: dict[tuple[str, str, tuple[str, ...]], list[Course | None]] = {}
    done = []
    for trip in trips:
        key = trip.mode, trip.shape, trip.path
        if key not in traced:
            traced[key] = [None] * (len(trip.calls) - 1)
            if trip.shape in shapes:
                traced[key] = surveys[trip.mode].trace(trip, shapes[trip.shape])
        missed = trip.shape in shapes and None in traced[key]
        feed.log.mended["trips whose shape misses a station, and is not used there"] += missed
        calls = [trip.calls[0]]
        for (here, there), course in zip(pairwise(trip.calls), traced[key], strict=True):
            stated = (there.distance - here.distance) * unit
            if _plausible(stated, here, there) and not (course and course.wayside is not None):
                course = Course(round(stated, 3))
            elif course and not _plausible(course.km, here, there):
                course = None
            calls.append(replace(there, course=course))
        done.append(replace(trip, calls=tuple(calls)))
    return done


def _plausible(km: float, here: Call, there: Call) -> bool:
    short = km < _LEAST_WINDING * here.station.km_to(there.station)
    return km > 0 and not short and not too_fast(km, there.arrival - here.departure)


def _unit_km(trips: Sequence[Trip]) -> float:
    """The unit of the trips' `shape_dist_traveled`; NaN if they have none, or no coordinates."""
    ratios = {
        straight / stated
        for trip in trips
        for here, there in pairwise(trip.calls)
        if (stated := there.distance - here.distance) > 0
        if (straight := here.station.km_to(there.station)) > 0
    }
    if not ratios:
        return math.nan
    usual = _USUAL_WINDING * float(np.quantile(list(ratios), 0.75))
    return min(_UNITS_KM, key=lambda unit: abs(math.log(unit / usual)))


def _read_shapes(feed: Feed, wanted: set[str]) -> dict[str, Floats]:
    if not wanted:
        return {}
    columns = ["shape_pt_lat", "shape_pt_lon", "shape_pt_sequence"]
    rows = feed.read("shapes", [], ["shape_id", *columns], only=wanted)
    lat, lon, order = (read_numbers(rows[column]) for column in columns)
    sound = (lat.abs() <= 90) & (lon.abs() <= 180) & ((lat != 0) | (lon != 0)) & order.notna()
    for row, *cells in rows.loc[~sound, columns].itertuples():
        fault = '"{}", "{}", "{}" is not a latitude, a longitude and a number.'.format(*cells)
        feed.log.bad_row("shapes", row, fault, "bad coordinates, left out")
    rows = rows.assign(lat=lat, lon=lon, order=order)[sound].sort_values("order", kind="stable")
    return {
        shape: _in_space(own["lat"].to_numpy(), own["lon"].to_numpy())
        for shape, own in rows.groupby("shape_id")
    }


def _in_space(lat: Sequence[float], lon: Sequence[float]) -> Floats:
    """Points in km from the earth's centre, where near ones have their plain distance."""
    north, east = np.radians(lat), np.radians(lon)
    axes = [np.cos(north) * np.cos(east), np.cos(north) * np.sin(east), np.sin(north)]
    return np.asarray(EARTH_KM * np.column_stack(axes))


class _Survey:
    """Matches one mode's stations to shapes."""

    def __init__(self, stations: set[Station]) -> None:
        placed = sorted((s for s in stations if s.placed), key=lambda station: station.id)
        self._ids = [station.id for station in placed]
        self._number = {station: at for at, station in enumerate(self._ids)}
        self._places = _in_space([s.lat for s in placed], [s.lon for s in placed])
        self._tree = KDTree(self._places)
        self._courses: dict[tuple[object, ...], Course] = {}

    def trace(self, trip: Trip, vertices: Floats) -> list[Course | None]:
        """A course for each run; None where the shape misses one of its ends."""
        # Some feeds give both directions one shape.
        forwards = self._trace(trip.path, vertices)
        if None not in forwards:
            return forwards
        return min(forwards, self._trace(trip.path, vertices[::-1]), key=lambda c: c.count(None))

    def _trace(self, path: Sequence[str], vertices: Floats) -> list[Course | None]:
        corners = np.r_[0, np.linalg.norm(np.diff(vertices, axis=0), axis=1).cumsum()]
        step = max(_STEP_KM, corners[-1] / _MOST_STEPS)
        along = np.union1d(corners, np.arange(0, corners[-1], step))
        points = np.column_stack([np.interp(along, corners, axis) for axis in vertices.T])
        placed = [at for at, station in enumerate(path) if station in self._number]
        off = cdist(self._places[[self._number[path[at]] for at in placed]], points)
        found = zip(placed, _match_in_order(off), off, strict=True)
        where = {at: (point, round(float(own[point]), 3)) for at, point, own in found}
        courses: list[Course | None] = []
        for at, ends in enumerate(pairwise(path)):
            (first, a), (last, b) = (where.get(end, (0, math.inf)) for end in (at, at + 1))
            if first >= last or max(a, b) > _CORRIDOR_KM:
                courses.append(None)
                continue
            run = slice(first, last + 1)
            kms = along[run] - along[first]
            # Many shapes hold the same run.
            key = *ends, round(kms[-1] / _STEP_KM), *points[(first + last) // 2].round()
            if key not in self._courses:
                inner = (corners > along[first] + _VERTEX_KM) & (corners < along[last] - _VERTEX_KM)
                wayside = self._wayside(points[run], kms, ends) if inner.any() else None
                self._courses[key] = Course(round(float(kms[-1]), 3), wayside, (a, b))
            courses.append(self._courses[key])
        return courses

    def _wayside(self, points: Floats, kms: Floats, ends: Sequence[str]) -> tuple[Wayside, ...]:
        middle = points[np.searchsorted(kms, kms[-1] / 2)]
        near = self._tree.query_ball_point(middle, kms[-1] / 2 + _CORRIDOR_KM)
        near = [station for station in near if self._ids[station] not in ends]
        if not near:
            return ()
        off, at = KDTree(points).query(self._places[near], distance_upper_bound=_CORRIDOR_KM)
        return tuple(
            sorted(
                Wayside(round(float(kms[point]), 3), round(float(km), 3), self._ids[station])
                for station, km, point in zip(near, off, at, strict=True)
                if 0 < point < len(points) - 1
            )
        )


def _match_in_order(off: Floats) -> list[int]:
    """For each call a point of the shape, never going back, with the least distance in all."""
    costs: list[Floats] = []
    for own in np.minimum(off, 2 * _CORRIDOR_KM):
        costs.append(own + np.minimum.accumulate(costs[-1]) if costs else own)
    points = [off.shape[1]]
    for cost in reversed(costs):
        points.append(int(cost[: points[-1] + 1].argmin()))
    return points[:0:-1]
