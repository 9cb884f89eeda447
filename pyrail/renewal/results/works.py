"""The user's own list of works, in its order and with its own columns, as it is planned."""

import datetime as dt
from collections.abc import Mapping
from typing import Any

import pandas as pd

from pyrail.files.dates import format_moment
from pyrail.files.sheet import fold
from pyrail.renewal.data.instance import RenewalInstance
from pyrail.renewal.data.plan import Placement, Plan, as_listed
from pyrail.renewal.data.schema import ADDED, FIGURES
from pyrail.renewal.data.works.shifts import nth_day
from pyrail.renewal.data.works.work import Shifts, Work

_DATES = ("first_day", "last_day")


def work_table(
    instance: RenewalInstance,
    plan: Plan,
    classes: Mapping[str, str],
    reasons: Mapping[str, str],
    figures: Mapping[str, Mapping[str, Any]],
) -> pd.DataFrame:
    """`classes`, `reasons` for cancelling and `figures` are by the works' names."""
    traffic = any("cost_alone" in cells for cells in figures.values())
    blanks = dict.fromkeys(FIGURES if traffic else ["shares_with"] * bool(figures), "")
    table, headings = _own_columns(instance), instance.dataset.headings["works"]
    first, last = (headings.get(name, name) for name in _DATES)
    rows = table.assign(**{name: "" for name in (first, last) if name not in table}).to_dict(
        "index"
    )
    for number, row in rows.items():
        listed = [row[first], row[last]]
        if listed == ["", ""]:
            listed = [
                instance.dataset.raw["works"]
                .get(headings.get(f"listed_{name}"), {})
                .get(number, "")
                for name in _DATES
            ]
        row |= dict.fromkeys(ADDED, "") | dict(zip(ADDED[1:3], listed, strict=True))
        row |= {"status": "skipped", "reason": instance.skipped.get(number, "")} | blanks
    for work, at in zip(instance.works, plan.placements, strict=True):
        for v, variant in enumerate(work.variants):
            for row in map(rows.__getitem__, variant.rows):
                row[first] = row[last] = ""
                if at is None:
                    row |= {"status": "cancelled", "reason": reasons.get(work.name, "")}
                elif v != at.variant:
                    row["reason"] = f'the variant "{work.variants[at.variant].name}" is chosen'
                else:
                    row |= _status(work, at) | {"class": classes.get(work.name, "")}
                    row |= figures.get(work.name, {})
                    dates = row["listed_first_day"], row["listed_last_day"]
                    kept = at.first_day == variant.shifts.listed
                    row[first], row[last] = dates if kept else _dates(variant.shifts, at.first_day)
    return pd.DataFrame(list(rows.values()), dtype=object)


def _own_columns(instance: RenewalInstance) -> pd.DataFrame:
    """Less what an earlier result added. A user's column with one of our names is renamed."""
    table = instance.dataset.raw["works"]
    clashing = [heading for heading in table if fold(heading) in map(fold, ADDED + FIGURES)]
    if "listed_first_day" in instance.dataset.headings["works"]:
        return table.drop(columns=clashing)
    return table.rename(columns={heading: f"{heading} as listed" for heading in clashing})


def _status(work: Work, at: Placement) -> dict[str, Any]:
    listed = as_listed(work)
    days = (at.first_day - listed.first_day).days if listed else ""
    return {"status": "kept" if at == listed else "moved", "moved_days": days}


def _dates(shifts: Shifts, first_day: dt.date) -> tuple[str, str]:
    if not shifts.unbroken:
        return str(first_day), str(nth_day(first_day, shifts.count, shifts.weekdays))
    begins = dt.datetime.combine(first_day, dt.time()) + dt.timedelta(seconds=shifts.start)
    return format_moment(begins, True), format_moment(
        begins + dt.timedelta(seconds=shifts.length), True
    )
