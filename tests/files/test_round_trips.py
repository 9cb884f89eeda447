"""What pyrail writes, it reads back unchanged."""

import csv
import datetime as dt
import io
from pathlib import Path
from tempfile import TemporaryDirectory

import openpyxl
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import pyrail
from pyrail.api.registry import KINDS, PLANNERS
from pyrail.files.clock import format_clock, parse_clock
from pyrail.files.read import read_instance
from pyrail.files.schema import Cell, Column, Draft, Schema, Settings, Table
from pyrail.files.write import write_instance
from tests.files.instances import assert_same

AWKWARD = [
    "007",
    "1e3",
    "NA",
    "None",
    "=1+1",
    '="1"',
    "+46",
    "-x",
    "@a",
    "'=b",
    "'",
    "1,5",
    'a"b',
    '"a" ,b',
    "a;b",
    "a\nb",
    "#N/A",
    "_x000D_",
    "TRUE",
    "sep=;",
    "北京",
    "2027-05-03",
    "8:00",
    "text",
]
WORDS = st.text(
    st.characters(
        categories=["Lu", "Ll", "Nd", "P", "Sm"], max_codepoint=0x24F, exclude_characters=">"
    ),
    min_size=1,
    max_size=8,
)
TEXTS = st.sampled_from(AWKWARD) | WORDS
CELLS = {
    Cell.TEXT: TEXTS,
    Cell.NUMBER: st.floats(-1e12, 1e12).map(lambda x: float(f"{x:.15g}"))
    | st.integers(0, 99_999).map(lambda n: n / 1000),
    Cell.WHOLE: st.integers(-(10**12), 10**12),
    Cell.CLOCK: st.integers(0, 3 * 86_400),
    Cell.DATE: st.dates(dt.date(1950, 1, 1), dt.date(2150, 1, 1)),
    Cell.MOMENT: st.datetimes(dt.datetime(1950, 1, 1), dt.datetime(2150, 1, 1)).map(
        lambda m: m.replace(microsecond=0)
    ),
    Cell.FLAG: st.booleans(),
    Cell.PATH: st.lists(TEXTS, min_size=1, max_size=3).map(tuple),
}
COLUMNS = tuple(Column(cell.name.lower(), cell, "", optional=True, minimum=None) for cell in CELLS)
SCHEMA = Schema(Settings, (Table("all", "", (Column("id", Cell.TEXT, ""), *COLUMNS)),), (), ())


@pytest.mark.parametrize("name", ["folder", "book.xlsx"])
@settings(max_examples=60)
@given(
    title=TEXTS,
    rows=st.lists(st.tuples(TEXTS, *(s | st.none() for s in CELLS.values())), max_size=6),
)
def test_any_cells(name, title, rows):
    frame = pd.DataFrame(rows, columns=["id", *(column.name for column in COLUMNS)], dtype=object)
    first, faults = read_instance(
        Draft({"kind": "k", "name": title}, {"all": frame}), {"k": SCHEMA}
    )
    assert (faults, first["all"]["id"].tolist()) == ([], [row[0] for row in rows])
    with TemporaryDirectory() as folder:
        write_instance(
            Path(folder, name), Draft({"kind": "k", "name": title}, first.tables), SCHEMA
        )
        second, faults = read_instance(Path(folder, name), {"k": SCHEMA})
    assert (faults, second.settings.name) == ([], title)
    pd.testing.assert_frame_equal(first["all"], second["all"], check_exact=True)


@pytest.mark.parametrize("name", ["folder", "book.xlsx"])
@pytest.mark.parametrize("kind", KINDS)
def test_made_up_instances(tmp_path, kind, name):
    draft = pyrail.generate(kind, tmp_path / name, scale=0.05, seed=len(name))
    assert_same(tmp_path / name, draft)


@given(st.integers(0, 999 * 3600))
def test_times_of_day(seconds):
    assert parse_clock(format_clock(seconds)) == seconds


def test_no_cell_is_a_formula(tmp_path):
    texts = ["=1+1", "+1", "-1+1", "@a"]
    draft = Draft({"kind": "k"}, {"all": pd.DataFrame({"id": texts, "number": -1.5})})
    write_instance(tmp_path / "folder", draft, SCHEMA)
    rows = list(csv.reader(io.StringIO((tmp_path / "folder" / "all.csv").read_text())))
    assert rows[1:] == [[f"'{text}", "-1.5"] for text in texts]
    write_instance(tmp_path / "x.xlsx", draft, SCHEMA)
    cells = openpyxl.load_workbook(tmp_path / "x.xlsx")["all"]["A"][1:]
    assert [(cell.value, cell.data_type) for cell in cells] == [(text, "s") for text in texts]


@pytest.mark.parametrize("kind", KINDS)
def test_a_new_workbook_explains_each_column(tmp_path, kind):
    path = pyrail.new(PLANNERS[kind].example, tmp_path / "x.xlsx")
    assert_same(path, PLANNERS[kind].example)
    book = openpyxl.load_workbook(path)
    for table in PLANNERS[kind].schema.inputs:
        for column, cell in zip(table.columns, book[table.name][1], strict=True):
            assert column.meaning in cell.comment.text and column.unit in cell.comment.text


def test_own_rules_and_their_data_go_to_a_workbook_and_back(tmp_path):
    folder = pyrail.new("blockade", tmp_path / "mine")
    stations = pd.read_csv(folder / "stations.csv")
    stations.assign(noise=[1.5, 2, None, 4, 5]).to_csv(folder / "stations.csv", index=False)
    with (folder / "instance.toml").open("a") as settings:
        settings.write("limit = 7\n")
    (folder / "rules.mzn").write_text('include "more.mzn"; int: limit; int: most;')
    (folder / "more.mzn").write_text("array[STATION] of float: noise;")
    (folder / "rules.dzn").write_text("most = 3;")
    first = pyrail.load(folder)
    for source, name in (("mine", "book.xlsx"), ("book.xlsx", "again")):
        copy = pyrail.load(pyrail.new(tmp_path / source, tmp_path / name))
        assert (copy.rules.files, copy.dataset.warnings) == (first.rules.files, ())
        assert copy.dataset.own_settings == {"limit": 7}
        noise = copy.dataset.own_columns["stations"]["noise"].astype(float)
        assert noise.fillna(0).tolist() == [1.5, 2, 0, 4, 5]
