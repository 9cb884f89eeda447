"""Cases argued by hand, on the line of tiny.py."""

import shutil

import pytest

import pyrail
from pyrail import bundled
from tests.cargo.tiny import TINY, draft, long_line

AMPLE = {"workers": 1, "time_limit": 600}
BY_PLAN = ["plans", "plans-arc"]


def solved(shipments, method="design", tables=None, **settings):
    result = pyrail.solve(draft(shipments, tables, **settings), method=method, **AMPLE)
    assert (result.valid, result.status) == (True, "optimal")
    return result, result.tables["shipments"].set_index("shipment")


def test_a_deadline_that_is_just_met_is_met():
    # The stopping train takes 4 + 1 + 4 h, at 32 a car. A minute less needs the fast one, at 70.
    shipments = [("just", "A", "C", 1, 9, 100), ("not quite", "A", "C", 1, 8.99, 100)]
    result, delivered = solved(shipments, tables={"plans": []})
    assert delivered["hours"].tolist() == [9, 4]
    assert result.objective == pytest.approx(32 + 70 - 200)


@pytest.mark.parametrize("method", BY_PLAN)
def test_changing_trains_takes_time_and_money(method):
    # By shuttle it is 4 + 5 + 4 h, and 20 + 20 + 2 * 5 a car. With 12 h only the express will do.
    shipments = [("changes", "A", "C", 3, 13, 100), ("cannot", "A", "C", 1, 12, 100)]
    result, delivered = solved(shipments, method, plan="shuttles", transfer_cost=2)
    assert delivered["transfers"].tolist() == [1, 0]
    assert result.costs == pytest.approx({"trains": 190, "transfers": 30, "revenue": -400})


@pytest.mark.parametrize("method", BY_PLAN)
def test_max_transfers_forces_the_dearer_train(method):
    result, _ = solved([("s", "A", "C", 1, 24, 100)], method, plan="shuttles", max_transfers=0)
    assert result.objective == pytest.approx(70 - 100)


def test_given_plans_are_exempt_from_max_stops():
    # Without a stop, the best is two shuttles and a change, at 45 a car. Plan "through" has 32.
    shipments = [("s", "A", "C", 1, 24, 100)]
    assert solved(shipments, tables={"plans": []}, max_stops=0)[0].objective == pytest.approx(-55)
    assert solved(shipments, max_stops=0)[0].objective == pytest.approx(-68)


@pytest.mark.parametrize("method", BY_PLAN)
def test_cars_that_do_not_pay_ride_where_room_is_spare(method):
    # "rich" pays for room for 4 cars on both legs. "poor" earns 30 a car, and more room costs 32.
    shipments = [("rich", "A", "B", 4, 24, 100), ("poor", "B", "C", 10, 24, 30)]
    result, delivered = solved(shipments, method, plan="through")
    assert delivered["carried_share"].tolist() == pytest.approx([1, 0.4])
    assert delivered["reason"]["poor"] == "does not pay: a car earns 30, more room for it costs 32"
    assert result.objective == pytest.approx(4 * 32 - 400 - 4 * 30)


@pytest.mark.parametrize(("cars", "runs", "carried"), [(11, 1, 10), (13, 2, 13)])
def test_a_further_whole_train_runs_only_if_it_pays(cars, runs, carried):
    # A run costs 200, which one car over does not earn, and three do.
    result, _ = solved([("s", "A", "B", cars, 24, 100)], tables={"plans": []}, whole_trains=True)
    assert result.tables["trains"]["frequency"].tolist() == [runs]
    assert result.objective == pytest.approx(200 * runs - 100 * carried)


@pytest.mark.parametrize("method", BY_PLAN)
def test_a_shipment_is_not_split(method):
    # Each plan train must run once for its own cars, and then has room for 5 more. Split, "big"
    # would ride free. Unsplit, 5 of its cars ride, since the other 5 earn 150 and a run costs more.
    plans = [("p", "slow", 80, "A > B > C"), ("p", "fast", 160, "A > C")]
    shipments = [
        ("a", "A", "B", 5, 24, 100),
        ("b", "A", "C", 5, 4, 200),
        ("big", "A", "C", 10, 24, 30),
    ]
    result, delivered = solved(shipments, method, {"plans": plans}, whole_trains=True)
    assert delivered["carried_share"]["big"] == pytest.approx(0.5)
    assert result.objective == pytest.approx(320 + 700 - 500 - 1000 - 150)


def test_each_shipment_that_is_left_has_its_reason():
    shipments = [
        ("late", "A", "C", 1, 3.5, 500),
        ("backwards", "C", "A", 1, 24, 500),
        ("cheap", "A", "B", 1, 24, 5),
        ("empty", "A", "B", 0, 24, 500),
    ]
    result, delivered = solved(shipments)
    assert delivered["reason"].tolist() == [
        "fastest chain takes 4 h, deadline 3.5 h",
        "no chain of trains leads from C to A",
        "does not pay: a car earns 5, more room for it costs 20",
        "",
    ]
    assert result.objective == 0
    assert "  late: fastest chain takes 4 h, deadline 3.5 h" in result.summary


def test_the_reason_within_a_plan_is_about_its_trains():
    _, delivered = solved([("urgent", "A", "C", 2, 6, 200)], "plans", plan="through")
    assert delivered["reason"]["urgent"] == "fastest chain takes 9 h, deadline 6 h"


@pytest.mark.parametrize("method", ["design", "plans"])
def test_nothing_to_carry_still_gives_a_result_and_a_report(method, tmp_path):
    out = tmp_path / "out"
    instance = draft([("backwards", "C", "A", 1, 24, 500)])
    assert pyrail.solve(instance, method=method, out=out, **AMPLE).objective == 0
    assert pyrail.check(instance, out).valid
    assert "No train runs" in (out / "report.html").read_text("utf-8")


def test_ranking_needs_plans():
    with pytest.raises(pyrail.InputError, match=r"the instance has none. Add plans\.csv"):
        pyrail.solve(draft([("s", "A", "B", 1, 9, 9)], {"plans": []}), method="plans", **AMPLE)


@pytest.mark.parametrize("method", ["design", *BY_PLAN])
def test_a_rule_of_ones_own_is_kept(method, tmp_path):
    # With room for 4 cars on a train: "urgent" goes by express, the halves fill the shuttles, and
    # 2 cars of "all the way" fill the express. A design can give that shipment 4 on A > B > C.
    shutil.copytree(bundled.MODELS, tmp_path / "models")
    with (tmp_path / "models/cargo/service_network.mzn").open("a") as model:
        model.write("constraint forall (t in TRAIN) (room[t] <= 4 * car);\n")
    result = pyrail.solve(TINY, method=method, models=tmp_path / "models", **AMPLE)
    by_plan = 80 + 80 + 280 - 800 - 400 - 200
    designed = 80 + 80 + 140 + 128 - 800 - 400 - 400
    assert result.valid
    assert result.objective == pytest.approx(designed if method == "design" else by_plan)


def test_a_shipment_with_very_many_chains_is_carried():
    # In 17 h, "long" can take 3 of its 9 legs slowly. A slow train over these and a fast one over
    # the rest cost 720 and 12,150, and run 0.8 times. Changing costs 4, and "short" 60.
    result = pyrail.solve(long_line(10, 17), settings={"gap": 0.01}, **AMPLE)
    assert result.bound <= result.objective == pytest.approx(10_296 + 4 + 60 - 820_000)
