"""The printed data of Lin and others, against values that an independent path model proves."""

import pytest

import pyrail
from pyrail.cargo.data.candidates import all_candidates
from pyrail.cargo.data.generate import generate

AMPLE = {"workers": 1, "time_limit": 600}
#: Objective, and the percentage of cars that is carried.
PLANS = {
    "I": (-7_555_960.94, 98.00),
    "II": (-6_883_157.66, 86.66),
    "III": (-6_967_545.98, 88.08),
    "IV": (-7_573_136.69, 98.53),
    "V": (-7_617_245.80, 100),
    "VI": (-7_401_646.95, 94.22),
    "VII": (-7_401_646.95, 94.22),
    "VIII": (-7_614_914.87, 100),
    "IX": (-7_617_832.37, 100),
    "X": (-7_617_832.37, 100),
}


def test_all_ten_plans_get_their_values():
    result = pyrail.solve("beijing-guangzhou", method="plans", **AMPLE)
    ranked = result.tables["plans"]
    assert (result.valid, result.status) == (True, "optimal")
    assert ranked["plan"].tolist() == sorted(PLANS, key=lambda plan: PLANS[plan][0])
    for row in ranked.itertuples():
        assert (row.objective, 100 * row.carried_share) == pytest.approx(PLANS[row.plan], abs=0.01)


@pytest.mark.parametrize(
    ("method", "whole", "objective"),
    [("plans-arc", False, -6_883_157.66), ("plans", True, -6_870_820.48)],
)
def test_plan_two_by_arcs_and_with_whole_trains(method, whole, objective):
    settings = {"plan": "II", "whole_trains": whole}
    result = pyrail.solve("beijing-guangzhou", method=method, settings=settings, **AMPLE)
    assert (result.status, result.objective) == ("optimal", pytest.approx(objective, abs=0.01))
    reasons = result.tables["shipments"].set_index("shipment")["reason"]
    assert reasons["F12"] == "fastest chain takes 26.7 h, deadline 24 h"


def test_the_design_beats_every_plan(solved_example):
    result, out = solved_example("beijing-guangzhou")
    assert len(all_candidates(pyrail.load("beijing-guangzhou").data)) == 171
    assert result.valid
    assert -7_622_466 <= result.objective <= -7_622_413.54
    assert (result.status, result.bound) == ("optimal", result.objective)
    steps = result.tables["iterations"]
    relaxed = steps["bound"][steps["step"].str.contains("relaxation")].max()
    assert relaxed == pytest.approx(-7_622_545.61, abs=0.01)
    assert result.metrics["carried_share"] == pytest.approx(1)
    assert "better than the best given plan, IX" in (out / "report.html").read_text("utf-8")


@pytest.mark.parametrize("both_ways", [False, True])
def test_a_made_up_network_is_designed_near_its_bound(both_ways, tmp_path):
    instance = generate(0.12, 1, both_ways)
    wanted = 0.2 if both_ways else 0.03
    result = pyrail.solve(instance, settings={"gap": wanted}, out=tmp_path / "out", **AMPLE)
    assert result.valid
    assert not [warning for warning in result.warnings if "dropped" in warning]
    assert result.metrics["lost_revenue"] == 0
    assert 0 <= result.metrics["gap"] <= wanted
    assert result.objective < result.tables["plans"]["objective"].min()
