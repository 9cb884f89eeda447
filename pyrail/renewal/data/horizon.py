"""The periods and days that are planned."""

import datetime as dt
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

DAY = 86_400
WEEK = 7 * DAY


@dataclass(frozen=True)
class Horizon:
    """Periods count from 1, days from 0, and seconds from the first midnight."""

    start: dt.date
    periods: int
    per_day: int

    def __str__(self) -> str:
        return f"{self.start} to {self.end}"

    @property
    def period_hours(self) -> float:
        return 24 / self.per_day

    @property
    def days(self) -> int:
        return -(-self.periods // self.per_day)

    @property
    def end(self) -> dt.date:
        return self.date(self.days - 1)

    @property
    def seconds(self) -> int:
        return int(self.begins(self.periods + 1))

    def date(self, day: int) -> dt.date:
        return self.start + dt.timedelta(days=int(day))

    def day(self, date: dt.date) -> int:
        return (date - self.start).days

    def day_of(self, period: Any) -> Any:
        return (period - 1) // self.per_day

    def begins(self, period: Any) -> Any:
        """The second at which a period begins."""
        return -((1 - period) * DAY // self.per_day)

    def period_of(self, second: Any) -> Any:
        return second * self.per_day // DAY + 1

    def window(self, earliest: dt.date | None, latest: dt.date | None) -> tuple[int, int]:
        """The first and last period of the horizon that lie on these days."""
        return (
            max(1, self.day(earliest or self.start) * self.per_day + 1),
            min(self.periods, (self.day(latest or self.end) + 1) * self.per_day),
        )

    def period_at(self, moment: dt.datetime) -> float:
        """Whole if a period starts then."""
        hours = (moment - dt.datetime.combine(self.start, dt.time())).total_seconds() / 3600
        return round(hours / self.period_hours, 9) + 1

    def moments(self, periods: Any) -> Any:
        """When these periods start."""
        return self.clock(self.begins(np.asarray(periods)))

    def clock(self, seconds: Any) -> Any:
        return np.datetime64(self.start, "s") + np.asarray(seconds).astype("timedelta64[s]")

    def show(self, period: int) -> str:
        moment = np.datetime_as_string(self.moments(period), "m" if self.per_day > 1 else "D")
        return f"period {period} ({str(moment).replace('T', ' ')})"


def as_date(cell: Any) -> dt.date | None:
    return None if pd.isna(cell) else pd.Timestamp(cell).date()
