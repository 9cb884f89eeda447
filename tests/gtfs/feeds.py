"""A small made-up feed. A to D lie on one line, 11.1 km apart; E branches off eastwards at B."""

import zipfile
from collections import Counter

import pyrail
from pyrail.files.clock import format_clock

TUESDAY = "2027-05-04"

STOPS = """stop_id,stop_name,stop_lat,stop_lon
A,Ashby,50.0,8.0
B,Brook,50.1,8.0
C,Carlton,50.2,8.0
D,Denby,50.3,8.0
E,Elm,50.1,8.2
"""
CALENDAR = (
    "service_id,monday,tuesday,wednesday,thursday,friday,saturday,sunday,start_date,end_date\n"
    "week,1,1,1,1,1,0,0,20270503,20270528\n"
)
STOP_TIMES = "trip_id,arrival_time,departure_time,stop_id,shape_dist_traveled,stop_sequence"
LOCAL = "A 08:00, B 08:10, C 08:20, D 08:30"
TRIPS = {"local": LOCAL, "back": "D 09:00, C 09:10, B 09:20, A 09:30"}


def feed_files(trips=TRIPS, **files):
    """`trips` maps `id/route/block/shape`, or its start, to the calls: stop, time and distance.

    Other files replace the usual; None omits.
    """
    listed, times = ["route_id,service_id,trip_id,block_id,shape_id"], []
    for name, calls in trips.items():
        trip, route, block, shape = f"{name}///".split("/")[:4]
        listed.append(f"{route or 'R'},week,{trip},{block},{shape}")
        for sequence, call in enumerate(calls.split(", "), 1):
            stop, time, distance = f"{call}  ".split(" ")[:3]
            time += ":00" * (time.count(":") == 1)
            times.append(f"{trip},{time},{time},{stop},{distance},{sequence}")
    usual = {
        "agency": "agency_name\nMade-up Rail\n",
        "stops": STOPS,
        "routes": "route_id,route_short_name,route_type\nR,RB 1,2\nX,IC 2,2\n",
        "calendar": CALENDAR,
        "trips": "\n".join([*listed, ""]),
        "stop_times": "\n".join([STOP_TIMES, *times, ""]),
    }
    return {f"{name}.txt": text for name, text in (usual | files).items() if text is not None}


def every(minutes, *trips):
    rows = (f"{trip},05:00:00,11:00:00,{60 * minutes},1" for trip in trips)
    return "\n".join(["trip_id,start_time,end_time,headway_secs,exact_times", *rows])


def zipped(folder, files):
    with zipfile.ZipFile(folder / "feed.zip", "w", zipfile.ZIP_DEFLATED) as archive:
        for name, text in files.items():
            archive.writestr(name, text)
    return folder / "feed.zip"


def imported(folder, files, kind="disruption", date=TUESDAY, **options):
    return pyrail.import_gtfs(zipped(folder, files), kind=kind, date=date, **options)


def calls(result, train):
    """A train of a disruption import, written as above, with passes in brackets."""
    rows = result.draft.tables["timetable"].query("train == @train")
    times = rows["departure"].fillna(rows["arrival"]).map(format_clock)
    texts = rows["station"] + " " + times
    return ", ".join(texts.where(rows["stop"], "(" + texts + ")"))


def metro_departures(draft):
    """By station, of the regular trips that begin in the span."""
    metro, counts = pyrail.load(draft).data, Counter()
    for route, trips in zip(metro.routes, metro.regular, strict=True):
        begun = sum(metro.settings.start <= time < metro.settings.end for time in trips.leaves)
        for station, passes in zip(route.stations[:-1], route.passes, strict=False):
            counts[station] += begun * (not passes)
    return counts


def tracks(result):
    rows = result.draft.tables["tracks"]
    return set(rows["from"] + rows["to"])
