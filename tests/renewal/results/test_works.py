"""The user's list, as it comes back."""

import pandas as pd
import pytest
from pytest import approx

import pyrail
from tests.renewal.tiny import day, listed, price, work

LIST = [
    work("Z", 9, 10, earliest=1, latest=14, Manager="Track", **{"from": "B", "to": "C"}),
    work("A", 3, 4, Manager="007"),
    work("M", 12, earliest=1, latest=14, closure="25%"),
]


@pytest.mark.parametrize("suffix", ["", ".xlsx"])
def test_it_keeps_its_order_and_columns_and_is_valid_input_again(suffix, tmp_path):
    draft, out = listed(*LIST), tmp_path / f"plan{suffix}"
    result = pyrail.solve(draft, out=out, workers=1)
    table = (
        pd.read_excel(out, "works", dtype=str)
        if suffix
        else pd.read_csv(out / "works.csv", dtype=str)
    ).fillna("")
    assert table.columns[: len(LIST[0])].tolist() == list(LIST[0])
    assert table[["work", "Manager", "status", "moved_days"]].to_numpy().tolist() == [
        ["Z", "Track", "moved", "-6"],
        ["A", "007", "kept", "0"],
        ["M", "", "kept", "0"],
    ]
    assert [table[name][0][:10] for name in ("first_day", "listed_first_day")] == [day(3), day(9)]
    assert (result.objective, result.metrics["listed_cost"]) == approx((48, 96))
    assert pyrail.check(draft, out).objective == approx(48)
    again = pyrail.solve(pyrail.load(draft, tables={"works": table}), workers=1)
    assert again.metrics["listed_cost"] == approx(48) and again.metrics["works_moved"] == 0
    assert again.tables["works"].columns.tolist() == table.columns.tolist()


def classes(*rows, **settings):
    table = price(listed(*rows, periods=150, traffic_period_hours=12, **settings)).tables
    return table["restrictions"], table["works"]["class"].tolist()


# It leaves 0.8 of the one path an hour that the trains need.
LIGHT = work("L", 1, 150, closure="60%")


@pytest.mark.parametrize(
    ("row", "runs"),
    [
        (work("T", 50, 84), [(49, "minor"), (35, "major"), (66, "minor")]),
        (work("T", 50, 51), [(49, "minor"), (2, "medium"), (99, "minor")]),
        (work("T", 50, 57, closure="70%"), [(49, "minor"), (8, "high"), (93, "minor")]),
    ],
)
def test_annex_vii_counts_day_by_day(row, runs):
    table, gravest = classes(LIGHT, row)
    assert list(zip(table["days"], table["class"], strict=True)) == runs
    assert table["works"].tolist() == ["L", "L, T", "L"] and gravest[1] == runs[1][1]


def test_a_weekend_from_friday_night_is_medium_and_has_its_deadline():
    row = work("T", f"{day(5)} 23:00", f"{day(8)} 05:00")
    table, gravest = classes(row, timetable_change="2026-12-13")
    assert gravest == ["medium"] and table["days"].sum() == 4
    (medium,) = table[table["class"] == "medium"].itertuples()
    assert (medium.days, str(medium.publish_by.date())) == (2, "2025-12-13")


def test_the_list_itself_can_be_checked_as_a_plan_whatever_its_columns():
    draft = listed(*(row | {"cost": 1, "Trains": 3, "Reasons": "worn"} for row in LIST))
    assert pyrail.check(draft, {"works": draft.tables["works"]}).objective == approx(99)
