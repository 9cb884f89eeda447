"""Capacity restrictions, classed day by day as in Annex VII of Directive 2012/34/EU."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from itertools import groupby

import numpy as np
import pandas as pd

from pyrail.engine.matrix import Floats
from pyrail.renewal.check.occupations import Occupation
from pyrail.renewal.check.traffic import TrafficYear
from pyrail.renewal.data.instance import RenewalInstance

#: From the gravest: a run of over so many days, each of which loses over this share of its trains;
#: and the months before the timetable change by which it is to be published.
CLASSES = {
    "major": (30, 0.5, 24),
    "high": (7, 0.3, 24),
    "medium": (0, 0.5, 12),
    "minor": (0, 0.1, 4),
}
_COLUMNS = [
    "link",
    "start",
    "end",
    "days",
    "blocking",
    "trains_lost",
    "share_lost",
    "class",
    "works",
]


def _runs(values: Sequence[object]) -> Iterator[slice]:
    """Of equal values."""
    at = 0
    for _, run in groupby(values):
        yield slice(at, at := at + len(list(run)))


def daily_classes(shares: Floats) -> list[str]:
    """The gravest class that each of some consecutive days belongs to."""
    classes = [""] * len(shares)
    for name, (days, share, _) in reversed(CLASSES.items()):
        for run in _runs((shares > share).tolist()):
            if shares[run.start] > share and run.stop - run.start > days:
                classes[run] = [name] * (run.stop - run.start)
    return classes


def restriction_table(
    instance: RenewalInstance, done: Sequence[Occupation], year: TrafficYear
) -> tuple[pd.DataFrame, dict[str, str]]:
    """The table, and the gravest class in which each work or project has a part."""
    horizon, rows, gravest = instance.horizon, [], defaultdict[str, set[str]](set)
    for link, works in sorted(_works_by_link(instance, done).items()):
        usual = year.undisturbed[link]
        lost = (usual - year.disturbed[link]).clip(0)
        worked = np.any([days for _, days, _ in works], axis=0)
        classes = daily_classes(
            np.where(worked & (usual > 1e-9), lost / usual.clip(1e-9), 0).round(6)
        )
        for run in _runs(list(zip(worked, classes, strict=True))):
            if worked[run.start]:
                there = [(name, trains) for name, days, trains in works if days[run].any()]
                names = dict.fromkeys(name for name, _ in there)
                share = lost[run].sum() / max(usual[run].sum(), 1e-9)
                dates = horizon.date(run.start), horizon.date(run.stop - 1), run.stop - run.start
                harm = max(n for _, n in there), round(lost[run].sum(), 6), round(share, 6)
                rows.append(
                    (
                        instance.network.links[link],
                        *dates,
                        *harm,
                        classes[run.start],
                        ", ".join(names),
                    )
                )
                for name in names:
                    gravest[name].add(classes[run.start])
    table = pd.DataFrame(rows, columns=_COLUMNS)
    if change := instance.settings.timetable_change:
        due = {c: pd.Timestamp(change) - pd.DateOffset(months=n) for c, (*_, n) in CLASSES.items()}
        table["publish_by"] = pd.to_datetime(table["class"].map(due)).astype("datetime64[s]")
    worst = {name: next((c for c in CLASSES if c in own), "") for name, own in gravest.items()}
    return table.astype(dict.fromkeys(("start", "end"), "datetime64[s]")), worst


def _works_by_link(
    instance: RenewalInstance, done: Sequence[Occupation]
) -> dict[int, list[tuple[str, Floats, float]]]:
    """Each one's name, whether it works on each day, and its blocking."""
    found, horizon = defaultdict(list), instance.horizon
    for one in done:
        days, (span, shares) = np.zeros(horizon.days, dtype=bool), one.shares(horizon, 1)
        days[span] = shares > 0
        slowed = [(k, 0.0) for z in one.slow_orders for k in instance.railway.slow_orders[z].tracks]
        for link, trains in instance.links_in((*slowed, *one.blockings)).items():
            found[instance.network.link_index[link]].append((one.owner, days, trains))
    return found
