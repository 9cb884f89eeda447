"""Express cargo, on the paper's case and on made-up networks."""

import csv
import tempfile
from collections.abc import Callable, Iterator
from functools import wraps
from pathlib import Path

import pyrail
from benchmarks.measuring import Measured, measure, print_table, run_parts
from pyrail.cargo.data.generate import generate
from pyrail.files.schema import Draft

EXAMPLE = "beijing-guangzhou"
FIGURES = ("seconds", "objective", "bound", "gap on cost plus lost revenue", "best plan", "checked")


def in_scratch(part: Callable[[Path], None]) -> Callable[[Path], None]:
    """These parts need no data, but a folder to write in, and the search compiled."""

    @wraps(part)
    def run(_: Path) -> None:
        measure("solve", EXAMPLE, "--set", "gap=0.01")
        with tempfile.TemporaryDirectory() as folder:
            part(Path(folder))

    return run


def ranked(out: Path) -> dict[str, dict[str, str]]:
    with (out / "plans.csv").open(encoding="utf-8-sig") as table:
        return {row["plan"]: row for row in csv.DictReader(table)}


@in_scratch
def ranking(scratch: Path) -> None:
    runs: dict[str, Measured] = {}
    for method in ("plans", "plans-arc"):
        options = ("--method", method, "--workers", 1, "--time-limit", 400)
        runs[method] = measure("solve", EXAMPLE, *options, "--out", scratch / method)
    right = ranked(scratch / "plans")

    def rows() -> Iterator[list[object]]:
        for method, run in runs.items():
            own = ranked(scratch / method)
            proven = sum(row["status"] == "optimal" for row in own.values())
            agreeing = sum(
                abs(float(row["objective"] or "inf") - float(right[plan]["objective"])) < 1
                for plan, row in own.items()
            )
            yield [method, run.seconds, run.seconds / runs["plans"].seconds, proven, agreeing]

    header = ("method", "seconds", "times as long", "plans proven", "within 1 CNY of `plans`")
    print_table("Ranking the ten plans, on HiGHS with one worker", header, rows())


def designed(instance: object, out: Path, *options: object) -> list[object]:
    run = measure("solve", instance, *options, "--out", out)
    result, best_plan = run.result, next(iter(ranked(out).values()))
    figures = [f"{result['objective']:,.2f}", result["bound"], f"{result['metrics']['gap']:.2%}"]
    return [run.seconds, *figures, float(best_plan["objective"]), result["valid"]]


@in_scratch
def design(scratch: Path) -> None:
    options = ("--time-limit", 60, "--set")
    rows = (
        [whole, *designed(EXAMPLE, scratch / whole, *options, f"whole_trains={whole}")]
        for whole in ("false", "true")
    )
    print_table("Designing Guangzhou to Beijing, in 60 s", ("whole_trains", *FIGURES), rows)


@in_scratch
def network(scratch: Path) -> None:
    cases = [(False, 0, "false"), *((True, s, w) for w in ("false", "true") for s in range(3))]

    def rows() -> Iterator[list[object]]:
        for number, (both_ways, seed, whole) in enumerate(cases):
            instance = pyrail.new(generate(1, seed, both_ways), scratch / str(number))
            options = ("--time-limit", 60, "--set", f"whole_trains={whole}")
            yield [both_ways, seed, whole, *designed(instance, scratch / f"{number}o", *options)]

    title = "Designing a made-up network of 30 hubs and 400 shipments, in 60 s"
    print_table(title, ("both ways", "seed", "whole_trains", *FIGURES), rows())


@in_scratch
def equal(scratch: Path) -> None:
    """Shipments of one size fill a train's legs evenly, so the bound loses little by splitting."""
    draft = generate(1, 0, both_ways=True)
    draft.tables["shipments"]["cars"] = 10.0
    row = designed(pyrail.new(draft, scratch / "equal"), scratch / "out", "--time-limit", 60)
    print_table("Both ways, with 10 cars in every shipment, in 60 s", FIGURES, [row])


@in_scratch
def growth(scratch: Path) -> None:
    """The paper's Table 6 and Figure 3: plan I with the first 10 to 58 shipments."""
    example = pyrail.load(EXAMPLE)
    runs = [(method, "highs") for method in ("plans", "plans-arc", "plans-nonlinear")]
    runs.append(("plans-nonlinear", "gecode"))

    def rows() -> Iterator[list[object]]:
        for flows in (10, 20, 30, 40, 50, 58):
            tables = {**example.tables, "shipments": example.tables["shipments"].head(flows)}
            draft = Draft({"kind": "cargo", "name": f"{flows} flows", "plan": "I"}, tables)
            instance = pyrail.new(draft, scratch / str(flows))
            for method, solver in runs:
                options = ("--method", method, "--solver", solver, "--time-limit", 60)
                run = measure("solve", instance, *options, "--workers", 1)
                cost = run.result["objective"]
                yield [flows, method, solver, run.seconds, run.result["status"], cost]

    header = ("flows", "method", "solver", "seconds", "status", "objective")
    print_table("Plan I with more and more flows, in 60 s", header, rows())


if __name__ == "__main__":
    run_parts(__doc__, [ranking, design, network, equal, growth])
