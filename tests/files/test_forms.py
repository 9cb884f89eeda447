"""However a planner saves the tables, they give the same instance."""

import datetime as dt
import re

import openpyxl
import pandas as pd
import pytest

import pyrail
from pyrail.bundled import INSTANCES
from pyrail.files.write import settings_record
from tests.files.instances import (
    assert_same,
    decimal_comma,
    each_cell,
    edited,
    rows_of,
    save_folder,
    save_workbook,
)

EXAMPLES = ["junction", "blockade", "two-lines", "beijing-guangzhou"]
CLOCK = re.compile(r"(\d\d):(\d\d)")


def shouted(cell):
    return cell.upper() if cell in ("yes", "no", "one-way", "single", "double") else cell


def thousands(gap, mark):
    def change(cell):
        if not re.fullmatch(r"\d+(\.\d+)?", cell):
            return cell
        whole, _, fraction = cell.partition(".")
        return f"{int(whole):,}".replace(",", gap) + (mark + fraction if fraction else "")

    return each_cell(change)


def with_point_zero(rows):
    # A platform's label is text, even if it is a digit.
    numeric = [not name.startswith("platform_") for name in rows[0]]
    return [[c + ".0" * (n and c.isdigit()) for c, n in zip(r, numeric, strict=True)] for r in rows]


def clocks(make):
    return each_cell(lambda c: make(*map(int, m.groups())) if (m := CLOCK.fullmatch(c)) else c)


LAYOUTS = {
    "as it is": list,
    "headers": lambda rows: [[f" {h.replace('_', ' ').title()} " for h in rows[0]], *rows[1:]],
    "column order": lambda rows: [row[::-1] for row in rows],
    "extra columns": lambda rows: [
        ["", "Remark", *rows[0]],
        *(["", "see, p. 3", *r] for r in rows[1:]),
    ],
    "empty rows": lambda rows: [r for row in rows for r in ([], [""] * len(row), row)],
    "titles": lambda rows: [["Plan; 2027, draft"], [rows[0][0], "is the id"], [], *rows],
    "joined files": lambda rows: [*rows[:2], rows[0], *rows[2:]],
    "spaces": each_cell(lambda cell: f" {cell}\u00a0"),
    "words": each_cell(shouted),
    "3.0": with_point_zero,
    "8:00": clocks(lambda hours, minutes: f"{hours}:{minutes:02}"),
    "08:00:00": clocks(lambda hours, minutes: f"{hours:02}:{minutes:02}:00"),
}
DIALECTS = {
    **{name: {"encoding": name} for name in ("utf-8-sig", "utf-16", "utf-16-be", "cp1252")},
    "tabs": {"separator": "\t"},
    "sep line": {"separator": ";", "first": "sep=;\r\n"},
    "decimal commas": {"separator": ";", "change": each_cell(decimal_comma)},
    "quoted decimal commas": {"change": each_cell(decimal_comma)},
    "1.000,5": {"separator": ";", "change": thousands(".", ",")},
    "1 000,5": {"separator": ";", "change": thousands("\u202f", ",")},
    "1,000.5": {"change": thousands(",", ".")},
    '="007"': {"change": each_cell(lambda cell: cell and f'="{cell}"')},
    "file names": {"name": str.upper},
    **{name: {"change": change} for name, change in LAYOUTS.items()},
}


@pytest.fixture(scope="module", params=EXAMPLES)
def clean(request):
    return pyrail.load(request.param)


@pytest.mark.parametrize("dialect", DIALECTS)
def test_folders(tmp_path, clean, dialect):
    assert_same(save_folder(clean.path, tmp_path / "saved", **DIALECTS[dialect]), clean)


@pytest.mark.parametrize("layout", ["headers", "extra columns", "empty rows", "titles"])
def test_workbooks(tmp_path, clean, layout):
    path = save_workbook(
        clean.path, tmp_path / "x.xlsx", LAYOUTS[layout], lambda n: f"{n.title()} "
    )
    assert_same(path, clean)


def test_dataframes_as_pandas_reads_them(clean):
    tables = {file.stem: pd.read_csv(file) for file in clean.path.glob("*.csv")}
    settings = settings_record(clean.settings)
    assert_same(pyrail.Draft(settings, tables), clean)


