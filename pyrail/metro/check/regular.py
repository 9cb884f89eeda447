"""Holds an instance's regular service against the rules, since every plan starts from it."""

from dataclasses import replace

import numpy as np

from pyrail.errors import Fault, InputError
from pyrail.files.dataset import Dataset
from pyrail.metro.check.breaches import breaches
from pyrail.metro.data.instance import Metro, build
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
            remedy = f"It needs a fleet of {_fleet_needed(metro, route.index)}, or a longer headway"
        message = f"a regular {route.name} trip breaks rule {breach.rule}: {breach.message}."
        fault = dataset.fault("lines", rows[route.line], f"{message} {remedy}.")
        faults.setdefault((route.line, breach.rule), fault)
    if faults:
        raise InputError(faults.values())
    return metro


def _fleet_needed(metro: Metro, route: int) -> int:
    service, fleet = metro.service(metro.regular), 1
    for index in (route, route ^ 1):
        takes = service[index].arrival[:, 0]
        returns = service[index ^ 1].departure[:, -1] + metro.settings.turn_seconds
        out = np.arange(1, len(takes) + 1) - np.searchsorted(returns, takes, "right")
        fleet = max(fleet, 2 * int(out.max()) - (index % 2 == 0))
    return fleet
