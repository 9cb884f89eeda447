"""What is allowed in an instance, but is more likely a slip than meant."""

from collections.abc import Iterable, Iterator

import numpy as np

from pyrail.renewal.data.horizon import DAY
from pyrail.renewal.data.instance import RenewalInstance
from pyrail.renewal.data.works.shifts import nth_day

# By table: the columns of its first and last day.
_DATED = {
    "embargoes": ("start", "end"),
    "closures": ("first_day", "last_day"),
    "calendar": ("date", "date"),
    "tasks": ("earliest", "latest"),
}
_MOST_NAMED = 12


def instance_warnings(instance: RenewalInstance) -> Iterator[str]:
    dataset, horizon = instance.dataset, instance.horizon
    first, last = np.datetime64(horizon.start), np.datetime64(horizon.end)
    outside = f"wholly outside the horizon, {horizon}"
    for table, (begins, ends) in _DATED.items():
        rows = dataset[table]
        late = rows.index[(rows[begins] > last) | (rows[ends] < first)]
        yield from _of_rows(instance, table, late, f"the dates lie {outside}. Is the year right?")
    years = dataset["budgets"]["year"]
    late = years.index[(years < horizon.start.year) | (years > horizon.end.year)]
    yield from _of_rows(instance, "budgets", late, f"the year lies {outside}. Is it right?")
    idle, short, midnight = list[int](), list[int](), list[int]()
    for variant in (variant for work in instance.works for variant in work.variants):
        if listed := (shifts := variant.shifts).listed:
            final = (
                listed if shifts.unbroken else nth_day(listed, shifts.count, shifts.weekdays).item()
            )
            end = horizon.day(final) * DAY + shifts.start + shifts.length
            typed = dataset["works"].at[variant.rows[0], "last_day"]
            idle += variant.rows * (end <= 0 or listed > horizon.end)
            short += variant.rows * bool(typed < np.datetime64(final))
            midnight += variant.rows * (shifts.unbroken and end % DAY == 0)
    yield from _of_rows(
        instance, "works", idle, f"it lies {outside}, and costs the trains nothing."
    )
    yield from _of_rows(instance, "works", short, "its shifts run on past its last_day.")
    yield from _of_rows(
        instance, "works", midnight, "the possession ends at 00:00 on its last_day."
    )
    for place, tie in instance.rows("ties"):
        known = {*instance.work_index, *(project.name for project in instance.projects)}
        if lost := {tie.work, tie.other} - known:
            yield f"{place}: the tie is void, as {min(lost)} is skipped."


def _of_rows(
    instance: RenewalInstance, table: str, numbers: Iterable[int], message: str
) -> Iterator[str]:
    if rows := sorted(numbers):
        more = f" and {len(rows) - _MOST_NAMED} more" * (len(rows) > _MOST_NAMED)
        named = f"row{'s' * (len(rows) > 1)} {', '.join(map(str, rows[:_MOST_NAMED]))}{more}"
        yield f"{instance.dataset.place(table)}, {named}: {message}"
