"""Made-up lists of works. Scale 1 has 150 works in a year, as a small country's list does."""

import datetime as dt
from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd

from pyrail.files.dataset import Dataset
from pyrail.files.schema import Draft, Tables
from pyrail.renewal.data.generate import START, railway_of, trains_by_link
from pyrail.traffic.data.generate import PERIOD_HOURS, made_up_railway

_WORKS, _DAYS, _SLACK_DAYS, _MOVABLE = 150, 365, 56, 0.5
# How often each form comes; its closures, weekdays and clock times; its least and most days.
_FORMS = (
    (0.4, ("one track", "total", "25%"), "Sun-Thu", "22:00", "05:00", 10, 150),
    (0.15, ("one track", "50%"), "", "", "", 7, 45),
    (0.15, ("total",), "Sat, Sun", "", "", 7, 30),
    (0.1, ("total",), "", "", "", 3, 21),
    (0.1, ("+2 min", "+4 min"), "", "", "", 20, 90),
    (0.1, ("one track", "25%"), "Mon-Fri", "09:00", "15:00", 7, 40),
)


def generate_works(scale: float, seed: int) -> Draft:
    """Below scale 1 the country and the year shrink too. Above it, there are more years."""
    rng = np.random.default_rng(seed)
    settings = {"traffic_period_hours": PERIOD_HOURS, "name": f"Made-up works, scale {scale:g}"}
    return _with_list(settings, made_up_railway(min(scale, 1), rng), scale, rng)


def generate_works_on(dataset: Dataset[Any], scale: float, seed: int) -> Draft:
    return _with_list(*railway_of(dataset, "works"), scale, np.random.default_rng(seed))


def _with_list(
    settings: Mapping[str, Any], railway: Tables, scale: float, rng: np.random.Generator
) -> Draft:
    days, count = (
        round(_DAYS * (scale if scale > 1 else max(scale**0.5, 0.15))),
        max(3, round(_WORKS * scale)),
    )
    links, busy, shrink, rows = railway["links"], trains_by_link(railway), min(1, days / _DAYS), []
    for number in range(count):
        link = links.iloc[rng.choice(len(links), p=busy / busy.sum())]
        _, closures, weekdays, start, end, least, most = _FORMS[
            rng.choice(len(_FORMS), p=[f[0] for f in _FORMS])
        ]
        length = int(rng.integers(least, max(least, int(most * shrink)) + 1))
        first = START + dt.timedelta(int(rng.integers(0, days - length)))
        last, slack = first + dt.timedelta(length - 1), dt.timedelta(round(_SLACK_DAYS * shrink))
        window = (first - slack, last + slack) if rng.random() < _MOVABLE else (None, None)
        name, closure = f"W{number + 1:0{len(str(count))}}", str(rng.choice(closures))
        rows.append((name, link["link"], closure, first, last, weekdays, start, end, *window))
    columns = ["work", "link", "closure", "first_day", "last_day", "days", "start", "end"]
    works = pd.DataFrame(rows, columns=[*columns, "earliest", "latest"])
    horizon = {"kind": "renewal", "start": START, "end": START + dt.timedelta(days - 1)}
    return Draft({**horizon, **settings}, {**railway, "works": works})
