"""Headings, cells and rows as people type them: read rightly, or not without a word."""

import datetime as dt
import re
from pathlib import Path

import pytest

import pyrail
from pyrail.files.cells import Habits, parse_cell
from pyrail.files.read import read_instance
from pyrail.files.schema import Cell, Column, Schema, Settings, Table
from tests.files.instances import assert_same, edited


class Week(Settings):
    week: tuple[str, ...] = ("weekday",)
    period_hours: float = 12
    rest_minutes: int = 1


TASKS = Table(
    "tasks",
    "",
    (
        Column("task", Cell.TEXT, ""),
        Column("length", Cell.WHOLE, "", "periods", period_setting="period_hours"),
        Column("min_rest", Cell.WHOLE, "", "periods", optional=True),
        Column("day_type", Cell.TEXT, "", optional=True, keyword=True),
        Column("latest", Cell.DATE, "", optional=True),
        Column("start", Cell.CLOCK, "", optional=True),
        Column("delay_cost", Cell.NUMBER, "", optional=True),
    ),
)


@pytest.fixture
def read(tmp_path):
    def read(*lines):
        (tmp_path / "instance.toml").write_text("```toml\nkind =\u00a0“k”\n```", "utf-8")
        (tmp_path / "tasks.csv").write_text("\n".join(lines), "utf-8")
        dataset, faults = read_instance(tmp_path, {"k": Schema(Week, (TASKS,), (), ())})
        return dataset["tasks"], " ".join(map(str, faults)), " ".join(dataset.warnings)

    return read


@pytest.mark.parametrize(
    ("heading", "cell", "column", "value"),
    [
        ("Minimum rest", "2", "min_rest", 2),
        ("Rest minimum [periods]", "2", "min_rest", 2),
        ("Shortest rest", "2", "min_rest", 2),
        ("Day kind", "weekday", "day_type", "weekday"),
        ("Begin time", "10:00", "start", 36_000),
        ("Delay cost EUR", "7", "delay_cost", 7),
        ("Type of day", "Weekday.", "day_type", "weekday"),
        ("Cost of delay (CHF)", "CHF 1'200", "delay_cost", 1200),
        ("Start (hh:mm)", "0.41667", "start", 36_000),
    ],
)
def test_headings_in_other_words(read, heading, cell, column, value):
    tasks, faults, _ = read(f"task,length,{heading}", f"a,1,{cell}")
    assert (faults, tasks[column].tolist()) == ("", [value])


@pytest.mark.parametrize(
    ("heading", "cell", "column", "refused"),
    [
        ("Rest", "2", "min_rest", True),
        ("Min. rest after task", "2", "min_rest", True),
        ("min_rest (weeks)", "2", "min_rest", True),
        ("Day", "weekday", "day_type", True),
        ("Latest finish", "2027-05-03", "latest", True),
        ("Deadline", "2027-05-03", "latest", False),
        ("Pause", "2", "min_rest", False),
        ("Wochentag", "weekday", "day_type", False),
        ("Latest news", "none yet", "latest", False),
    ],
)
def test_a_column_that_may_be_a_known_one_is_named(read, heading, cell, column, refused):
    _, faults, warnings = read(f"task,length,{heading}", f"a,1,{cell}")
    said = faults if refused else warnings
    assert (bool(faults), f'"{heading}"' in said, f'"{column}"' in said) == (refused, True, True)


@pytest.mark.parametrize("header", ["task,length (days)", "task,length\n,[d]"])
def test_a_unit_in_the_header(read, header):
    assert read(header, "a,2", "b,12 h")[0]["length"].tolist() == [4, 1]


def test_a_row_of_units_that_cannot_be_read_is_refused(read):
    assert "row 2" in read("task,length,delay_cost", ",-,k€", "a,2,1")[1]


@pytest.mark.parametrize(
    ("last", "kept"),
    [("Total,3,", 2), ("Summe:,9,", 2), (",3,", 2), ("Total renewal,9,weekday", 3)],
)
def test_a_row_of_totals_is_left_out_and_mentioned(read, last, kept):
    tasks, faults, warnings = read("task,length,day_type", "a,1,weekday", "b,2,weekday", last)
    assert (len(tasks), faults, "row 4: a row of totals" in warnings) == (kept, "", kept == 2)


def cell(text, kind, unit=""):
    column = Column("x", kind, "", unit, minimum=None)
    return parse_cell(text, column, Habits(lambda text: None, set))


