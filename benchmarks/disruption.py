"""The disruption planner on real days, and on a made-up line with few platforms."""

import tempfile
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from itertools import chain
from pathlib import Path

import numpy as np

import pyrail
from benchmarks.measuring import Measured, measure, print_table, run_parts
from pyrail.disruption.methods.standalone import whole_problem
from pyrail.disruption.models.rescheduling import MACRO, MESO
from pyrail.disruption.rules.horizon import Horizon
from pyrail.disruption.rules.platforms import Platforms
from pyrail.disruption.rules.tracks import Tracks
from pyrail.engine.matrix import read_matrix
from pyrail.engine.models import Models
from pyrail.engine.solve import Engine

DUTCH = "instances/netherlands"
#: The hardest that we know of.
BUSY = (("Gd", "Wd"), ("Btl", "Ehv"), ("Bkl", "Ut"), ("Ledn", "Laa"), ("Ah", "Nm"), ("Shl", "Asdz"))
OTHERS = (("Ed", "Ah"), ("Gdm", "Ht"), ("Amf", "Dld"), ("Mp", "Zl"), ("Asd", "Ass"))
MEASURES = (
    "runs",
    "late_runs_percent",
    "mean_arrival_delay",
    "max_arrival_delay",
    "cancelled_runs",
    "shunts",
    "recovery_minutes",
)
FIGURES = ("status", "cost", "bound", "gap %", "fallback", "rounds", "seconds", "peak MB")
IN_A_MINUTE = (*FIGURES, "cost in 10 s", "above, %")
_AMPLE_SECONDS = 900


def figures(measured: Measured) -> list[object]:
    result = measured.result
    if not (result and result["valid"]):
        return ["failed", *[None] * (len(FIGURES) - 1)]
    cost, bound, metrics = result["objective"], result["bound"], result["metrics"]
    return [
        result["status"],
        round(cost),
        round(bound),
        100 * (cost / bound - 1) if bound else None,
        metrics["fallback_cost"],
        metrics["rounds"],
        measured.seconds,
        round(measured.peak_megabytes),
    ]


def by_method(instance: object, methods: Sequence[str], *options: object) -> Iterator[list[object]]:
    for method in methods:
        yield [method, *figures(measure("solve", instance, "--method", method, *options))]


def in_a_minute(instance: Path, blockade: Sequence[str]) -> list[object]:
    """The figures at 60 s, then the cost at 10 s and how far that is above the first."""
    minute, hurry = (
        measure("solve", instance, "--blockade", *blockade, "--time-limit", seconds)
        for seconds in (60, 10)
    )
    late, early = figures(minute), figures(hurry)[1]
    above = 100 * (hurry.result["objective"] / late[1] - 1) if early and late[1] else None
    return [*late, early, above]


def blocked(data: Path, tracks: Sequence[tuple[str, str]]) -> None:
    rows = ([" to ".join(t), *in_a_minute(data / DUTCH, (*t, "14:00", "16:00"))] for t in tracks)
    print_table("Blocked from 14:00 to 16:00", ("corridor", *IN_A_MINUTE), rows)


def busy(data: Path) -> None:
    blocked(data, BUSY)


def corridors(data: Path) -> None:
    blocked(data, OTHERS)


def germany(data: Path) -> None:
    with tempfile.TemporaryDirectory() as scratch:
        path, feed = Path(scratch, "germany"), data / "gtfs" / "germany-long-distance.zip"
        pyrail.import_gtfs(feed, path, kind="disruption", date="2026-04-30")
        day = pyrail.load(path).data
        ends = [day.stations[end] for end in day.tracks[np.bincount(day.runs.track).argmax()].ends]
        row = in_a_minute(path, (*(end.id for end in ends), "08:00", "10:00"))
    title = "Germany's busiest track, blocked from 08:00 to 10:00"
    print_table(title, ("track", *IN_A_MINUTE), [[" to ".join(end.name for end in ends), *row]])


def paper(data: Path) -> None:
    """The paper's measures, and its two levels against one model."""

    def rows(name: str, instance: Path) -> Iterator[list[object]]:
        for method in ("bilevel", "full"):
            run = measure("solve", instance, "--method", method)
            measures = (run.result["metrics"][key] for key in MEASURES)
            size = (run.result["effort"][count] for count in ("variables", "constraints"))
            yield [name, method, *figures(run)[:3], run.seconds, *size, *measures]

    header = ("instance", "method", *FIGURES[:3], "seconds", "variables", "constraints", *MEASURES)
    with made_up(seed=0) as line:
        both = chain(rows("Dutch day", data / DUTCH), rows("made-up line", line))
        print_table("Beside section V of the paper", header, both)


def sizes(_: Path) -> None:
    """Table II: each level stated whole, at about the paper's number of runs."""
    with made_up(seed=0) as line:
        horizon = Horizon(pyrail.load(line).data)

    def rows() -> Iterator[list[object]]:
        for model in (MACRO, MESO):
            problem = whole_problem(model, horizon, Tracks(horizon), Platforms(horizon))
            matrix = read_matrix(Engine(Models.load()).flatten(problem, _AMPLE_SECONDS), model)
            yield [model, int(horizon.rescheduled.sum()), *matrix.rows.shape[::-1]]

    print_table("The whole models", ("model", "runs", "variables", "constraints"), rows())


def proof(data: Path) -> None:
    rows = by_method(data / DUTCH, ("macro",), "--blockade", "Ed", "Ah", "14:00", "16:00")
    print_table("Ed to Ah, to the proof", ("method", *FIGURES), rows)


def platforms(_: Path) -> None:
    def rows() -> Iterator[list[object]]:
        for seed in range(3):
            with made_up(seed) as line:
                for row in by_method(line, ("bilevel", "full"), "--time-limit", 60):
                    yield [seed, *row]

    print_table("Generated at scale 1, with scarce platforms", ("seed", "method", *FIGURES), rows())


@contextmanager
def made_up(seed: int) -> Iterator[Path]:
    with tempfile.TemporaryDirectory() as scratch:
        pyrail.generate("disruption", line := Path(scratch, "line"), scale=1, seed=seed)
        yield line


if __name__ == "__main__":
    run_parts(__doc__, [paper, sizes, busy, germany, corridors, platforms, proof])
