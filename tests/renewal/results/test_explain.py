"""Every exact figure is the difference of two checks. A day with A-B or B-C shut costs 24."""

import json
import random

import pandas as pd
import pytest
from pytest import approx

import pyrail
from pyrail.renewal.results.analysis import what_if
from tests.renewal.tiny import PAIR, TINY, day, listed, renewal, work
from tests.traffic.tiny import demand, frame, line, relations

FREE, ON_BC = {"earliest": 1, "latest": 14}, {"from": "B", "to": "C"}
ONE = {"workers": 1}


def fortnight(*rows, **options):
    return pyrail.load(listed(*rows, traffic_period_hours=12, **options))


def plan(**first_days):
    rows = [(name, first and day(first)) for name, first in first_days.items()]
    return {"works": pd.DataFrame(rows, columns=["work", "first_day"])}


def made_up(seed):
    """Four works and a project on a line with a way round, under every kind of rule."""
    pick = random.Random(seed)
    shapes = [
        {"last": 3, "days": "Mon-Fri", "start": "20:00", "end": "06:00"},
        {"first": f"{day(2)} 22:00", "last": f"{day(4)} 05:00"},
        {"last": 2, "closure": "+6 min"},
        {"last": 3, "closure": "75%"},
    ]
    places = [{}, ON_BC, {"to": "D"}, {"to": "C"}]
    rows = [
        work(name, **{"first": 2, **shape, **pick.choice(places)}, earliest=1, latest=7)
        | {"cancel_cost": 0}
        for name, shape in zip("KLMN", pick.sample(shapes, 4), strict=True)
    ]
    tables = {
        **line(["A-B", "B-C", "A-D", "D-C"], minutes=30, capacity=2),
        "relations": relations("A/C", "B/C", cancel=5, shift=1, time=2),
        "demand": demand(("A/C", "00:00", "24:00", 40), ("B/C", "06:00", "18:00", 12)),
        "projects": frame("project cancel_cost delay_cost latest", ("P", 0, 0.5, day(8))),
        "tasks": frame("project task length min_rest", ("P", "1", 1, 1), ("P", "2", 2, 0)),
        "blockings": frame(
            "project task link blocking", ("P", "1", "A-D", 2), ("P", "2", "A-B", 1)
        ),
        "resources": frame("resource available cost", ("crew", 2, 3)),
        "usage": frame("work resource amount", *((w, "crew", 1) for w in "KLM")),
        "ties": frame("work tie other", ("K", pick.choice(["apart", "after", "with"]), "N")),
        "embargoes": frame("start end link", (day(7), day(7), "B-C")),
        "exclusions": frame("link other_link", *[("A-D", "B-C")] * (seed % 2)),
        "work_costs": frame("day_type cost", ("weekend", 2)),
    }
    options = {"change_cost": 1.5, "overlap": "add" if seed % 3 == 2 else "share"}
    draft = listed(*rows, tables=tables, periods=12, traffic_period_hours=6, **options)
    return pyrail.load(draft), lambda: {name: pick.randint(1, 5) for name in "KLMNP"}


def tables_of(firsts):
    start = firsts["P"]
    tasks = [("P", "1", start), ("P", "2", start + 2)] if start else []
    works = plan(**{name: first for name, first in firsts.items() if name != "P"})
    return works | {"schedule": frame("project task start_period", *tasks)}


@pytest.mark.parametrize("seed", range(3))
def test_each_exact_figure_is_the_difference_of_two_checks(seed):
    instance, draw = made_up(seed)
    now, other = draw(), draw() | {"L": None}

    def checked(firsts):
        return pyrail.check(instance, tables_of(firsts), **ONE)

    base, nothing = checked(now), dict.fromkeys(now)
    for name in ("KLM"[seed], "NPP"[seed]):
        answer = pyrail.explain(instance, tables_of(now), work=name, **ONE)
        without, figures = checked(now | {name: None}), answer.metrics
        assert figures["cost_in_plan_exact"] and figures["cost_alone_exact"]
        in_plan = base.costs["traffic"] - without.costs["traffic"]
        alone = checked(nothing | {name: now[name]}).costs["traffic"]
        assert (figures["cost_in_plan"], figures["cost_alone"]) == approx(
            (in_plan, alone), abs=1e-4
        )
        starts = answer.tables["starts"]
        assert len(starts) > 3 and starts["exact"].all()
        for row in starts.itertuples():
            moved = checked(now | {name: row.first_day.day - 3})
            assert row.extra_cost == approx(moved.objective - base.objective, abs=1e-4)
            assert bool(row.barred) == bool(moved.faults) or without.faults
            assert moved.faults or not row.barred
    answer, before = pyrail.diff(instance, tables_of(other), tables_of(now), **ONE), checked(other)
    assert answer.metrics["cost"] == approx(base.objective - before.objective, abs=1e-4)
    moves = answer.tables["moves"]
    assert set(moves["work"]) == {name for name in now if now[name] != other[name]}
    for row in moves.itertuples():
        back = checked(now | {row.work: other[row.work]})
        assert row.exact and row.extra_cost == approx(base.objective - back.objective, abs=1e-4)
    answer = pyrail.explain(instance, tables_of(now), day=day(4), **ONE)
    assert answer.metrics["cost"] == approx(base.tables["days"]["cost"][3], abs=1e-4)


