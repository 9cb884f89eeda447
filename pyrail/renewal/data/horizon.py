"""The periods and days that are planned."""

import datetime as dt
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd


@dataclass(frozen=True)
class Horizon:
    """Periods count from 1, and days from 0."""

    start: dt.date
    periods: int
    per_day: int

    @property
    def period_hours(self) -> float:
        return 24 / self.per_day

    @property
    def days(self) -> int:
        return -(-self.periods // self.per_day)

    def date(self, day: int) -> dt.date:
        return self.start + dt.timedelta(days=int(day))

    def day_of(self, period: Any) -> Any:
        return (period - 1) // self.per_day

    def first_period(self, date: dt.date) -> int:
        return (date - self.start).days * self.per_day + 1

    def last_period(self, date: dt.date) -> int:
        return self.first_period(date) + self.per_day - 1

    def window(self, earliest: dt.date | None, latest: dt.date | None) -> tuple[int, int]:
        """The first and last period of the horizon that lie on these days."""
        return (
            max(1, self.first_period(earliest or self.start)),
            min(self.periods, self.last_period(latest) if latest else self.periods),
        )

    def period_at(self, moment: dt.datetime) -> float:
        """Whole if a period starts then."""
        hours = (moment - dt.datetime.combine(self.start, dt.time())).total_seconds() / 3600
        return round(hours / self.period_hours, 9) + 1

    def moments(self, periods: Any) -> Any:
        """When these periods start."""
        seconds = np.round((np.asarray(periods) - 1) * self.period_hours * 3600)
        return np.datetime64(self.start, "s") + seconds.astype("timedelta64[s]")

    def show(self, period: int) -> str:
        moment = np.datetime_as_string(self.moments(period), "m" if self.per_day > 1 else "D")
        return f"period {period} ({str(moment).replace('T', ' ')})"


def as_date(cell: Any) -> dt.date | None:
    return None if pd.isna(cell) else pd.Timestamp(cell).date()
