"""The report's own case, and Sweden."""

import pytest
from pytest import approx

import pyrail


def test_the_junction_is_solved_to_its_optimum(solved_example):
    result, _ = solved_example("junction")
    assert (result.status, result.objective) == ("optimal", approx(502.1068, abs=1e-4))
    assert (result.costs["resources"], result.costs["traffic"]) == approx((20, 482.1068), abs=1e-4)


# benchmarks/renewal.py has all twelve.
@pytest.mark.parametrize(
    ("settings", "cost", "blocking"),
    [
        ({"periods": 35, "resource_weight": 0}, 11.525, 67),
        ({"periods": 40, "resource_weight": 0}, 11.375, 65),
        ({"periods": 40, "disruption_cost": 0}, 13, None),
        ({"periods": 45}, 25.075, 101),
        ({"periods": 1000, "resource_weight": 0}, 11.375, 65),
    ],
)
def test_the_proxy_gives_the_values_of_tables_2_4_and_6(settings, cost, blocking):
    result = pyrail.solve("junction", method="proxy", settings=settings, workers=1)
    assert (result.status, result.objective) == ("optimal", approx(cost))
    assert blocking in (None, result.metrics["blocking_lower"])


def test_the_schedule_that_beats_the_reports_66():
    starts = [9, 13, 25, 1, 5, 9, 13, 23, 31, 35, 2, 5, 9, 25, 31]
    schedule = pyrail.load("junction").tables["tasks"].assign(start_period=starts)
    verdict = pyrail.check("junction", {"schedule": schedule[["project", "task", "start_period"]]})
    assert verdict.valid and verdict.metrics["blocking_lower"] == 65


def test_swedens_reference_schedule_and_undisturbed_days(shared):
    sweden = pyrail.load(shared / "instances" / "sweden")
    verdict = pyrail.check(sweden, shared / "instances" / "sweden-reference")
    assert verdict.valid and verdict.costs["resources"] == 10_100
    assert verdict.objective == approx(720_950, abs=1)
    assert len(verdict.tables["days"]) == 365

    for day_type, cost in (("weekday", 130.62), ("weekend", 7.774)):
        result = pyrail.solve(sweden, settings={"kind": "traffic", "day_type": day_type})
        assert (result.status, result.objective) == ("optimal", approx(cost, abs=0.005))
