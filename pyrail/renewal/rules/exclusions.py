"""Pairs of links that are never blocked in the same period, such as a line and its diversion."""

from collections import defaultdict
from collections.abc import Iterator
from dataclasses import replace
from typing import Any

from pyrail.errors import Fault
from pyrail.files.dataset import Dataset
from pyrail.files.schema import Table
from pyrail.renewal.data.activities import Activities
from pyrail.renewal.rules.rule import Bar, Pool, Rule
from pyrail.traffic.data.schema import LINK

_TABLE = Table(
    "exclusions",
    "Pairs of links that tasks and works never block in the same period",
    (LINK, replace(LINK, name="other_link", meaning="The other link")),
    optional=True,
)


def _validate(dataset: Dataset[Any]) -> Iterator[Fault]:
    rows = dataset["exclusions"]
    for row in rows.index[rows["link"] == rows["other_link"]]:
        message = "it is the same as link. To bar work on one link, use an embargo."
        yield dataset.fault("exclusions", row, message, "other_link")


def _bars(activities: Activities, w: int) -> Iterator[Bar]:
    task = activities.tasks[w]
    for place, row in activities.instance.rows("exclusions"):
        if {row.link, row.other_link} <= activities.instance.links_in(task.blockings).keys():
            rule = f"the exclusion ({place}) of two links that {task.name} blocks"
            yield Bar(rule, w, task.worked(task.starts, 0, activities.horizon.seconds) > 0)


def _pools(activities: Activities) -> Iterator[Pool]:
    blockers: dict[str, dict[int, int]] = defaultdict(dict)
    for w, task in enumerate(activities.tasks):
        for link in activities.instance.links_in(task.blockings):
            blockers[link][w] = 1
    for place, row in activities.instance.rows("exclusions"):
        rule = f"the exclusion of {row.link} and {row.other_link} ({place})"
        for link, rival in ((row.link, 1), (row.other_link, -1)):
            yield Pool(rule, f"link {link}", len(blockers[link]), 0, blockers[link], rival=rival)


RULE = Rule((_TABLE,), _validate, _bars, pools=_pools)
