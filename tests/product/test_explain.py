import json

import pytest

import pyrail
from tests.product.kinds import AMPLE, tiny
from tests.renewal.results.test_explain import FREE, plan
from tests.renewal.tiny import day, listed, work


def test_explain_and_diff(cli):
    pyrail.new(listed(work("F", 3, 4), work("M", 9, 10, **FREE), traffic_period_hours=12), "year")
    plan(M=3)["works"].to_csv("mine.csv", index=False)
    shown = cli("explain", "year", "mine.csv", "--work", "m").out
    assert "Wed 2027-01-06" in shown and "planned" in shown and "|" + "#" * 24 in shown
    assert "48 less (-50.0%)" in cli("diff", "year", "listed", "mine.csv").out
    (move,) = json.loads(cli("diff", "year", "mine.csv", "listed", "--json").out)["tables"]["moves"]
    assert (move["days"], move["extra_cost"], move["exact"]) == (6, 48, True)
    assert "A – B" in cli("explain", "year", "--day", day(3)).out


def test_check_writes_the_result_of_any_kind(cli):
    pyrail.solve(pyrail.new(tiny("traffic"), "day"), out="solved", **AMPLE)
    assert cli("check", "day", "solved", "--out", "checked").code == 0
    before, after = (pyrail.check("day", name).objective for name in ("solved", "checked"))
    assert before == pytest.approx(after)
    assert cli("check", "day", "--out", "checked").code == 2
    assert "for plans of track works" in cli("diff", "day", "solved", "checked").err
