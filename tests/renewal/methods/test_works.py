"""Planning works. A day with A-B or B-C shut costs 24, and with both shut no more."""

import pandas as pd
import pytest
from pytest import approx

import pyrail
from pyrail.renewal.methods import solve as methods
from tests.renewal.tiny import day, listed, price, work
from tests.traffic.tiny import frame

FREE, ON_BC = {"earliest": 1, "latest": 14}, {"from": "B", "to": "C"}
FIXED, MOVABLE = work("F", 3, 4), work("M", 9, 10, **FREE, **ON_BC)
CREW = {
    "resources": frame("resource available cost", ("crew", 1, 0)),
    "usage": frame("work resource amount", ("F", "crew", 1), ("M", "crew", 1)),
}


def ties(*rows):
    return {"ties": frame("work tie other days", *rows)}


def fortnight(*rows, **options):
    return listed(*rows, traffic_period_hours=12, **options)


# The instance, its optimum, and a first day of M that breaks the rule, with the rule's name.
CASES = {
    "window": (fortnight(FIXED, MOVABLE | {"earliest": day(4)}), 72, 3, "window"),
    "slack": (
        fortnight(work("F", 3, 4, earliest=3, latest=4), work("M", 9, 10), slack_days=5),
        72,
        3,
        "window",
    ),
    "after": (fortnight(FIXED, MOVABLE, tables=ties(("M", "after", "F", 2))), 96, 6, "must follow"),
    "apart": (fortnight(FIXED, MOVABLE, tables=ties(("M", "apart", "F", 0))), 96, 4, "apart"),
    # G shuts a line that no train uses.
    "with": (
        fortnight(
            FIXED,
            MOVABLE,
            work("G", 4, 10, **{"from": "X", "to": "Y"}),
            tables=ties(("M", "with", "G", 0)),
        ),
        *(72, 3, "with"),
    ),
    "resource": (fortnight(FIXED, MOVABLE, tables=CREW), 96, 4, "resource"),
    "embargo": (
        fortnight(
            FIXED, MOVABLE, tables={"embargoes": frame("start end link", (day(3), day(3), "B-C"))}
        ),
        72,
        3,
        "embargo",
    ),
    "exclusion": (
        fortnight(FIXED, MOVABLE, tables={"exclusions": frame("link other_link", ("A-B", "B-C"))}),
        96,
        3,
        "exclusion",
    ),
}


@pytest.mark.parametrize("rule", CASES)
def test_a_rule_decides_the_optimum_and_check_names_it(rule):
    draft, cost, first, words = CASES[rule]
    result = pyrail.solve(draft, workers=1)
    assert (result.status, result.objective) == ("optimal", approx(cost))
    assert [words in str(fault) for fault in price(draft, ("M", first)).faults] == [True]


@pytest.mark.parametrize("solver", ["highs", "coin-bc", "gecode", "chuffed"])
@pytest.mark.parametrize("method", ["bilevel", "proxy", "listed"])
def test_every_solver_takes_shifts_variants_and_ties(method, solver):
    # Nights lose 12 trains each. Under F they lose none, but N must wait a day after M.
    nights = {"start": "12:00", "end": "24:00", "shifts": 2, **FREE, **ON_BC}
    rows = (
        *(FIXED, MOVABLE | {"variant": "days"}, work("M", variant="nights", cost=1, **nights)),
        work("N", 13, earliest=1, latest=14),
    )
    draft = fortnight(*rows, tables=ties(("N", "after", "M", 1)))
    result = pyrail.solve(draft, method=method, solver=solver, workers=1, time_limit=600)
    # By the proxy a link costs 2 a day, and 0.5 under another. F costs 4 and N 2; M's nights 0.5.
    assert result.objective == approx({"bilevel": 72, "proxy": 7, "listed": 120}[method])


@pytest.mark.parametrize(("change_cost", "status"), [(47, "moved"), (48, "kept")])
@pytest.mark.parametrize("whole", [True, False])
def test_a_work_moves_only_if_that_pays(change_cost, status, whole, monkeypatch):
    monkeypatch.setattr(methods, "SMALL", methods.SMALL if whole else -1)
    idle = [work(f"X{n}", 5 + n, **FREE, **{"from": "X", "to": "Y"}) for n in range(3)]
    draft = fortnight(FIXED, MOVABLE, *idle, change_cost=change_cost, iterations=4)
    assert pyrail.solve(draft, workers=1).tables["works"]["status"].tolist() == [
        "kept",
        status,
        *["kept"] * 3,
    ]


def test_works_of_a_start_that_gain_nothing_go_back_to_their_dates():
    idle = work("X", 5, **FREE, **{"from": "X", "to": "Y"})
    start = {"works": pd.DataFrame({"work": ["M", "X"], "first_day": [day(3), day(11)]})}
    result = pyrail.solve(fortnight(FIXED, MOVABLE, idle), start=start, workers=1)
    assert result.tables["works"]["status"].tolist() == ["kept", "moved", "kept"]
    assert result.metrics["start_objective"] == result.objective == approx(48)


def test_a_dear_work_is_cancelled_with_its_reason():
    result = pyrail.solve(fortnight(FIXED, work("M", 9, 10, cancel_cost=5)), workers=1)
    assert result.objective == approx(53) and result.tables["works"]["status"][1] == "cancelled"
    assert any("M is cancelled: it has room" in line for line in result.summary)


def test_a_list_that_breaks_a_rule_is_no_plan_and_no_baseline():
    draft = fortnight(FIXED, work("M", 4, 5, **FREE, **ON_BC), tables=CREW)
    refused, mended = (pyrail.solve(draft, method=m, workers=1) for m in ("listed", "bilevel"))
    assert (
        refused.status == "infeasible"
        and "resource" in refused.summary[0]
        and "72" in refused.summary[0]
    )
    assert mended.objective == approx(96) and not mended.metrics["listed_valid"]
    assert "breaks a rule" in mended.warnings[0] and not any("saves" in s for s in mended.summary)


def test_ties_that_clash_are_named_and_no_other():
    rows = (("M", "after", "F", 0), ("M", "apart", "N", 0), ("F", "after", "M", 0))
    result = pyrail.solve(fortnight(FIXED, MOVABLE, work("N", 1), tables=ties(*rows)), workers=1)
    assert result.status == "infeasible" and "apart" not in result.summary[0]
    assert "the tie M after F" in result.summary[0] and "the tie F after M" in result.summary[0]


def test_the_bundled_list_is_improved_to_its_optimum(solved_example):
    result, _ = solved_example("line-works")
    assert result.status == "optimal" and result.objective < 0.7 * result.metrics["listed_cost"]
