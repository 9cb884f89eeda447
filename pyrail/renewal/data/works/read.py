"""Puts the rows of the list together as works, and says which rows cannot be used."""

import datetime as dt
from collections import defaultdict
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace
from typing import Any

import pandas as pd

from pyrail.errors import Fault
from pyrail.files.dataset import Dataset
from pyrail.files.dates import NO_END
from pyrail.files.schema import Tables
from pyrail.renewal.data.schema import RenewalSettings
from pyrail.renewal.data.works.places import Places
from pyrail.renewal.data.works.shifts import read_shifts
from pyrail.renewal.data.works.work import UnusableRowError, Variant, Work
from pyrail.traffic.data.network import Network


@dataclass(frozen=True)
class WorkList:
    works: tuple[Work, ...]
    #: All that is wrong with each row that cannot be used, by its number.
    unusable: Mapping[int, tuple[UnusableRowError, ...]]

    def faults(self, dataset: Dataset[Any]) -> Iterator[Fault]:
        """One for each cause, which names every row."""
        by_cause, names = defaultdict(list), dataset["works"]["work"]
        for row, errors in self.unusable.items():
            for error in errors:
                detail = f", {error.detail}" if error.detail else ""
                by_cause[error.cause].append(f"{row} ({names[row]}{detail})")
        for cause, rows in by_cause.items():
            yield Fault(
                f"{dataset.place('works')}, row{'s' * (len(rows) > 1)} {', '.join(rows)}", cause
            )
        if count := len(self.unusable) + len(dataset.reasons.get("works", ())):
            rows_ = "this row" if count == 1 else f"these {count} rows"
            yield Fault(dataset.place("works"), f"to plan without {rows_}, set incomplete=skip.")


def read_works(dataset: Dataset[RenewalSettings], network: Network) -> WorkList:
    if dataset["works"].empty:
        return WorkList((), {})
    places, projects = Places(dataset, network), set(dataset["projects"]["project"])
    rows_of: dict[str, list[Any]] = defaultdict(list)
    variants: dict[str, dict[str, Variant]] = defaultdict(dict)
    unusable = {}
    for row in dataset["works"].rename(columns={"from": "from_"}).itertuples():
        variant, errors = _variant(row, dataset, places)
        earlier, rows = variants[row.work].get(row.variant), rows_of[row.work]
        if row.work in projects:
            errors.append(UnusableRowError("a project has that id too. Rename one."))
        elif variant and (differs := _differences(row, variant, earlier, rows)):
            errors.append(differs)
        if errors or not variant:
            unusable[row.Index] = tuple(errors)
        else:
            rows.append(row)
            variants[row.work][row.variant] = _joined(earlier, variant) if earlier else variant
    works = (_work(rows, variants[name]) for name, rows in rows_of.items() if rows)
    return WorkList(tuple(works), unusable)


def _variant(
    row: Any, dataset: Dataset[RenewalSettings], places: Places
) -> tuple[Variant | None, list[UnusableRowError]]:
    errors = []
    try:
        blockings, limit = places.effect(row)
    except UnusableRowError as error:
        errors.append(error)
    try:
        shifts = read_shifts(row, dataset.settings)
    except UnusableRowError as error:
        errors.append(error)
    if errors:
        return None, errors
    place, cost = dataset.place("works", row.Index), 0.0 if pd.isna(row.cost) else row.cost
    taken, limits = tuple(sorted(blockings.items())), (limit,) if limit else ()
    return Variant(row.variant, (row.Index,), place, shifts, taken, limits, cost), []


def _differences(
    row: Any, variant: Variant, earlier: Variant | None, rows: list[Any]
) -> UnusableRowError | None:
    if earlier and (earlier.shifts, earlier.cost) != (variant.shifts, variant.cost):
        return UnusableRowError(
            "rows of one work must agree on all but place and closure. Make them agree, or give"
            " each its own work or variant.",
            f"unlike row {earlier.rows[0]}",
        )
    costs = (other for other in rows if abs(other.cancel_cost - row.cancel_cost) > 0)
    if other := next(costs, None):
        return UnusableRowError(
            "a work has one cancel_cost. Give just one.", f"unlike row {other.Index}"
        )
    return None


def _joined(one: Variant, other: Variant) -> Variant:
    """One work in two places. Where they meet, the larger blocking counts."""
    blockings = dict(sorted(one.blockings + other.blockings))
    limits = tuple(dict.fromkeys(one.speed_limits + other.speed_limits))
    rows = one.rows + other.rows
    return replace(one, rows=rows, blockings=tuple(blockings.items()), speed_limits=limits)


def _work(rows: list[Any], variants: Mapping[str, Variant]) -> Work:
    dated = [list(variants).index(row.variant) for row in rows if pd.notna(row.first_day)]
    earlier = [i for i, variant in enumerate(variants.values()) if variant.shifts.listed]
    cancel_cost = next((row.cancel_cost for row in rows if pd.notna(row.cancel_cost)), None)
    return Work(
        rows[0].work,
        next(filter(None, (row.name for row in rows)), ""),
        tuple(variants.values()),
        cancel_cost,
        min(dated or earlier, default=None),
        bool(earlier and not dated and cancel_cost is not None),
    )


def span_of_works(tables: Tables) -> dict[str, dt.date]:
    """A horizon that holds all the list's dates, and the morning after its last night."""
    dates = pd.concat(tables["works"][c] for c in ("first_day", "last_day", "earliest", "latest"))
    if (dates := dates[dates < NO_END]).empty:
        return {}
    return {"start": dates.min().date(), "end": dates.max().date() + dt.timedelta(days=1)}
