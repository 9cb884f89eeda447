"""The faults of a cargo instance that its schema cannot see."""

from collections.abc import Collection, Iterator, Sequence
from itertools import pairwise

from pyrail.cargo.data.schema import CargoSettings
from pyrail.errors import Fault, did_you_mean
from pyrail.files.dataset import Dataset

# Candidate trains are sought in tables of hubs by legs, which grow with the cube of this.
MOST_HUBS = 300
MOST_SHIPMENTS = 20_000


def validate(dataset: Dataset[CargoSettings]) -> Iterator[Fault]:
    for table, most in (("hubs", MOST_HUBS), ("shipments", MOST_SHIPMENTS)):
        if (rows := len(dataset[table])) > most:
            yield dataset.fault(
                table, None, f"it has {rows:,} rows, but the limit is {most:,}. Merge small ones."
            )
    for table in ("hubs", "speeds", "legs", "shipments"):
        if dataset.sound(table) and not dataset.has(table):
            yield dataset.fault(table, None, "it has no rows. Add at least one.")
    for table, start, end in (("legs", "from", "to"), ("shipments", "origin", "destination")):
        frame = dataset[table]
        for row, hub in frame[start][frame[start] == frame[end]].items():
            yield dataset.fault(
                table, row, f'{start} and {end} are both "{hub}". Change one, or remove the row.'
            )
    yield from _plan_faults(dataset)


def _plan_faults(dataset: Dataset[CargoSettings]) -> Iterator[Fault]:
    plans, legs = dataset["plans"], dataset["legs"]
    if dataset.sound("legs") and len(legs):
        known = set(zip(legs["speed_kmh"], legs["from"], legs["to"], strict=True))
        for row, plan, train, speed, stops in plans[
            ["plan", "train", "speed_kmh", "stops"]
        ].itertuples():
            for flaw in train_flaws(speed, stops, known, dataset.place("legs")):
                yield dataset.fault("plans", row, f"train {train} of plan {plan} {flaw}", "stops")
    chosen = dataset.settings.plan
    names = list(dict.fromkeys(plans["plan"]))
    if chosen and chosen not in names and dataset.sound("plans"):
        hint = f" It has {', '.join(names)}." if names else " Add it there, or remove the setting."
        yield dataset.setting_fault(
            "plan",
            f'plan "{chosen}" is not in {dataset.place("plans")}.'
            + (did_you_mean(chosen, names) or hint),
        )


def train_flaws(
    speed: float, stops: Sequence[str], legs: Collection[tuple[float, str, str]], label: str
) -> Iterator[str]:
    """What keeps a train from running, each as the rest of a sentence about it."""
    if len(stops) < 2:
        yield "needs at least two hubs, written like A > B."
    elif twice := [hub for i, hub in enumerate(stops) if hub in stops[:i]]:
        yield f"calls at {twice[0]} twice. Split it into two trains."
    else:
        for start, end in pairwise(stops):
            if (speed, start, end) in legs:
                continue
            others = sorted(kmh for kmh, *ends in legs if ends == [start, end])
            if others:
                hint = f"That leg exists at {', '.join(f'{kmh:g}' for kmh in others)} km/h only."
            elif (speed, end, start) in legs:
                hint = f"Legs are one way, and only {end} > {start} is there."
            else:
                hint = "Add the leg there, or change the stops."
            yield f"runs {start} > {end} at {speed:g} km/h, which is not in {label}. {hint}"