@pytest.mark.parametrize(
    ("kind", "unit", "value", "texts"),
    [
        (
            Cell.CLOCK,
            "",
            79_200,
            ["22.00", "22h", "22h00", "2200", "22", 22.0, "10 pm", "22:00 Uhr"],
        ),
        (Cell.CLOCK, "", 30_600, ["8.30", "08.30.00", "0830", "8 h 30", "8.30 a.m.", "８：３０"]),
        (Cell.NUMBER, "minutes", 90, ["1.5h", "1 h 30 min", "90 mins", "5400 s", "1:30:00"]),
        (Cell.NUMBER, "trains per hour", 5, ["5 trains/h", "5 trains per hour"]),
        (Cell.NUMBER, "", -14.8, ["(14.8)", "14,8-", "−１４．８"]),
        (Cell.DATE, "", dt.datetime(2027, 5, 3), ["46510", 46510.0, "Mo, 3. Mai 2027", "3 maj 27"]),
        (Cell.MOMENT, "", dt.datetime(2027, 5, 3, 22, 30), ["3.5.2027 22.30", "46510,9375"]),
    ],
)
def test_ways_to_type_one_value(kind, unit, value, texts):
    assert [cell(text, kind, unit) for text in texts] == [value] * len(texts)


@pytest.mark.parametrize(
    ("kind", "unit", "text"),
    [
        *((Cell.CLOCK, "", text) for text in ("8.5", "8.75", "830", "36000", 0.5, 1.0)),
        *((Cell.NUMBER, "minutes", text) for text in ("1:30", "5 m", "2 months", "5 km")),
        (Cell.DATE, "", "3 jui 2027"),
    ],
)
def test_what_could_mean_two_things_is_refused(kind, unit, text):
    with pytest.raises(ValueError):
        cell(text, kind, unit)


def test_settings_take_units():
    assert pyrail.load("blockade", {"horizon_minutes": "2 h"}).settings.horizon_minutes == 120


def test_an_id_in_another_spelling_is_the_one_that_it_can_only_be(tmp_path):
    assert_same(edited(tmp_path, "junction", blockings=("C-E", "c–e")), "junction")


def test_ids_that_differ_only_in_case_are_mentioned(tmp_path):
    folder = edited(tmp_path, "blockade", timetable=("IC1,IC,intercity", "IC1,ic,Intercity"))
    dataset, _ = read_instance(folder, pyrail.api.registry.SCHEMAS)
    assert '"IC" and "ic" are read as different' in dataset.warnings[0]
    assert dataset["timetable"]["stock"].iloc[0] == "intercity"


def test_a_table_under_a_longer_name_or_with_nothing_in_it_is_mentioned(tmp_path):
    files = {"Embargo list 2027": "start,end\n2027-05-04,2027-05-05", "calendar": ""}
    warnings = " ".join(pyrail.load(edited(tmp_path, "junction", **files)).dataset.warnings)
    assert "Did you mean embargoes.csv?" in warnings and "calendar.csv: it is empty" in warnings


def test_a_result_whose_ids_a_spreadsheet_made_into_numbers(tmp_path):
    stored = Path(__file__).parents[1] / "renewal" / "stored"
    rows = (stored / "result" / "schedule.csv").read_text().splitlines()
    rows[1:] = [re.sub(r"^(\w+),(\d),", r"\1,\2.0,", row) for row in rows[1:]]
    (tmp_path / "mine.csv").write_text("\n".join(rows))
    assert ",1.0," in rows[1]
    assert pyrail.check(stored / "instance", tmp_path / "mine.csv", workers=1).valid


@pytest.mark.parametrize("remark", ["# by Planning", "Source: the register", "(2 rows)", "* draft"])
def test_a_remark_among_or_under_the_rows_is_left_out_with_a_note(read, remark):
    tasks, faults, warnings = read("task,length", remark, "a,1", "# 2,3", "Total,4", "", remark)
    assert (faults, tasks["task"].tolist()) == ("", ["a", "# 2"])
    assert "row 2, 7: a remark" in warnings and "row 5: a row of totals" in warnings


def test_a_row_that_was_only_begun_is_no_remark(read):
    assert "row 3, column length: it is blank" in read("task,length", "a,1", "New bridge")[1]


def test_a_headings_unit_is_read_or_named(tmp_path):
    for example, table, name, unit in [
        ("junction", "links", "capacity", "tph"),
        ("beijing-guangzhou", "speeds", "cost_per_km", "EUR/km"),
    ]:
        assert_same(edited(tmp_path, example, **{table: (name, f"{name} ({unit})")}), example)
    links = tmp_path / "junction" / "links.csv"
    links.write_text(links.read_text().replace("tph", "trains/day"))
    with pytest.raises(pyrail.InputError, match="That is in trains per hour: convert"):
        pyrail.load(links.parent)