def test_a_plan_made_by_hand_gets_the_whole_result(tmp_path):
    # M lies on F's link for one of its two days. Q is hidden behind M on day 5.
    instance = fortnight(work("F", 3, 4), work("M", 9, 10, **FREE), work("Q", 5, **ON_BC))
    verdict = pyrail.check(instance, plan(M=4), out=tmp_path / "out", **ONE)
    works = pd.read_csv(tmp_path / "out" / "works.csv").astype(object).fillna("")
    columns = ["cost_alone", "cost_in_plan", "trains_cancelled", "shares_with", "move_saves"]
    assert works[columns].to_numpy().tolist() == [
        [48, 24, 24, "M", ""],
        [48, 0, 0, "F", 48],
        [24, 0, 0, "", ""],
    ]
    record = json.loads((tmp_path / "out" / "result.json").read_text("utf-8"))
    assert (record["objective"], record["metrics"]["listed_cost"]) == approx((72, 120))
    assert pyrail.check(instance, tmp_path / "out", **ONE).objective == approx(verdict.objective)
    assert "saves 48" in (tmp_path / "out" / "report.html").read_text("utf-8")


@pytest.mark.parametrize(
    ("rule", "clash"),
    [
        ({}, ""),
        ({"ties": frame("work tie other", ("N", "after", "M"))}, "N (tie)"),
        ({"exclusions": frame("link other_link", ("A-B", "B-C"))}, "N (exclusion)"),
        ({"embargoes": frame("start end link", (day(5), day(5), "A-B"))}, "embargo"),
        (
            {
                "resources": frame("resource available cost", ("crew", 1, 0)),
                "usage": frame("work resource amount", ("M", "crew", 1), ("N", "crew", 1)),
            },
            "N (crew)",
        ),
    ],
)
def test_an_overrun_has_its_cost_and_clashes(rule, clash):
    # A day longer, M takes day 4. A week longer it takes 4 to 10, of which N and O have three.
    rows = work("M", 1, 3), work("N", 5, 6, **ON_BC), work("O", 10, 11)
    overruns = pyrail.explain(fortnight(*rows, tables=rule), work="M", **ONE).tables["overruns"]
    assert overruns["extra_cost"].tolist() == approx([24, 96])
    assert overruns["clashes"].tolist() == ["", "; ".join(filter(None, ["O (same link)", clash]))]


def test_a_day_says_who_is_hit_and_by_which_way():
    # 24 of the 30 trains fit on the way round.
    railway = line(["A-B", "B-C", "A-D", "D-C"], minutes=0, capacity=2)
    railway["links"].loc[2:, "capacity"] = 1
    railway["runtimes"].loc[2:, "minutes"] = 3
    tables = railway | {
        "demand": demand(("A/C", "00:00", "24:00", 30)),
        "nodes": frame("node name", ("A", "Aston"), ("D", "Dale")),
    }
    answer = pyrail.explain(fortnight(work("W", 2), tables=tables), day=day(2), **ONE)
    assert answer.tables["shut"].to_numpy().tolist() == [
        ["W", "", "Aston – B", "closed", "00:00-24:00"]
    ]
    assert answer.tables["affected"].to_numpy().tolist() == [
        ["A/C", "Aston", "C", 6, 24, 0, "Aston > Dale > C"]
    ]


def test_with_no_time_figures_are_estimated_and_marked(monkeypatch):
    monkeypatch.setattr(what_if, "_SMALL_PLAN", 0)
    instance = fortnight(work("F", 3, 4), work("M", 9, 10, **FREE, **ON_BC))
    rough = pyrail.explain(instance, work="M", time_limit=1e-6, **ONE)
    assert (rough.metrics["cost_alone"], rough.metrics["cost_alone_exact"]) == (48, False)
    # Days that are like the planned ones cost the same, which needs no solver.
    assert rough.tables["starts"]["exact"][:4].tolist() == [True, False, False, False]
    assert "about 48" in rough.summary[1]
    # Even so it sees that F stops the same trains.
    assert rough.tables["starts"]["extra_cost"][:4].tolist() == [0, -24, -48, -24]
    starts = pyrail.explain(instance, work="M", time_limit=600, **ONE).tables["starts"]
    assert starts["exact"].all() and starts["extra_cost"][:4].tolist() == [0, -24, -48, -24]


def test_own_rules_bar_and_price_a_start():
    rules = 'constraint :: "not last" start[1] < 4; own_cost = 10 * start[1];'
    together = {"schedule": PAIR["tasks"].assign(start_period=2)}
    answer = pyrail.explain(TINY, together, project="P", rules=rules, time_limit=600, **ONE)
    starts = answer.tables["starts"]
    # Apart they cost another day, and save a crew.
    assert starts["extra_cost"][:3].tolist() == approx([13, 0, 33]) and starts["exact"][:3].all()
    assert ["not last" in bar for bar in starts["barred"]] == [False, False, False, True]


def test_a_solve_explains_its_projects():
    # Each shuts the line for the same one day.
    result = pyrail.solve(TINY, **ONE)
    projects = result.tables["projects"]
    assert projects[["cost_alone", "cost_in_plan"]].to_numpy().tolist() == [[24, 0]] * 2
    # Apart they cost another day, and save a crew.
    assert sorted(result.tables["starts"]["extra_cost"]) == [0] * 2 + [23] * 6


@pytest.mark.parametrize(
    ("asked", "words"),
    [
        ({}, "just one of"),
        ({"work": "P", "day": day(1)}, "just one of"),
        ({"project": "PP"}, 'no usable work or project "PP"'),
        ({"day": "soon"}, "not a date"),
        ({"day": day(9)}, "outside the horizon"),
        ({"work": "P", "time_limit": 0}, "above 0"),
    ],
)
def test_a_bad_question_is_refused(asked, words):
    with pytest.raises(pyrail.InputError, match=words):
        pyrail.explain(renewal(PAIR), **asked)
