"""Days without work: anywhere, on a link, or with a resource."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from pyrail.files.schema import Table
from pyrail.renewal.data.activities import Activities
from pyrail.renewal.data.horizon import DAY
from pyrail.renewal.data.schema import date_column
from pyrail.renewal.rules.resources import RESOURCE
from pyrail.renewal.rules.rule import Bar, Rule
from pyrail.traffic.data.schema import LINK
from pyrail.traffic.data.validate import dates_in_order

_TABLE = Table(
    "embargoes",
    "Days without work. A row bars the tasks and works that match all that it gives",
    (
        date_column("start", "First day", optional=False),
        date_column("end", "Last day", optional=False),
        replace(LINK, meaning="Only those that block this link", optional=True),
        replace(RESOURCE, meaning="Only those that use this resource", optional=True),
    ),
    optional=True,
)


def _bars(activities: Activities, w: int) -> Iterator[Bar]:
    instance, horizon, task = activities.instance, activities.horizon, activities.tasks[w]
    links = {"", *instance.links_in(task.blockings)}
    resources = {"", *(instance.resources[k].name for k, _ in task.source.usage)}
    for place, row in instance.rows("embargoes"):
        if row.link in links and row.resource in resources:
            first, last = row.start.date(), row.end.date()
            span = np.clip(
                [horizon.day(first) * DAY, (horizon.day(last) + 1) * DAY], 0, horizon.seconds
            )
            rule = f"the embargo from {first} to {last} ({place})"
            yield Bar(rule, w, task.worked(task.starts, *span) > 0)


RULE = Rule((_TABLE,), lambda dataset: dates_in_order(dataset, "embargoes", "start", "end"), _bars)
