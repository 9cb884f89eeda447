"""The metro planner on real demand."""

import tempfile
import time
from collections.abc import Iterator
from dataclasses import replace
from itertools import product
from pathlib import Path

import numpy as np
import pandas as pd

import pyrail
from benchmarks.measuring import Measured, measure, print_table, run_parts
from benchmarks.metro_bound import lower_bound
from pyrail.engine.models import Models
from pyrail.engine.solve import Engine
from pyrail.metro.data.tables import read_plan
from pyrail.metro.data.timetable import with_routes
from pyrail.metro.methods.mpc.timetable_builder import build_from_frequencies
from pyrail.metro.models.absorption import HIGHER, higher_problem, new_trains
from pyrail.metro.models.simulator.simulate import Simulation, simulate
from pyrail.metro.rules.delays import next_hold, propagate_all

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
HOURS = {"Unsaturated": ("12:00", "13:00"), "Over-saturated": ("08:30", "09:30")}
_SHOWN = """
array[PLATFORM, NEAR] of var Amount: boarding :: add_to_output = absorbed;
array[PLATFORM, NEAR] of var Amount: not_boarding :: add_to_output = left;
"""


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
    city, peak = data / CITY, {"start": PEAK["start"], "end": PEAK["end"], "step_seconds": 60}
    # Ample time, so that the costs are the method's and not the machine's.
    ample = {"workers": 1, "time_limit": 3000}

    def rows(folder: str) -> Iterator[list[object]]:
        calm = pyrail.solve(city, settings=peak, out=folder, **ample)
        for minutes in (5, 15):
            disturbed = pyrail.load(
                city, peak, tables={"delays": DELAYS.assign(seconds=60 * minutes)}
            )
            metro = disturbed.data
            plan, _, _ = read_plan(metro, calm.tables["timetable"])
            held = simulate(metro, propagate_all(metro, plan)).cost
            controlled = pyrail.solve(disturbed, start=folder, **ample)
            first, _ = next_hold(metro, plan, list(metro.delays))
            bound = lower_bound(metro, plan, first.time + 1)
            yield [
                *(minutes, calm.objective, held),
                *(controlled.objective, f"{1 - controlled.objective / held:.2%}", controlled.valid),
                *(bound, f"{1 - bound / held:.2%}"),
            ]

    header = (
        "Minutes each",
        "No delays",
        "Plan held",
        "Control",
        "Gain",
        "Valid",
        "Bound",
        "Most gain",
    )
    with tempfile.TemporaryDirectory() as folder:
        print_table("Three delays in Bengaluru's peak", header, rows(f"{folder}/calm"))


def accuracy(data: Path) -> None:
    """Table 7, Figures 9 and 10. The model has its data from the regular service."""
    metro = pyrail.load(data / CITY, {"horizon_phases": 16}).data
    regular = simulate(metro, metro.regular)
    models, phases = Models.load(), []
    engine = Engine(models.adding(HIGHER, models.files[HIGHER] + _SHOWN))

    def rows() -> Iterator[list[object]]:
        for group, service in product(metro.groups, ("regular", "chosen")):
            kept = {route: metro.regular[route][:0] for route in group}
            problem = higher_problem(regular, kept, metro.phase_edges, None)
            trains, plan = problem.data["planned_trains"], metro.regular
            if service == "chosen":
                chosen = new_trains(problem, engine.solve(problem, 600, gap=0.002).answer)
                trips = build_from_frequencies(regular, kept, metro.phase_edges, chosen)
                plan = with_routes(plan, trips)
                trains = np.array(
                    [np.histogram(trips[r].leaves, metro.phase_edges)[0] for r in group]
                )
            fixed = dict.fromkeys(("planned_trains", "fewest_trains", "most_trains"), trains)
            answer = engine.solve(replace(problem, data=problem.data | fixed), 600).answer
            boarding, left = (np.sum(answer[name], axis=0) for name in ("boarding", "not_boarding"))
            simulation = simulate(metro, plan)
            truth = sum(_by_phase(simulation, route) for route in group)
            errors = abs(np.array([boarding + left, boarding]) / truth - 1)
            shares = [f"{f(own):.2%}" for f in (np.min, np.max, np.mean) for own in errors]
            line = metro.routes[group[0]].line
            counts = np.vstack([truth, boarding + left, boarding]).T.round().astype(int).tolist()
            phases.extend([line, service, k, *own] for k, own in enumerate(counts, 1))
            yield [line, service, *shares]

    columns = (f"{of} {count}" for of in ("Least", "Most", "Mean") for count in ("AWP", "ABP"))
    title = "The absorption model's error against the simulator, over 16 phases"
    print_table(title, ("Line", "Frequencies", *columns), rows())
    columns = (f"{count}, {by}" for by in ("simulator", "model") for count in ("AWP", "ABP"))
    print_table("The same by phase", ("Line", "Frequencies", "Phase", *columns), phases)


def _by_phase(simulation: Simulation, route: int) -> np.ndarray:
    """Those who wait for a route's trips of each phase, and those who board them."""
    metro, calls = simulation.metro, simulation.network.calls[route]
    boarded, left = (
        part[calls].sum(axis=1) for part in (simulation.calls.boarded, simulation.calls.left_behind)
    )
    # As in the model, the phases begin with the last trip before the plan.
    edges = metro.phase_edges - metro.settings.start + metro.before[route].leaves[-1]
    leaves = simulation.service[route].leaves
    boarding = np.diff(np.interp(edges, leaves, np.cumsum(boarded)))
    return np.array([boarding + np.interp(edges[1:], leaves, left), boarding])


def breakpoints(data: Path) -> None:
    """Table 8: one step over an hour, from the regular service."""

    def rows() -> Iterator[list[object]]:
        for case, (start, end) in HOURS.items():
            for method, count in (("single-level", 1), ("single-level", 4), ("bilevel", None)):
                settings = {"start": start, "end": end, "control_seconds": 1800}
                city = pyrail.load(
                    data / CITY, settings | {"breakpoints": count} if count else settings
                )
                now = city.settings.start - city.settings.dwell_seconds
                step = pyrail.control_step(city, now, method=method, time_limit=120)
                saving = f"{1 - step.objective / step.objective_before:.2%}"
                seconds, status = float(step.steps["seconds"].sum()), step.steps["status"].iloc[-1]
                yield [
                    case,
                    method,
                    count,
                    step.objective_before,
                    step.objective,
                    saving,
                    seconds,
                    status,
                ]

    header = ("Case", "Method", "Breakpoints", "Regular", "Cost", "Saving", "Seconds", "Status")
    print_table("One step in Bengaluru", header, rows())


if __name__ == "__main__":
    run_parts(__doc__, [simulator, small, day, methods, delays, accuracy, breakpoints])
