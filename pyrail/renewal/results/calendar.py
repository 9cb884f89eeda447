"""The possessions as an iCalendar file (RFC 5545), in the railway's local time."""

import datetime as dt
import uuid
from collections.abc import Iterator

import numpy as np

from pyrail.core.result import Result
from pyrail.renewal.check.occupations import Occupation
from pyrail.renewal.data.horizon import DAY
from pyrail.renewal.data.instance import RenewalInstance
from pyrail.renewal.results.names import links_of
from pyrail.renewal.results.reading import Reading

_WEEKDAYS = ("MO", "TU", "WE", "TH", "FR", "SA", "SU")
_ESCAPES = str.maketrans({"\\": "\\\\", ";": "\\;", ",": "\\,", "\n": "\\n"})
_LINE_OCTETS = 75


def calendar(instance: RenewalInstance, result: Result) -> bytes:
    """An event for each task and work. A work's shifts are its recurrences."""
    reading = Reading(instance, result)
    lines = ["BEGIN:VCALENDAR", "PRODID:-//pyrail//possessions//EN", "VERSION:2.0"]
    lines.append(f"X-WR-CALNAME:{_text(result.name)}")
    for one in reading.jobs.parts:
        lines += ["BEGIN:VEVENT", *_event(reading, one), "END:VEVENT"]
    return b"".join(map(_folded, [*lines, "END:VCALENDAR"]))


def _event(reading: Reading, one: Occupation) -> Iterator[str]:
    horizon, names, shifts = reading.instance.horizon, reading.names, one.shifts
    if (shifts[1:, 0] == shifts[:-1, 1]).all():
        shifts = shifts[[0, -1], [0, 1]][None]
    # The same in each plan of an instance, so that importing a new one moves the events.
    yield f"UID:{uuid.uuid5(uuid.NAMESPACE_OID, f'{reading.result.name}/{one.name}')}"
    yield f"DTSTAMP:{dt.datetime.now(dt.UTC):%Y%m%dT%H%M%SZ}"
    form = ":%Y%m%dT%H%M%S" if (shifts % DAY).any() else ";VALUE=DATE:%Y%m%d"
    for name, moment in zip(("DTSTART", "DTEND"), horizon.clock(shifts[0]).tolist(), strict=True):
        yield name + moment.strftime(form)
    if len(shifts) > 1:
        days = np.unique((shifts[:, 0] // DAY + horizon.start.weekday()) % 7)
        yield f"RRULE:FREQ=WEEKLY;COUNT={len(shifts)};BYDAY={','.join(_WEEKDAYS[d] for d in days)}"
    yield f"SUMMARY:{_text(names.job(one.name))}"
    yield f"LOCATION:{_text(names.place(links_of(reading.instance, one)))}"
    yield f"DESCRIPTION:{_text(names.closure(one))}"
    yield "TRANSP:TRANSPARENT"


def _text(text: str) -> str:
    lines = ("".join(c if c >= " " and c != "\x7f" else " " for c in s) for s in text.splitlines())
    return "\n".join(lines).translate(_ESCAPES)


def _folded(line: str) -> bytes:
    """Never within a character."""
    parts = [b""]
    for letter in map(str.encode, line):
        if len(parts[-1] + letter) > _LINE_OCTETS:
            parts.append(b" ")
        parts[-1] += letter
    return b"\r\n".join(parts) + b"\r\n"
