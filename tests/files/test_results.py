"""Results are written whole or not at all, and never over anything else."""

import json
from pathlib import Path

import openpyxl
import pandas as pd
import pytest

from pyrail import InputError
from pyrail.files.results import (
    REPORT_MARK,
    check_destination,
    failed_run_path,
    read_result,
    write_result,
)
from pyrail.files.schema import Cell, Column, Schema, Settings, Table

RUNS = Table(
    "runs",
    "",
    (Column("train", Cell.TEXT, ""), Column("departure", Cell.CLOCK, "", optional=True)),
)
SCHEMA = Schema(Settings, (), (RUNS,), ("runs",))


def write(out, train="=007", other="extra"):
    runs = pd.DataFrame({"train": [train], "departure": [90_600]})
    record = {"format": 1, "kind": "k", "method": "m", "costs": {"a": 1}, "tables": ["runs", other]}
    return write_result(out, record, {"runs": runs, other: runs}, (RUNS,), REPORT_MARK)


def contents(folder):
    return {str(f.relative_to(folder)): f.is_file() and f.read_bytes() for f in folder.rglob("*")}


@pytest.mark.parametrize("name", ["deep/out", "out.xlsx"])
def test_a_result_replaces_the_one_before_and_reads_back(tmp_path, name):
    write(tmp_path / name, "old")
    write(tmp_path / name)
    record, tables = read_result(tmp_path / name, SCHEMA)
    assert record["method"] == "m"
    assert tables["runs"].to_numpy().tolist() == [["=007", 90_600]]
    assert len(list(tmp_path.rglob("*.html"))) == 1
    assert not list(tmp_path.rglob(".*"))


def test_old_tables_go_and_the_users_files_stay(tmp_path):
    write(tmp_path / "out")
    (tmp_path / "out" / "mine.csv").write_text("keep")
    write(tmp_path / "out", other="new")
    assert set(contents(tmp_path / "out")) == {
        "runs.csv",
        "new.csv",
        "mine.csv",
        "report.html",
        "result.json",
    }


def test_the_working_folder_stays_in_place(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    write(Path())
    assert Path("runs.csv").exists()


def test_a_result_made_by_hand(tmp_path):
    (tmp_path / "Runs.csv").write_text("Train\n007\n")
    record, tables = read_result(tmp_path, SCHEMA)
    assert (record, tables["runs"]["train"].tolist()) == ({}, ["007"])


def test_a_solution_of_one_table_may_be_a_file_of_any_name(tmp_path):
    write(tmp_path)
    (tmp_path / "mine.csv").write_text("train\nother\n")
    assert read_result(tmp_path / "mine.csv", SCHEMA)[1]["runs"]["train"].tolist() == ["other"]


def test_a_newer_result_is_refused(tmp_path):
    (tmp_path / "result.json").write_text('{"format": 2, "kind": "k"}')
    with pytest.raises(InputError, match="Upgrade"):
        read_result(tmp_path, SCHEMA)


@pytest.mark.parametrize(
    ("mine", "out"),
    [
        ("out/thesis.txt", "out"),
        ("out/result.json", "out"),
        ("out", "out"),
        ("out", "out/inner"),
        ("out.xlsx", "out.xlsx"),
        ("out.html", "out.xlsx"),
    ],
)
def test_nothing_else_is_written_over(tmp_path, mine, out):
    (tmp_path / mine).parent.mkdir(exist_ok=True)
    (tmp_path / mine).write_text('{"mine": 1}')
    before = contents(tmp_path)
    with pytest.raises(InputError, match="--out"):
        write(tmp_path / out)
    assert contents(tmp_path) == before


def test_the_instance_is_not_written_over_even_within_a_result(tmp_path):
    write(tmp_path / "out")
    with pytest.raises(InputError, match="holds the instance"):
        check_destination(tmp_path / "out", tmp_path / "out" / "instance")


def test_a_workbook_with_the_users_sheet_is_refused(tmp_path):
    write(out := tmp_path / "my.xlsx")
    book = openpyxl.load_workbook(out)
    book.create_sheet("Notes")["A1"] = "ring Anna"
    book.save(out)
    before = contents(tmp_path)
    with pytest.raises(InputError, match='has the sheet "Notes"'):
        check_destination(out)
    assert contents(tmp_path) == before


def test_an_edited_workbook_is_kept_beside_the_new_one(tmp_path):
    write(out := tmp_path / "my.xlsx")
    book = openpyxl.load_workbook(out)
    book["runs"]["D2"] = "ring Anna"
    book.save(out)
    mine = out.read_bytes()
    assert "my (yours).xlsx" in write(out)[0]
    assert ((tmp_path / "my (yours).xlsx").read_bytes(), write(out)) == (mine, [])


def test_edited_tables_and_the_users_files_of_a_tables_name_are_kept(tmp_path):
    write(tmp_path)
    for name in ("runs", "extra", "new"):
        (tmp_path / f"{name}.csv").write_text(f"my {name}")
    assert len(write(tmp_path, other="new")) == 3
    for name in ("runs", "extra", "new"):
        assert (tmp_path / f"{name} (yours).csv").read_text() == f"my {name}"
    assert write(tmp_path, "later") == []


@pytest.mark.parametrize("name", ["out", "out.xlsx"])
def test_a_run_without_a_solution_leaves_the_one_that_is_there(tmp_path, name, caplog):
    write(out := tmp_path / name)
    before = contents(tmp_path)
    (note,) = write_result(out, {"format": 1, "kind": "k", "status": "infeasible"}, {}, (RUNS,), "")
    assert "still holds the solution of an earlier run" in note
    assert before.items() <= contents(tmp_path).items()
    assert json.loads(failed_run_path(out).read_text())["status"] == "infeasible"
    assert read_result(out, SCHEMA)[0]["method"] == "m" and note in caplog.text
    write(out)
    assert not failed_run_path(out).exists()
