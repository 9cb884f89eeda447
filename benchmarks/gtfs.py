"""Imports real feeds, and solves what comes out."""

import tempfile
from collections import Counter
from collections.abc import Callable, Iterator
from functools import cache
from itertools import pairwise, product
from pathlib import Path

import pandas as pd

import pyrail
from benchmarks.measuring import Measured, measure, print_table, run_parts

FEEDS = {
    "germany-long-distance": "2026-04-30",
    "slovakia": "2025-08-18",
    "bart": "2025-01-02",
    "caltrain": "2019-10-07",
}
METROS = {"bart": FEEDS["bart"], "sao-paulo": "2019-10-08"}
_KINDS = ("traffic", "disruption")
_BLOCKED = ("08:00", "10:00")

Rows = Iterator[tuple[object, ...]]


class Benchmark:
    def __init__(self, data: Path, scratch: Path) -> None:
        self._data, self._scratch = data, scratch
        self._imported = cache(self._import)

    def _import(self, feed: str, kind: str) -> tuple[Path, Measured]:
        path, source = self._scratch / f"{feed}-{kind}", self._data / "gtfs" / f"{feed}.zip"
        date = (FEEDS | METROS)[feed]
        return path, measure("import-gtfs", source, path, "--kind", kind, "--date", date)

    def imports(self) -> Rows:
        for feed, kind in product(FEEDS, _KINDS):
            path, run = self._imported(feed, kind)
            trips, left_out = run.result["trips"], sum(run.result["left_out"].values())
            valid = measure("check", path).result["valid"]
            yield feed, kind, trips, left_out, run.seconds, round(run.peak_megabytes), valid

    def undisturbed(self) -> Rows:
        for feed in FEEDS:
            for kind in _KINDS:
                run = measure("solve", self._imported(feed, kind)[0])
                yield feed, kind, run.result["status"], run.result["objective"], run.seconds

    def blockades(self) -> Rows:
        for feed in FEEDS:
            path, out = self._imported(feed, "disruption")[0], self._scratch / f"{feed}-blocked"
            tables = pyrail.load(path).tables
            calls = tables["timetable"].groupby("train")["station"]
            runs = Counter(
                tuple(sorted(run)) for _, stations in calls for run in pairwise(stations)
            )
            ends = runs.most_common(1)[0][0]
            names = tables["stations"].set_index("station")["name"][list(ends)]
            options = "--blockade", *ends, *_BLOCKED, "--time-limit", 20, "--out", out
            run = measure("solve", path, *options)
            # The first solution of every run keeps the planned times, and cancels and shunts.
            plain = pd.read_csv(out / "iterations.csv")["objective"].dropna().iloc[0]
            found = (run.result[field] for field in ("valid", "status", "objective"))
            yield feed, " – ".join(names), *found, float(plain), run.seconds

    def metros(self) -> Rows:
        for feed in METROS:
            (path, imported), out = self._imported(feed, "metro"), self._scratch / f"{feed}-plan"
            run = measure("solve", path, "--time-limit", 120, "--out", out)
            stations = pyrail.load(path).tables["stops"]["station"].nunique()
            costs = run.result["metrics"]["regular_objective"], run.result["objective"]
            valid = measure("check", path, out).result["valid"]
            yield feed, stations, imported.seconds, *costs, run.seconds, valid

    def renewal(self) -> Rows:
        year, out = self._scratch / "year", self._scratch / "year-result"
        pyrail.generate("renewal", year, network=self._imported(next(iter(FEEDS)), "traffic")[0])
        run = measure("solve", year, "--time-limit", 60, "--out", out)
        instance = pyrail.load(year)
        earliest = measure("solve", year, "--method", "listed").result["objective"]
        done = pd.read_csv(out / "schedule.csv", dtype=str)["project"].nunique()
        projects = f"{done} of {len(instance.tables['projects'])}"
        yield projects, run.result["valid"], run.result["objective"], earliest, run.seconds


def _show(data: Path, rows: Callable[[Benchmark], Rows], title: str, *header: str) -> None:
    with tempfile.TemporaryDirectory() as scratch:
        print_table(title, header, rows(Benchmark(data, Path(scratch))))


def imports(data: Path) -> None:
    header = ("Feed", "Kind", "Trips", "Left out", "Seconds", "MB", "Passes check")
    _show(data, Benchmark.imports, "Importing feeds", *header)


def undisturbed(data: Path) -> None:
    header = ("Feed", "Kind", "Status", "Cost", "Seconds")
    _show(data, Benchmark.undisturbed, "Imported and undisturbed", *header)


def blockade(data: Path) -> None:
    header = ("Feed", "Link", "Valid", "Status", "Cost", "Cancel and shunt only", "Seconds")
    _show(data, Benchmark.blockades, f"The busiest link blocked, {' to '.join(_BLOCKED)}", *header)


def metros(data: Path) -> None:
    header = ("Feed", "Stations", "Import, s", "Regular", "Cost", "Seconds", "Passes check")
    _show(data, Benchmark.metros, "Metros, with made-up passengers", *header)


def renewal(data: Path) -> None:
    header = ("Projects done", "Valid", "Cost", "Each as early as possible", "Seconds")
    _show(data, Benchmark.renewal, "Made-up works on Germany's long-distance network", *header)


if __name__ == "__main__":
    run_parts(__doc__, [imports, undisturbed, blockade, metros, renewal])
