"""A real list of works, and made-up lists on its network."""

import datetime as dt
import tempfile
from collections.abc import Iterator
from pathlib import Path

import pandas as pd

import pyrail
from benchmarks.measuring import measure, print_table, run_parts

HEADER = ("Run", "Cost", "Bound", "Works moved", "First plan, s", "Seconds", "Peak MB", "Warnings")


def solved(name: str, instance: Path, *options: object, cold: bool = False) -> list[object]:
    """`cold` begins with an empty cache."""
    with tempfile.TemporaryDirectory() as scratch:
        env, out = {"PYRAIL_CACHE": scratch, "NUMBA_CACHE_DIR": scratch}, Path(scratch, "plan")
        run = measure("solve", instance, *options, "--out", out, env=env if cold else {})
        first, result = pd.read_csv(out / "iterations.csv")["seconds"].iloc[0], run.result
    figures = result["objective"], result["bound"], result["metrics"]["works_moved"], float(first)
    return [name, *figures, run.seconds, round(run.peak_megabytes), len(result["warnings"])]


def swiss(data: Path) -> None:
    def rows() -> Iterator[list[object]]:
        instance = data / "instances/switzerland"
        yield solved("300 s, empty cache", instance, "--time-limit", 300, cold=True)
        yield solved("listed", instance, "--method", "listed")
        yield solved("60 s", instance, "--time-limit", 60)

    print_table("Switzerland", HEADER, rows())


def growth(_: Path) -> None:
    """Ten times the works, over ten times the years, on one made-up network."""

    def rows() -> Iterator[list[object]]:
        network = pyrail.generate("works", scale=0.1)
        for scale in (1, 10):
            with tempfile.TemporaryDirectory() as scratch:
                pyrail.generate(
                    "works", place := Path(scratch, "works"), scale=scale, network=network
                )
                yield solved(f"{150 * scale} works", place, "--time-limit", 60)

    print_table("Made-up lists", HEADER, rows())


def nights(_: Path) -> None:
    """The search's moves a second, with one work of few nights or of many."""
    from pyrail.renewal.methods.search import proposals

    def rate(count: int) -> float:
        instance = pyrail.load("line-works", {"end": dt.date(2033, 5, 1), "iterations": 2})
        first, slack = pd.Timestamp("2027-09-01"), pd.Timedelta(days=28)
        row = {"from": "CAS", "to": "DAL", "closure": "total", "start": "20:00", "end": "04:00"}
        row |= {"first_day": first, "shifts": count, "earliest": first - slack}
        row |= {"latest": first + pd.Timedelta(days=count) + slack}
        works = pd.DataFrame([row | {"work": f"N{n}"} for n in range(25)])
        tables = {"works": works, "ties": instance.tables["ties"][:0]}
        spent, real = [], proposals.advance

        def timed(*given: object) -> float:
            began = dt.datetime.now()
            change = real(*given)
            spent.append((given[4], (dt.datetime.now() - began).total_seconds()))
            return change

        proposals.advance = timed
        pyrail.solve(pyrail.load(instance, tables=tables), workers=1)
        proposals.advance = real
        return sum(n for n, _ in spent) / sum(seconds for n, seconds in spent if n)

    rates = {count: rate(count) for count in (20, 2000)}
    rows = [(count, round(own), own / rates[20]) for count, own in rates.items()]
    print_table("25 works that may move by four weeks", ("Nights", "Moves a second", "Ratio"), rows)


if __name__ == "__main__":
    run_parts(__doc__, [swiss, growth, nights])
