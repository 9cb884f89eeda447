import datetime as dt

import pandas as pd

import pyrail
from pyrail import Draft
from tests.traffic.tiny import demand, frame, line, relations

MONDAY = "2027-01-04"


def renewal(tables, **settings):
    """One train an hour runs A > B > C, and costs 1 to cancel. A day of closure costs 24."""
    railway = {
        **line(["A-B", "B-C", "X-Y"], minutes=0, capacity=2),
        "relations": relations("A/C", cancel=1, shift=9),
        "demand": demand(("A/C", "00:00", "24:00", 24)),
    }
    defaults = {"start": MONDAY, "periods": 4, "traffic_period_hours": 12, "disruption_cost": 1}
    return Draft({"kind": "renewal", **defaults, **settings}, railway | tables)


# Two projects of one task, which close A-B and B-C for a day. Each needs one of two crews.
PAIR = {
    "projects": frame("project cancel_cost", ("P", 100), ("Q", 100)),
    "tasks": frame("project task length", ("P", "W", 1), ("Q", "W", 1)),
    "blockings": frame("project task link blocking", ("P", "W", "A-B", 2), ("Q", "W", "B-C", 2)),
    "resources": frame("resource available cost", ("crew", 2, 1)),
    "usage": frame("project task resource amount", ("P", "W", "crew", 1), ("Q", "W", "crew", 1)),
}

# Together they lose the trains once: 24, and 2 for the crews. Apart it is 48 + 1. By the proxy,
# together: 0.75 x 2 + 0.25 x 4 + 2 = 4.5, and apart: 4 + 1.
TINY = renewal(PAIR)
OPTIMA = {"bilevel": 26, "proxy": 4.5, "proxy-literal": 4.5}
# The list gives no dates, so `listed` puts each where it first fits: apart, for one crew.
OPTIMA["listed"] = 49


def day(number):
    """Monday is 1."""
    return str(dt.date.fromisoformat(MONDAY) + dt.timedelta(number - 1))


def work(name, first=None, last=None, **columns):
    """By default it shuts A-B. Whole numbers stand for days."""
    row = {"work": name, "from": "A", "to": "B", "closure": "total", "first_day": first}
    row |= {"last_day": first if last is None else last, **columns}
    dates = ("first_day", "last_day", "earliest", "latest")
    return {k: day(v) if k in dates and isinstance(v, int) else v for k, v in row.items()}


def listed(*rows, tables=None, **settings):
    """A fortnight with a list of works, and a traffic period of an hour."""
    tables = {"works": pd.DataFrame(rows), **(tables or {})}
    return renewal(tables, **{"periods": 14, "traffic_period_hours": 1, **settings})


def price(draft, *rows):
    """The verdict on the list as it stands, but for these works and first days."""
    plan = pd.DataFrame([(w, day(first)) for w, first in rows], columns=["work", "first_day"])
    return pyrail.check(draft, {"works": plan}, workers=1)
