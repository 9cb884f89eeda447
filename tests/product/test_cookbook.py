"""Runs each recipe of the cookbook, and reads from the result's tables that it does as it says."""

import re
import shlex
from functools import cache

import pytest

import pyrail
from tests.processes import ROOT
from tests.product.kinds import AMPLE

SECTIONS = (ROOT / "docs" / "cookbook.md").read_text("utf-8").split("\n## ")[1:]
RECIPES = {
    title: (re.search(r"\$ pyrail solve (.*)", section)[1], rules)
    for section in SECTIONS
    for title, rules in re.findall(r"(?s)### ([^\n]*).*?```minizinc\n(.*?)```", section)
}


def one(result, table, query, column):
    return result.tables[table].query(query)[column].item()


def spans(result, query):
    """The first and last day of each work that is done."""
    works = result.tables["works"].query(f"status in ('kept', 'moved') and {query}")
    return [(row.first_day[:10], row.last_day[:10]) for row in works.itertuples()]


def sundays(result):
    """The junction's periods are days, and the first is a Monday."""
    tasks = result.tables["schedule"][["start_period", "end_period"]].to_numpy(int)
    return sum(t % 7 == 0 for first, last in tasks for t in range(first, last + 1))


def connection_holds(result):
    leaves = one(result, "timetable", "train == 'IC2' and `from` == 'C'", "departure")
    return leaves >= one(result, "timetable", "train == 'S1' and to == 'C'", "arrival") + 720


def late_trains(result):
    last = result.tables["timetable"].groupby("train").tail(1)
    return (last["arrival"] > last["planned_arrival"]).sum()


def calls(result, query):
    return result.tables["timetable"].query(query)


#: Each is false of the example's own solution.
EFFECTS = {
    "Keep a holiday weekend free": lambda r: (
        not any(
            first <= "2027-06-06" and last >= "2027-06-05"
            for first, last in spans(r, "`end` == ''")
        )
    ),
    "Give a department one work at a time": lambda r: (
        len(set(spans(r, "manager == 'Signalling'"))) == 2
    ),
    "Move only a few works": lambda r: (r.tables["works"]["status"] == "moved").sum() <= 3,
    "Put one task before another project's": lambda r: (
        one(r, "schedule", "project == 'P2' and task == 'W1'", "start_period")
        > one(r, "schedule", "project == 'P3' and task == 'W1'", "start_period")
    ),
    "Pay more for Sundays": lambda r: r.costs.get("own") == 2 * sundays(r),
    "Keep a relation off a link": lambda r: (
        one(r, "relations", "relation == 'B/H'", "rerouted") == 0
    ),
    "Share the cancellations fairly": lambda r: (
        r.tables["relations"].eval("cancelled / wanted").max() <= 0.05 + 1e-6
    ),
    "Hold a connection": connection_holds,
    "Keep stock from turning at a station": lambda r: (
        r.tables["turns"].query("station == 'D' and to_train.str.startswith('IC')").empty
    ),
    "Charge for each train that ends late": lambda r: r.costs.get("own") == 25 * late_trains(r),
    "Promise a frequency": lambda r: (
        calls(r, "line == 'Red' and direction == 'down' and station == 'EAS'")["departure"]
        .diff()
        .max()
        <= 360
    ),
    "Stand longer at a busy station": lambda r: (
        calls(r, "station == 'CEN'").eval("departure - arrival").min() >= 60
    ),
    "Promise a customer a faster service": lambda r: (
        one(r, "shipments", "shipment == 'F25'", "hours") <= 24
    ),
    "Run a train in every other planning period, or not at all": lambda r: (
        r.tables["trains"].query("0.001 < frequency < 0.499").empty
    ),
}


@cache
def solved(command, rules=None):
    example, *words = shlex.split(command)
    pairs = list(zip(words[::2], words[1::2], strict=True))
    settings = dict(value.split("=") for flag, value in pairs if flag == "--set")
    method = dict(pairs).get("--method")
    return pyrail.solve(example, method=method, settings=settings, rules=rules, **AMPLE)


@pytest.mark.parametrize("title", {**RECIPES, **EFFECTS})
def test_a_recipe_has_its_effect(title):
    command, rules = RECIPES[title]
    result = solved(command, rules)
    assert result.valid and not [w for w in result.warnings if "MiniZinc warns" in w]
    assert EFFECTS[title](result)
    assert not EFFECTS[title](solved(command))