@pytest.mark.parametrize("style", ["h:mm", "[h]:mm:ss", "h:mm AM/PM"])
def test_a_spreadsheets_own_times(tmp_path, style):
    path = save_workbook(INSTANCES / "junction", tmp_path / "x.xlsx")
    book = openpyxl.load_workbook(path)
    spans = [(0, 8 * 60), (8 * 60, 24 * 60), (23 * 60, 25 * 60 + 10), (47 * 60, 49 * 60)]
    for row, span in enumerate(spans, 2):
        for column, minutes in zip("CD", span, strict=True):
            book["demand"][f"{column}{row}"] = minutes / 1440
            book["demand"][f"{column}{row}"].number_format = style
    book.save(path)
    demand = pyrail.load(path).tables["demand"]
    assert (demand[["start", "end"]].head(4) // 60).to_numpy().tolist() == [*map(list, spans)]


@pytest.mark.parametrize(
    "spelling",
    [
        "%Y-%m-%d",
        "%Y/%m/%d",
        "%Y%m%d",
        "%d.%m.%Y",
        "%d/%m/%Y",
        "%m/%d/%y",
        "%d-%b-%y",
        "%B %d, %Y",
        "%a %d %b %Y",
        "%Y-%m-%dT00:00:00",
        None,
    ],
)
def test_dates(tmp_path, spelling):
    # The 30th settles whether the first is in May or in March.
    days = [dt.datetime(2027, 5, 3), dt.datetime(2027, 6, 30)]
    shown = [f"{day:{spelling}}" if spelling else day for day in days]

    def dated(rows):
        if "cancel_cost" not in rows[0] or "project" not in rows[0]:
            return rows
        return [[*rows[0], "earliest", "latest"], *([*row, *shown] for row in rows[1:])]

    save = save_folder if spelling else save_workbook
    path = save(INSTANCES / "junction", tmp_path / ("x" if spelling else "x.xlsx"), dated)
    assert pyrail.load(path).tables["projects"].iloc[0][["earliest", "latest"]].tolist() == days


@pytest.mark.parametrize("save", [save_folder, save_workbook])
def test_ids_stay_text(tmp_path, save):
    ids = dict(zip("ABCDE", ["007", "1e3", "NA", "None", "Malmö C"], strict=True)) | {"IC1": "北京"}
    path = tmp_path / ("x.xlsx" if save is save_workbook else "x")
    tables = pyrail.load(
        save(INSTANCES / "blockade", path, each_cell(lambda c: ids.get(c, c)))
    ).tables
    assert tables["stations"]["station"].tolist() == list(ids.values())[:5]
    assert tables["timetable"]["train"].iloc[0] == "北京"


def test_an_id_is_the_same_as_number_and_as_text(tmp_path):
    numbered = each_cell(lambda cell: {"A": "7"}.get(cell, cell))
    book = openpyxl.load_workbook(
        save_workbook(INSTANCES / "blockade", tmp_path / "x.xlsx", numbered)
    )
    assert book["tracks"]["A2"].value == 7
    book["stations"]["A2"] = "7"
    book.save(tmp_path / "x.xlsx")
    assert pyrail.load(tmp_path / "x.xlsx").tables["tracks"]["from"].iloc[0] == "7"


def test_a_merged_cell_stands_for_each_of_its_rows(tmp_path):
    book = openpyxl.load_workbook(save_workbook(INSTANCES / "junction", tmp_path / "x.xlsx"))
    book["tasks"].merge_cells("A2:A4")
    book.save(tmp_path / "x.xlsx")
    assert_same(tmp_path / "x.xlsx", "junction")


def test_windows_1252_is_read_and_named(tmp_path):
    text = (INSTANCES / "blockade" / "stations.csv").read_text().replace("Ashby", "Växjö–Öst")
    instance = pyrail.load(edited(tmp_path, "blockade", stations=text.encode("cp1252")))
    assert instance.tables["stations"]["name"].iloc[0] == "Växjö–Öst"
    assert "Windows-1252" in instance.dataset.warnings[0]


@pytest.mark.parametrize("blocks", [True, False])
@pytest.mark.parametrize("save", [save_folder, save_workbook])
def test_demand_as_matrices(tmp_path, save, blocks):
    header, *rows = rows_of(INSTANCES / "two-lines")["demand"]
    long = pd.DataFrame(rows, columns=header)
    wide = long.pivot(index=["start", "end", "origin"], columns="destination", values="passengers")
    wide = wide.fillna("").assign(Total="1").reset_index()
    matrix = [wide.columns.tolist(), *wide.to_numpy().tolist()]
    if blocks:
        matrix = []
        for (start, end), block in wide.groupby(["start", "end"]):
            matrix += [[f"{start}-{end}", *wide.columns[3:]], *block.to_numpy()[:, 2:].tolist(), []]
    path = tmp_path / ("x.xlsx" if save is save_workbook else "x")
    save(INSTANCES / "two-lines", path, lambda own: matrix if own[0] == header else own)
    read, clean = (pyrail.load(source).tables["demand"] for source in (path, "two-lines"))
    assert sorted(read.to_numpy().tolist()) == sorted(clean.to_numpy().tolist())


def test_sweden_in_swedish_dress_and_as_a_workbook(tmp_path, shared):
    clean = pyrail.load(shared / "instances" / "sweden")
    options = {"change": each_cell(decimal_comma), "separator": ";", "encoding": "cp1252"}
    assert_same(save_folder(clean.path, tmp_path / "saved", **options), clean)
    assert_same(pyrail.new(clean, tmp_path / "x.xlsx"), clean)
