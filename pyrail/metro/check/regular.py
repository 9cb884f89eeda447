"""Holds an instance's regular service against the rules, since every plan starts from it."""

from dataclasses import replace

from pyrail.errors import Fault, InputError
from pyrail.files.dataset import Dataset
from pyrail.metro.check.breaches import breaches
from pyrail.metro.data.instance import Metro, build
from pyrail.metro.data.regular import trains_needed
from pyrail.metro.data.schema import MetroSettings


def build_runnable(dataset: Dataset[MetroSettings]) -> Metro:
    """The instance, if its regular service keeps the rules."""
    metro = build(dataset)
    rows = dict(zip(dataset["lines"]["line"], dataset["lines"].index, strict=True))
    faults: dict[tuple[str, int], Fault] = {}
    for breach in breaches(replace(metro, delays=()), metro.regular):
        route = metro.routes[breach.route]
        remedy = "Raise max_headway_seconds, or change the headways at its shared platforms"
        if breach.rule == 3:
            remedy = f"It needs a fleet of {_fleet_needed(metro, route.line)}, or a longer headway"
        message = f"a regular {route.name} trip breaks rule {breach.rule}: {breach.message}."
        fault = dataset.fault("lines", rows[route.line], f"{message} {remedy}.")
        faults.setdefault((route.line, breach.rule), fault)
    if faults:
        raise InputError(faults.values())
    return metro


def _fleet_needed(metro: Metro, line: str) -> int:
    service = metro.service(metro.regular)
    needs = [trains_needed(metro.routes, service, r.index) for r in metro.routes if r.line == line]
    # The first end gets the odd train.
    return needs[0] if len(needs) == 1 else max(2 * needs[0] - 1, 2 * needs[1])
