"""A cell means what the spreadsheet shows, in each workbook format."""

import datetime as dt
import tracemalloc

import pytest

import pyrail
from pyrail.bundled import INSTANCES
from tests.files.instances import assert_same
from tests.files.workbooks import ERROR, Percent, save, sheets_of


@pytest.fixture(params=[".xlsx", ".xls", ".ods"])
def path(request, tmp_path):
    return tmp_path / f"book{request.param}"


@pytest.fixture
def sheets():
    return sheets_of(INSTANCES / "junction")


def test_times_dates_and_percentages(path, sheets):
    minutes = [(0, 10 * 60), (12 * 60, 24 * 60), (23 * 60, 25 * 60 + 10)]
    for row, span in zip(sheets["demand"][1:], minutes, strict=False):
        row[2:4] = (dt.timedelta(minutes=m) for m in span)
    sheets["projects"][0].append("latest")
    sheets["projects"][1].append(dt.date(9999, 12, 31))
    sheets["projects"][2].append(dt.date(2027, 6, 30))
    sheets["settings"] = [row for row in sheets["settings"] if row[0] != "coordination"]
    sheets["settings"].append(["coordination", Percent(0.6)])
    instance = pyrail.load(save(path, sheets))
    read = instance.tables["demand"][["start", "end"]].head(3) // 60
    assert read.to_numpy().tolist() == [*map(list, minutes)]
    assert instance.tables["projects"]["latest"].head(2).dt.year.tolist() == [2199, 2027]
    assert instance.settings.coordination == 0.6


@pytest.mark.parametrize(
    ("table", "column", "cell", "words"),
    [
        ("tasks", "min_rest", ERROR, "its formula gives #REF!"),
        ("demand", "day_type", ERROR, "its formula gives #REF!"),
        ("links", "capacity", Percent(1), "100% is a percentage"),
        ("demand", "end", 10.3, "the number 10.3 is ambiguous"),
    ],
)
def test_cells_that_would_be_misread(path, sheets, table, column, cell, words):
    sheets[table][1][sheets[table][0].index(column)] = cell
    with pytest.raises(pyrail.InputError) as caught:
        pyrail.load(save(path, sheets))
    assert f'sheet "{table}", row 2, column {column}: {words}' in str(caught.value)


def test_a_cell_merged_downwards_stands_for_each_row(path, sheets):
    sheets["demand"][2][1] = ""
    assert_same(save(path, sheets, ("demand", 1, 1, 2, 1)), "junction")


def test_a_cell_merged_across_stands_for_each_column(path, sheets):
    sheets["tasks"][1][3:5] = 4.0, ""
    tasks = pyrail.load(save(path, sheets, ("tasks", 1, 3, 1, 4))).tables["tasks"]
    assert tasks.loc[2, ["min_rest", "max_rest"]].tolist() == [4, 4]


def test_a_cell_merged_across_the_table_is_a_title(path, sheets):
    sheets["tasks"].insert(4, ["Region West"])
    instance = pyrail.load(save(path, sheets, ("tasks", 4, 0, 4, 4)))
    assert_same(instance, "junction")
    assert 'row 5: "Region West" is read as a title' in instance.dataset.warnings[0]


def test_a_stray_cell_far_out_costs_little_memory(path, sheets):
    down, across = (60_000, 250) if path.suffix == ".xls" else (100_000, 900)
    sheets["tasks"] += [[]] * down + [[""] * across + ["x"]]
    save(path, sheets)
    pyrail.load("junction")
    tracemalloc.start()
    try:
        if path.suffix == ".xlsx":
            with pytest.raises(pyrail.InputError, match=r'"tasks": it reaches to cell AHQ100017'):
                pyrail.load(path)
        else:
            assert_same(path, "junction")
        # The whole rectangle would take 120 MB and 720 MB, in pointers alone.
        assert tracemalloc.get_traced_memory()[1] < 60e6
    finally:
        tracemalloc.stop()


def test_a_workbook_cut_short(path, sheets):
    path.write_bytes(save(path, sheets).read_bytes()[:1500])
    with pytest.raises(pyrail.InputError, match="Save it again"):
        pyrail.load(path)


def test_a_workbook_under_another_formats_ending(path, sheets):
    other = path.with_suffix(".xls" if path.suffix == ".xlsx" else ".xlsx")
    assert_same(save(path, sheets).rename(other), "junction")
