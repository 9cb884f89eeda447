"""Capacity restrictions, classed as in Annex VII of Directive 2012/34/EU."""

import numpy as np
import pandas as pd

from pyrail.engine.matrix import Floats
from pyrail.renewal.check.traffic import TrafficYear
from pyrail.renewal.data.instance import RenewalInstance


def impact_class(days: int, share_lost: float) -> str:
    if days > 30 and share_lost > 0.5:
        return "major"
    if days > 7 and share_lost > 0.3:
        return "high"
    if days <= 7 and share_lost > 0.5:
        return "medium"
    return "minor" if share_lost > 0.1 else ""


def restriction_table(
    instance: RenewalInstance, blocking: Floats, year: TrafficYear
) -> pd.DataFrame:
    horizon, rows = instance.horizon, []
    daily = blocking.reshape(len(blocking), horizon.days, horizon.per_day).max(axis=2)
    edges = np.diff((daily > 0).astype(np.int8), prepend=0, append=0, axis=1)
    for (link, first), (_, end) in zip(np.argwhere(edges > 0), np.argwhere(edges < 0), strict=True):
        usual = year.undisturbed[link, first:end].sum()
        lost = max(0.0, usual - year.disturbed[link, first:end].sum())
        share = round(lost / usual, 6) if usual > 1e-9 else 0.0
        dates = (horizon.date(first), horizon.date(end - 1), end - first)
        harm = (daily[link, first:end].max(), round(lost, 6), share)
        rows.append((instance.link_name(link), *dates, *harm, impact_class(end - first, share)))
    names = ["link", "start", "end", "days", "blocking", "trains_lost", "share_lost", "class"]
    return pd.DataFrame(rows, columns=names).astype(dict.fromkeys(names[1:3], "datetime64[s]"))
