"""What a row of the list means. One train an hour runs A > B > C, and costs 1 to cancel."""

import pandas as pd
import pytest
from pytest import approx

import pyrail
from tests.renewal.tiny import PAIR, day, listed, price, renewal, work
from tests.traffic.tiny import demand, frame, line, relations

NAMES = {"nodes": frame("node name", ("A", "Zürich Hauptbahnhof"), ("B", "St. Gallen"))}
BOTH_WAYS = {
    **line(["A-B", "B-C"], minutes=0, capacity=1, track="double"),
    "relations": relations("A/C", "C/A", cancel=1, shift=9),
    "demand": demand(("A/C", "00:00", "24:00", 24), ("C/A", "00:00", "24:00", 12)),
}
NIGHTS = {"start": "22:00", "end": "06:00"}


@pytest.mark.parametrize(
    ("rows", "tables", "cost"),
    [
        ([work("W", 2, 4)], {}, 72),
        ([work("W", 2, **{"from": "zuerich hbf", "to": "Sankt Gallen"})], NAMES, 24),
        ([work("W", 2, to="C")], {}, 24),
        ([work("W", 2, **{"from": "B", "to": None})], {}, 24),
        ([work("W", 2, link="B-C", **{"from": None, "to": None})], {}, 24),
        # Of two paths an hour, half a one is left.
        ([work("W", 2, closure="75%")], {}, 12),
        ([work("W", 2, closure="0.75")], {}, 12),
        ([work("W", 2, closure="1.5 trains/h")], {}, 12),
        ([work("W", 2, closure="one track")], {}, 24),
        # Half a path is left each way, which is all that the way back needs.
        ([work("W", 2, closure="one track")], BOTH_WAYS, 12),
        ([work("W", 2)], BOTH_WAYS, 36),
        ([work("W", 2, direction="forward", **{"from": "B", "to": "A"})], BOTH_WAYS, 12),
        # A tenth of an hour at 2 for each train, and once however many links it covers.
        ([work("W", 2, closure="+6 min", to="C")], {}, 4.8),
        ([work("W", 2, 3, closure="+6 min", **NIGHTS)], {}, 3.2),
        ([work("W", 1, 14, days="Sat, Sun")], {}, 96),
        ([work("W", 1, 7, days="Sun-Tue", **NIGHTS)], {}, 24),
        ([work("W", 2, None, last_day=None, shifts=3, **NIGHTS)], {}, 24),
        # The last night ends after the horizon, and the first day lies before it.
        ([work("W", 14, **NIGHTS)], {}, 2),
        ([work("W", 0, 1)], {}, 24),
        # Three quarters of an hour take 1.5 of two paths.
        ([work("W", 2, start="10:00", end="10:45")], {}, 0.5),
        ([work("W", f"{day(5)} 23:00", f"{day(8)} 05:00")], {}, 54),
        # The largest blocking of a link counts, and a work may have several places.
        ([work("W", 2, closure="75%"), work("V", 2, 3, closure="50%")], {}, 12),
        ([work("W", 2, closure="75%"), work("W", 2, **{"from": "B", "to": "C"})], {}, 24),
    ],
)
def test_a_row_costs_the_trains_that_it_stops(rows, tables, cost):
    draft = listed(*rows, tables=tables)
    result = pyrail.solve(draft, method="listed", workers=1)
    assert (result.objective, result.metrics["listed_cost"]) == approx((cost, cost))


def test_the_hours_after_midnight_have_the_next_days_trains():
    typed = demand(*(("A/C", "00:00", "24:00", n) for n in (24, 12)))
    tables = {"demand": typed.assign(day_type=["weekday", "weekend"])}
    days = price(listed(work("W", 5, **NIGHTS), tables=tables)).tables["days"]
    assert days["cost"].tolist()[3:7] == approx([0, 2, 3, 0])


def test_a_parallel_link_takes_the_trains_of_the_one_that_is_shut():
    links = frame(
        "link from to track capacity km",
        *(("old", "A", "B", "one-way", 2, 9), ("new", "A", "B", "one-way", 0.5, 7)),
        ("B-C", "B", "C", "one-way", 2, 1),
    )
    times = frame("link train_type minutes", *((name, "local", 0) for name in links["link"]))
    tables = {"links": links, "runtimes": times}
    assert price(listed(work("W", 2), tables=tables)).objective == approx(0)
    assert price(listed(work("W", 2, link="old"), tables=tables)).objective == approx(12)


UNUSABLE = [
    work("A1", 2),
    work("A2"),
    work("A3", 2, closure=None),
    work("A4", 2, to="Q"),
    work("A5"),
    work("A6", 2, days="Funday"),
]


def test_rows_that_cannot_be_used_are_all_named_and_grouped_by_cause():
    with pytest.raises(pyrail.InputError) as error:
        pyrail.load(listed(*UNUSABLE))
    faults = [str(fault) for fault in error.value.faults]
    assert len(faults) == 5 and "incomplete=skip" in faults[-1]
    assert "(A2)" in faults[0] and "(A5)" in faults[0] and "lacks a date" in faults[0]
    assert not any("A1" in fault for fault in faults)


def test_skipped_rows_come_back_with_their_reason_and_can_be_checked():
    draft = listed(*UNUSABLE, incomplete="skip")
    result = pyrail.solve(draft, workers=1)
    table = result.tables["works"]
    assert table["status"].tolist() == ["kept", *["skipped"] * 5] and table["reason"][1:].all()
    assert result.metrics["works_skipped"] == 5 and any("5 rows" in s for s in result.summary)
    assert pyrail.check(draft, result).objective == result.objective == approx(24)


def test_works_stand_beside_projects_and_share_their_possession():
    draft = renewal(PAIR | {"works": pd.DataFrame([work("W", 3)])})
    result = pyrail.solve(draft, workers=1)
    assert result.objective == approx(26) and set(result.tables["schedule"]["start_period"]) == {3}
    assert result.metrics["fixed_works_cost"] == approx(24)


@pytest.mark.parametrize(
    ("tables", "words"),
    [
        ({"embargoes": frame("start end", ("2017-01-04", "2017-01-05"))}, "embargoes"),
        ({"works": pd.DataFrame([work("W", "2017-01-04")])}, "costs the trains nothing"),
    ],
)
def test_dates_wholly_outside_the_horizon_are_mentioned(tables, words):
    (warning,) = pyrail.check(renewal(PAIR | tables)).warnings
    assert words in warning and "row" in warning and "2027-01-04 to 2027-01-07" in warning


def test_the_swiss_list_as_its_author_typed_it(shared, tmp_path):
    pyrail.new(shared / "instances" / "switzerland", place := tmp_path / "swiss")
    typed = shared / "instances" / "switzerland-as-typed" / "works.csv"
    (place / "works.csv").write_bytes(typed.read_bytes())
    with pytest.raises(pyrail.InputError, match="these 83 rows"):
        pyrail.load(place)
    instance = pyrail.load(place, {"incomplete": "skip"}).data
    assert sum(len(v.rows) for one in instance.works for v in one.variants) == 151


def test_a_made_up_list_is_valid_and_grows_with_its_scale():
    small, large = (pyrail.load(pyrail.generate("works", scale=s)) for s in (0.04, 0.2))
    assert (len(small.tables["works"]), len(large.tables["works"])) == (6, 30)
