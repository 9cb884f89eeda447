"""The metro planner on real demand."""

import tempfile
import time
from collections.abc import Iterator
from pathlib import Path

import pandas as pd

import pyrail
from benchmarks.measuring import Measured, measure, print_table, run_parts
from pyrail.metro.data.tables import read_plan
from pyrail.metro.models.simulator.simulate import simulate
from pyrail.metro.rules.delays import propagate_all

CITY = "instances/bengaluru"
HEADER = (
    *("Run", "Cost", "Against regular", "Passenger hours", "kWh", "Left behind"),
    *("Steps", "Mean step, s", "Longest step, s", "Seconds", "Peak MB"),
)
#: The morning peak, with one control step in each phase, so that all cases fit in a short run.
PEAK = {"start": "08:30", "end": "10:00", "control_seconds": 1800}
CASES = (
    ("regular", "both"),
    ("bilevel", "speed"),
    ("bilevel", "frequency"),
    ("bilevel", "both"),
    ("single-level", "both"),
)
DELAYS = pd.DataFrame(
    [
        ("Purple", "MAGR", "09:15", 300),
        ("Green", "KGWA", "09:25", 300),
        ("Purple", "VJN", "09:35", 300),
    ],
    columns=["line", "station", "time", "seconds"],
)


def row(name: str, run: Measured) -> list[object]:
    cost, metrics = run.result["objective"], run.result["metrics"]
    return [
        name if run.result["valid"] else f"{name} (fails the check)",
        cost,
        f"{cost / metrics['regular_objective'] - 1:+.2%}",
        *(metrics[key] for key in ("passenger_hours", "kwh", "left_behind")),
        *(metrics.get(key) for key in ("steps", "mean_step_seconds", "max_step_seconds")),
        run.seconds,
        round(run.peak_megabytes),
    ]


def simulator(data: Path) -> None:
    city = data / CITY
    metro = pyrail.load(city).data

    def rows() -> Iterator[list[object]]:
        for name in ("first, loading the compiled code", "again"):
            began = time.perf_counter()
            simulation = simulate(metro, metro.regular)
            yield [name, simulation.cost, round(1000 * (time.perf_counter() - began))]

    print_table("Simulating Bengaluru's regular service", ("Run", "Cost", "Milliseconds"), rows())


def small(_: Path) -> None:
    runs = (
        row(method, measure("solve", "two-lines", "--method", method))
        for method in ("regular", "bilevel", "single-level")
    )
    print_table("two-lines", HEADER, runs)


def day(data: Path) -> None:
    city = data / CITY
    runs = (
        row(method, measure("solve", city, "--method", method, "--time-limit", 600))
        for method in ("regular", "bilevel")
    )
    print_table("Bengaluru, 07:00 to 15:00", HEADER, runs)


def methods(data: Path) -> None:
    city = data / CITY

    def rows() -> Iterator[list[object]]:
        for method, adapt in CASES:
            # The yardstick needs longer steps to answer at all.
            settings = {**PEAK, "adapt": adapt, "step_seconds": 20 if "single" in method else 8}
            options = [f"--set={key}={value}" for key, value in settings.items()]
            name = method if adapt == "both" else f"{method}, adapt={adapt}"
            yield row(name, measure("solve", city, "--method", method, *options))

    print_table(f"Bengaluru, {PEAK['start']} to {PEAK['end']}", HEADER, rows())


def delays(data: Path) -> None:
    city = data / CITY
    calm, disturbed = pyrail.load(city, PEAK), pyrail.load(city, PEAK, tables={"delays": DELAYS})
    with tempfile.TemporaryDirectory() as folder:
        undisturbed = pyrail.solve(calm, out=f"{folder}/calm")
        controlled = pyrail.solve(disturbed, start=f"{folder}/calm")
    metro = disturbed.data
    plan, _, _ = read_plan(metro, undisturbed.tables["timetable"])
    rows = [
        ("No delays", undisturbed.objective, undisturbed.valid),
        (
            "That plan kept, and the delays spread",
            simulate(metro, propagate_all(metro, plan)).cost,
            None,
        ),
        ("The loop, from that plan", controlled.objective, controlled.valid),
    ]
    print_table("Three delays of five minutes in Bengaluru's peak", ("Run", "Cost", "Valid"), rows)


if __name__ == "__main__":
    run_parts(__doc__, [simulator, small, day, methods, delays])
