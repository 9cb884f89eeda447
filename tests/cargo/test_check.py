"""A good solution passes, and each rule fails it when broken."""

import pandas as pd
import pytest

import pyrail
from tests.cargo.tiny import TINY, draft

TRAINS = [("slow", 80, "A > B > C", 1.0), ("fast", 160, "A > C", 0.2), ("bc", 80, "B > C", 0.0)]
ROUTES = [
    ("first half", "slow", "A", "B", 4),
    ("second half", "slow", "B", "C", 4),
    ("all the way", "slow", "B", "C", 6),
    ("all the way", "slow", "A", "B", 6),
    ("urgent", "fast", "A", "C", 2),
]
CHANGING = {
    "trains": {2: ("bc", 80, "B > C", 0.6)},
    "routes": {2: ("all the way", "bc", "B", "C", 6)},
}


def checked(trains=None, routes=None, **settings):
    """The good solution, with the rows of these numbers replaced or added."""

    def frame(rows, changes, columns):
        rows = {**dict(enumerate(rows)), **(changes or {})}
        return pd.DataFrame([row for row in rows.values() if row], columns=columns.split())

    tables = {
        "trains": frame(TRAINS, trains, "train speed_kmh stops frequency"),
        "routes": frame(ROUTES, routes, "shipment train from to cars"),
    }
    return pyrail.check(TINY, tables, settings=settings, workers=1)


def test_a_solution_made_by_hand_is_priced():
    verdict = checked()
    assert verdict.valid
    assert verdict.costs == pytest.approx({"trains": 460, "transfers": 0, "revenue": -1800})
    assert verdict.metrics["carried_share"] == pytest.approx(16 / 17)
    assert verdict.tables["shipments"]["hours"].tolist()[:4] == [4, 4, 9, 4]
    assert verdict.tables["loads"]["cars"].tolist() == [10, 10, 2, 0]


def test_a_change_of_trains_is_priced_and_timed():
    verdict = checked(**CHANGING, transfer_cost=2)
    assert verdict.valid
    assert verdict.costs["transfers"] == 6 * 5 * 2
    assert verdict.tables["shipments"].loc[2, ["hours", "transfers"]].tolist() == [13, 1]


def test_leaving_what_would_pay_is_lawful_and_said():
    verdict = checked(routes={0: None})
    assert verdict.valid
    assert "though it would pay" in verdict.tables["shipments"]["reason"][0]


@pytest.mark.parametrize(
    ("change", "fault"),
    [
        ({"trains": {0: ("slow", 80, "A > B > C", 0.9)}}, "10 cars on A > B, with room for 9"),
        ({"trains": {1: ("fast", 80, "A > C", 0.2)}}, "That leg exists at 160 km/h only"),
        ({"trains": {2: ("bc", 80, "B > C > B", 0)}}, "calls at B twice"),
        (
            {"routes": {5: ("hopeless", "fast", "A", "C", 0.001)}},
            "takes 4 h, but its deadline is 3",
        ),
        ({"routes": {0: ("frist half", "slow", "A", "B", 4)}}, 'Did you mean "first half"'),
        ({"routes": {0: ("first half", "slwo", "A", "B", 4)}}, 'train "slwo" is not in trains'),
        ({"routes": {4: ("urgent", "slow", "A", "C", 2)}}, "A > C is not a leg of train slow"),
        ({"routes": {2: None}}, "not one chain"),
        ({"routes": {5: ("all the way", "fast", "A", "C", 0)}}, "not one chain"),
        ({"routes": {5: ("first half", "slow", "B", "C", 0)}}, "not one chain"),
        ({"routes": {2: ("all the way", "slow", "B", "C", 5)}}, "6 cars on one leg and 5 on"),
        ({"routes": {0: ("first half", "slow", "A", "B", 4.5)}}, "but it has only 4"),
        ({"whole_trains": True}, "its frequency is 0.2, but whole_trains is set"),
        ({**CHANGING, "max_transfers": 0}, "but max_transfers is 0"),
        ({"plan": "through"}, "plan through has no train with this speed and these stops"),
        ({"plan": "shuttles", "max_stops": 0}, "it makes 1 stops, but max_stops is 0"),
    ],
)
def test_each_broken_rule_is_named(change, fault):
    assert fault in "\n".join(map(str, checked(**change).faults))


def test_a_design_is_no_start_for_ranking_plans():
    design = pyrail.solve(TINY, workers=1, time_limit=600)
    result = pyrail.solve(TINY, method="plans", start=design, workers=1, time_limit=600)
    assert result.objective == pytest.approx(-1230)
    assert any("no one given plan has all these trains" in warning for warning in result.warnings)


def test_changing_to_a_copy_of_a_train_is_no_faster_than_staying():
    hubs = [("A", 5, 1), ("B", 0, 3), ("C", 5, 1)]
    instance = draft([("s", "A", "C", 1, 10, 100)], {"hubs": hubs})
    trains = [("one", 80, "A > B > C", 0.1), ("copy", 80, "A > B > C", 0.1)]
    routes = [("s", "one", "A", "B", 1), ("s", "copy", "B", "C", 1)]
    tables = {
        "trains": pd.DataFrame(trains, columns=["train", "speed_kmh", "stops", "frequency"]),
        "routes": pd.DataFrame(routes, columns=["shipment", "train", "from", "to", "cars"]),
    }
    assert "it takes 11 h, but its deadline is 10 h" in str(pyrail.check(instance, tables).faults)
