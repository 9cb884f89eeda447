"""Makes an instance from a public timetable."""

import datetime as dt
import os
from collections.abc import Sequence
from pathlib import Path

from pyrail.api.load import load
from pyrail.api.registry import SCHEMAS
from pyrail.errors import InputError, did_you_mean
from pyrail.files.dates import parse_moment
from pyrail.files.read import read_table_file
from pyrail.files.write import check_unused, write_instance
from pyrail.gtfs.feed.calendar import parse_span
from pyrail.gtfs.feed.service_day import read_day
from pyrail.gtfs.feed.trips import RAILBORNE
from pyrail.gtfs.imported import Imported
from pyrail.gtfs.instances.disruption import disruption_instance
from pyrail.gtfs.instances.metro import metro_instance
from pyrail.gtfs.instances.traffic import traffic_instance

# For each kind, the modes to take: the first choice of which the feed has any.
_MODES = {
    "traffic": (("rail", "metro"), ("tram",)),
    "disruption": (("rail", "metro"), ("tram",)),
    "metro": (("metro",), ("tram",), ("rail",)),
}
_SPAN = ("07:00", "09:00")


def import_gtfs(
    feed: str | os.PathLike[str],
    path: str | os.PathLike[str] | None = None,
    *,
    kind: str,
    date: dt.date | str | None = None,
    modes: Sequence[str] = (),
    blockades: Sequence[tuple[str, str, str, str]] = (),
    demand: str | os.PathLike[str] | None = None,
    span: tuple[str, str] | None = None,
) -> Imported:
    """One day of a GTFS feed as a traffic, disruption or metro instance.

    Args:
        feed: A zip file or a folder. Of several feeds in a zip file, one is `all.zip/rail.zip`.
        path: A new folder or workbook to write the instance to.
        kind: `traffic`, `disruption` or `metro`.
        date: The day to take. By default, a typical weekday.
        modes: Of `rail`, `metro` and `tram`, the trips to take. By default, those that suit `kind`.
        blockades: For disruption: from, to, start and end of each.
        demand: For metro: a file of passenger counts. By default they are made up.
        span: For metro: the start and end of what to plan. By default, 07:00 to 09:00.

    Returns:
        The instance, and the account of what was left out, mended and assumed.

    Raises:
        InputError: If the feed cannot be read, or has no train on that day.

    Example:
        >>> import pathlib, tempfile, pyrail
        >>> files = {
        ...     "stops": "stop_id,stop_name A,Ashby B,Brook",
        ...     "routes": "route_id,route_type R,2",
        ...     "calendar_dates": "service_id,date,exception_type S,20270504,1",
        ...     "trips": "trip_id,route_id,service_id T,R,S",
        ...     "stop_times": "trip_id,stop_sequence,stop_id,departure_time T,1,A,8:00 T,2,B,8:10",
        ... }
        >>> with tempfile.TemporaryDirectory() as feed:
        ...     for name, rows in files.items():
        ...         _ = pathlib.Path(feed, f"{name}.txt").write_text(rows.replace(" ", "\\n"))
        ...     imported = pyrail.import_gtfs(feed, kind="traffic")
        >>> imported.trips, imported.draft.tables["links"]["link"].tolist()
        (1, ['Ashby - Brook'])
    """
    _check_choice("--kind", kind, list(_MODES))
    for mode in modes:
        _check_choice("--mode", mode, RAILBORNE)
    own = {
        "--blockade": (blockades, "disruption"),
        "--demand": (demand, "metro"),
        "--span": (span, "metro"),
    }
    for option, (given, owner) in own.items():
        if given and kind != owner:
            raise InputError(f"{option} is for --kind {owner}, not {kind}.")
    place = None if path is None else Path(path).expanduser()
    if place is not None:
        check_unused(place)
    start, end = parse_span("--span", *(span or _SPAN))
    day = read_day(Path(feed).expanduser(), _date(date), [modes] if modes else _MODES[kind])
    if kind == "traffic":
        imported = traffic_instance(day)
    elif kind == "disruption":
        imported = disruption_instance(day, blockades)
    elif demand is None:
        imported = metro_instance(day, start, end)
    else:
        table = next(table for table in SCHEMAS[kind].inputs if table.name == "demand")
        counts = read_table_file(Path(demand), table)
        imported = metro_instance(day, start, end, counts, Path(demand).name)
    load(imported.draft)
    if place is not None:
        write_instance(place, imported.draft, SCHEMAS[kind])
    return imported


def _check_choice(option: str, given: str, known: Sequence[str]) -> None:
    if given not in known:
        hint = did_you_mean(given, known)
        raise InputError(f'{option} "{given}" is not one of {", ".join(known)}.{hint}')


def _date(given: dt.date | str | None) -> dt.date | None:
    try:
        return parse_moment(given, set).date() if given else None
    except ValueError as error:
        raise InputError(f"--date: {error}") from None
