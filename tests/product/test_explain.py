import json

import pytest

import pyrail
from pyrail.api.registry import KINDS
from tests.product.kinds import tiny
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


@pytest.mark.parametrize("kind", KINDS)
def test_check_writes_the_result_of_any_kind(kind, solved_tiny, tmp_path):
    result = solved_tiny(kind)
    pyrail.check(tiny(kind), result, out=tmp_path, workers=1)
    assert pyrail.check(tiny(kind), tmp_path, workers=1).objective == pytest.approx(
        result.objective
    )
    assert (tmp_path / "report.html").exists()


def test_what_cannot_be_done_is_refused(cli):
    assert "Give the plan" in cli("check", "junction", "--out", "checked").err
    assert "for plans of track works" in cli("diff", "blockade", "one", "other").err
