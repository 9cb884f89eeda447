"""A national year of renewals. The results of the long runs are kept in results/benchmarks."""

import shutil
import tempfile
import time
from collections.abc import Iterator
from contextlib import closing
from pathlib import Path

import numpy as np
import pandas as pd

import pyrail
from benchmarks.measuring import measure, print_table, run_parts
from pyrail.core.context import Context
from pyrail.engine.models import Models
from pyrail.engine.solve import Engine
from pyrail.engine.workers import Workers
from pyrail.renewal.data.activities import activities_of
from pyrail.renewal.models.footprints import Footprints
from pyrail.renewal.models.pricing import TrafficPricing
from pyrail.traffic.methods.lower_level import lower_level

KEPT = Path("results", "benchmarks")
HEADER = ("Run", "Projects", "Real cost", "Traffic", "Bound", "First, s", "Seconds", "Peak MB")


def solved(name: str, instance: Path, *options: object, cold: bool = False) -> list[object]:
    """The cost is that of a separate `pyrail check`. `cold` begins with an empty cache."""
    out = KEPT / name.replace(",", "").replace(" ", "-")
    with tempfile.TemporaryDirectory() as empty:
        env = {"PYRAIL_CACHE": empty, "NUMBA_CACHE_DIR": empty} if cold else {}
        run = measure("solve", instance, *options, "--out", out, env=env)
    verdict = measure("check", instance, out).result
    first = pd.read_csv(out / "iterations.csv")["seconds"].iloc[0]
    done = verdict["metrics"]["projects_done"] if verdict["valid"] else "fails the check"
    bound = run.result["bound"] if run.result["method"] == "bilevel" else None
    figures = (verdict["objective"], verdict["costs"]["traffic"], bound, float(first))
    return [name, done, *figures, run.seconds, round(run.peak_megabytes)]


def baseline(instance: Path) -> list[object]:
    """A schedule that keeps every rule, and knows nothing of the trains."""
    return solved("each project as early as there is room", instance, "--method", "listed")


def year(data: Path) -> None:
    """Ten minutes with an empty cache."""
    row = solved("600 s, seed 0, cold", data / "instances/sweden", "--time-limit", 600, cold=True)
    print_table("Sweden, by bilevel", HEADER, [row])


def seeds(data: Path) -> None:
    options = (data / "instances/sweden", "--time-limit", 600, "--seed")
    rows = (solved(f"600 s, seed {seed}", *options, seed) for seed in (1, 2))
    print_table("Sweden, by bilevel", HEADER, rows)


def short(data: Path) -> None:
    def rows() -> Iterator[list[object]]:
        sweden = data / "instances/sweden"
        yield baseline(sweden)
        yield solved("proxy, 60 s", sweden, "--method", "proxy", "--time-limit", 60)
        yield solved("30 s, cold", sweden, "--time-limit", 30, cold=True)
        for seconds in (60, 120):
            yield solved(f"{seconds} s", sweden, "--time-limit", seconds)

    print_table("Sweden, in short runs", HEADER, rows())


def checking(data: Path) -> None:
    def rows() -> Iterator[list[object]]:
        with tempfile.TemporaryDirectory() as empty:
            for cache in ("empty", "filled"):
                places = (data / "instances/sweden", data / "instances/sweden-reference")
                run = measure("check", *places, env={"PYRAIL_CACHE": empty})
                yield [cache, run.result["objective"], run.seconds, round(run.peak_megabytes)]

    print_table("pyrail check of a year", ("Cache", "Cost", "Seconds", "Peak MB"), rows())


def workers(data: Path) -> None:
    instance = pyrail.load(data / "instances/sweden").data
    table = pd.read_csv(data / "instances/sweden-reference/schedule.csv")
    schedule, footprints = table["start_period"].to_numpy(), Footprints(activities_of(instance))
    # Moving all tasks by one period gives other days of the same sort.
    warm_up, *years = (footprints.days(np.maximum(1, schedule - by)) for by in range(3))
    days = list(dict.fromkeys(day for own in years for day in own if day not in warm_up))

    def rate(count: int) -> float:
        with closing(Workers(count)) as pool:
            context = Context(Engine(Models.load()), pool)
            instance.railway.solved.clear()
            lower = lower_level(instance.railway, instance.usual_closures, context)
            pricing = TrafficPricing(footprints, lower, context)
            pricing.costs(warm_up[100:200])
            began = time.perf_counter()
            pricing.costs(days)
            return len(days) / (time.perf_counter() - began)

    # In turns, and the best of each, since a shared machine's speed drifts.
    rates = {1: 0.0, 2: 0.0}
    for count in (1, 2) * 2:
        rates[count] = max(rates[count], rate(count))
    rows = [(count, own, own / rates[1]) for count, own in rates.items()]
    print_table(f"Pricing {len(days)} days", ("Workers", "Days a second", "Ratio"), rows)


def rules(data: Path) -> None:
    """Sweden with no routes given, and with more rules."""
    sweden = data / "instances/sweden"
    blocked = pyrail.load(sweden).tables["blockings"].drop_duplicates("project")["link"].tolist()
    with tempfile.TemporaryDirectory() as scratch:
        bare, strict = Path(scratch, "bare"), Path(scratch, "strict")
        shutil.copytree(sweden, bare, ignore=shutil.ignore_patterns("routes.csv"))
        pyrail.new(sweden, strict)
        pairs = f"{blocked[0]},{blocked[2]}\n{blocked[1]},{blocked[3]}\n"
        (strict / "exclusions.csv").write_text(f"link,other_link\n{pairs}", "utf-8")
        (strict / "embargoes.csv").write_text("start,end\n2027-07-05,2027-08-01\n")
        (strict / "work_costs.csv").write_text("start,end,cost\n22:00,06:00,20\n")
        tasks = pyrail.load(sweden).tables["tasks"]
        tasks.loc[tasks.index[0], "fixed_start"] = pd.Timestamp("2027-03-15 06:00")
        tasks.to_csv(strict / "tasks.csv", index=False)

        def rows() -> Iterator[list[object]]:
            for name, instance in (("routes found", bare), ("more rules", strict)):
                yield baseline(instance)
                yield solved(f"{name}, 90 s", instance, "--time-limit", 90)

        print_table("Sweden, varied", HEADER, rows())


def decade(data: Path) -> None:
    def rows() -> Iterator[list[object]]:
        for years in (1, 10):
            with tempfile.TemporaryDirectory() as scratch:
                works = Path(scratch, "works")
                pyrail.generate("renewal", works, scale=years, network=data / "instances/sweden")
                yield solved(f"scale {years}", works, "--time-limit", 30 * years)

    print_table("Made-up works on Sweden's network", HEADER, rows())


def generated(_: Path) -> None:
    def rows() -> Iterator[list[object]]:
        for seed in (1, 2):
            with tempfile.TemporaryDirectory() as scratch:
                country = Path(scratch, "country")
                pyrail.generate("renewal", country, seed=seed)
                yield baseline(country)
                yield solved(f"country {seed}, 60 s", country, "--time-limit", 60)

    print_table("Made-up countries", HEADER, rows())


if __name__ == "__main__":
    run_parts(__doc__, [checking, workers, short, year, seeds, rules, decade, generated])
