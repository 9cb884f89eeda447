"""What a schema may ask for a list that people keep by hand: raw rows, skipping, units, aliases."""

import datetime as dt
from typing import ClassVar

import openpyxl
import pandas as pd
import pytest

from pyrail import InputError
from pyrail.files.read import read_instance
from pyrail.files.results import read_result
from pyrail.files.schema import Cell, Column, Draft, Schema, Settings, Table
from pyrail.files.write import write_instance


class ListSettings(Settings):
    incomplete: str = "refuse"
    period_hours: float = 8


LINKS = Table(
    "links",
    "",
    (Column("link", Cell.TEXT, ""), Column("capacity", Cell.NUMBER, "")),
    key=("link",),
    aliases=lambda links: {link[::-1]: link for link in links["link"]},
)
JOBS = Table(
    "jobs",
    "",
    (
        Column("job", Cell.TEXT, ""),
        Column("link", Cell.TEXT, "", refers_to="links.link"),
        Column("last_day", Cell.DATE, "", optional=True),
        Column("closure", Cell.TEXT, "", optional=True),
        Column("cut", Cell.NUMBER, "", "trains", optional=True, percent_of="links.capacity"),
        Column("length", Cell.WHOLE, "", "periods", optional=True, period_setting="period_hours"),
    ),
    keeps_raw=True,
    skip_setting="incomplete",
)
PLAN = Table(
    "jobs",
    "",
    (*JOBS.columns[:3:2], Column("status", Cell.TEXT, "", optional=True)),
    optional=True,
    ignore_rows=("status", "skipped"),
)
SCHEMA = Schema(
    ListSettings,
    (LINKS, JOBS),
    (Table("links", "", LINKS.columns, optional=True), PLAN),
    ("links", "jobs"),
)
TYPED = """Job;Région;Link;Last day;Cut;Length
a;"two
lines";E-C;13.07.2024;50%;2 days
b;-5;C-E;29.12.1899;1,5;-
c;;C-E;31.12.9999;-;16h
"""


def read(source, **settings):
    return read_instance(source, {"k": SCHEMA}, settings)


@pytest.fixture
def typed(tmp_path):
    (tmp_path / "instance.toml").write_text('kind = "k"')
    (tmp_path / "links.csv").write_text("link,capacity\nC-E,6")
    (tmp_path / "jobs.csv").write_bytes(TYPED.encode("cp1252"))
    return tmp_path


def test_a_row_that_cannot_be_read_is_a_fault_unless_it_is_skipped(typed):
    (fault,) = read(typed)[1]
    assert str(fault).startswith('jobs.csv, row 3, column last_day: "29.12.1899" is how a spread')
    dataset, faults = read(typed, incomplete="skip")
    assert (faults, dataset.sound("jobs"), list(dataset.reasons["jobs"])) == ([], True, [3])
    jobs = dataset["jobs"]
    assert jobs["link"].tolist() == ["C-E", "C-E"]
    assert jobs["length"].tolist() == [6, 2]
    assert jobs["cut"].fillna(-1).tolist() == [3, -1]
    assert jobs["last_day"].dt.year.tolist() == [2024, 2199]


@pytest.mark.parametrize("name", ["again", "again.xlsx"])
def test_raw_rows_keep_the_users_columns_and_are_valid_input(typed, name):
    dataset, _ = read(typed, incomplete="skip")
    raw = dataset.raw["jobs"]
    assert dataset.headings["jobs"]["last_day"] == "Last day"
    assert raw.loc[2].tolist() == ["a", "two\nlines", "E-C", "2024-07-13", "50%", 6]
    assert raw.loc[3].tolist() == ["b", "-5", "C-E", "29.12.1899", 1.5, "-"]
    write_instance(typed / name, Draft({"kind": "k"}, {**dataset.tables, "jobs": raw}), SCHEMA)
    again, _ = read(typed / name, incomplete="skip")
    pd.testing.assert_frame_equal(again["jobs"], dataset["jobs"])
    assert again.raw["jobs"]["Région"].tolist() == ["two\nlines", "-5", ""]


def test_a_percent_cell_in_a_text_column(typed):
    write_instance(typed / "x.xlsx", Draft({"kind": "k"}, read(typed)[0].tables), SCHEMA)
    book = openpyxl.load_workbook(typed / "x.xlsx")
    book["jobs"]["D2"], book["jobs"]["D2"].number_format = 0.25, "0.0%"
    book.save(typed / "x.xlsx")
    assert read(typed / "x.xlsx")[0]["jobs"]["closure"].tolist() == ["25%", ""]


@pytest.mark.parametrize("name", ["jobs.csv", "mine.csv"])
def test_a_result_may_hold_one_of_its_tables(tmp_path, name):
    with pytest.raises(InputError, match=r"lacks links\.csv or jobs\.csv"):
        read_result(tmp_path, SCHEMA)
    (tmp_path / name).write_text("Job,Last day,status\na,2024-07-13,moved\nb,?,skipped")
    for given in [tmp_path / name] + [tmp_path] * (name == "jobs.csv"):
        _, tables = read_result(given, SCHEMA)
        assert (tables["jobs"]["job"].tolist(), len(tables["links"])) == (["a"], 0)


def test_settings_and_columns_of_the_users_own_rules(typed):
    (typed / "links.csv").write_text("link;capacity;Noise\nC-E;6;1,5\nA-B;1;")
    given = {"incomplete": "skip", "Limit": "3"}
    dataset, faults = read_instance(typed, {"k": SCHEMA}, given, own=["noise", "limit"])
    assert (faults, dataset.own_settings, list(dataset.raw)) == ([], {"limit": "3"}, ["jobs"])
    assert dataset.own_columns["links"].to_dict() == {"noise": {2: 1.5, 3: None}}


class Day(Settings):
    hours: int = 1


class Year(Settings):
    replaces: ClassVar = {"end": "days", "days": "end"}
    start: dt.date
    end: dt.date | None = None
    days: int | None = None


def test_a_table_makes_an_instance_of_its_kind_and_implies_the_settings_that_lack():
    def span(tables):
        return {
            "start": tables["jobs"]["on"].min().date(),
            "end": tables["jobs"]["on"].max().date(),
        }

    jobs = Table("jobs", "", (Column("on", Cell.DATE, ""),))
    schemas = {
        "day": Schema(Day, (), (), (), becomes={"jobs": "year"}),
        "year": Schema(Year, (jobs,), (), (), implied_settings=span),
    }

    def read(overrides=None, **settings):
        tables = {"jobs": pd.DataFrame({"on": ["2027-05-09", "2027-05-03"]})}
        draft = Draft({"kind": "day", "hours": 2, **settings}, tables)
        return read_instance(draft, schemas, overrides)

    dataset, faults = read()
    assert (dataset.settings, faults) == (
        Year(kind="year", start="2027-05-03", end="2027-05-09"),
        [],
    )
    assert "read as kind year" in dataset.warnings[0] and "2027-05-09" in dataset.warnings[1]
    assert read(days=3)[0].settings == Year(kind="year", start="2027-05-03", days=3)
    assert read({"kind": "day"})[0].settings == Day(kind="day", hours=2)
    assert 'Did you mean "days"' in str(read(dayz=3)[1][0])
