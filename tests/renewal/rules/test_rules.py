"""Each rule changes the optimum of the pair in tiny.py: 26 together, and 49 apart.

By the proxy it is 4.5 together, and 5 apart. One alone costs 25, or 3 by the proxy.
"""

import pytest
from pytest import approx

import pyrail
from pyrail.traffic.methods.lower_level import UsualDay
from tests.renewal.tiny import MONDAY, PAIR, renewal
from tests.traffic.tiny import closures, demand, frame

TUESDAY, WEDNESDAY, THURSDAY = "2027-01-05", "2027-01-06", "2027-01-07"
PROJECTS, TASKS = PAIR["projects"], PAIR["tasks"]
SAME_LINK = PAIR["blockings"].assign(link="A-B", blocking=1)
ONE_CREW = PAIR["resources"].assign(available=1)


def two_tasks(min_rest, max_rest):
    """P closes its link twice, and Q closes its own for three days."""
    return {
        "tasks": frame(
            "project task length min_rest max_rest",
            ("P", "W", 1, min_rest, max_rest),
            ("P", "V", 1, 0, None),
            ("Q", "W", 3, 0, None),
        ),
        "blockings": frame(
            "project task link blocking",
            *(("P", task, "A-B", 2) for task in "WV"),
            ("Q", "W", "B-C", 2),
        ),
    }


# Tables, settings, the real and the proxy optimum, a schedule that breaks the rule, and its name.
CASES = {
    "resource": ({"resources": ONE_CREW}, {}, 49, 5, (1, 1), "resource:"),
    "project window": (
        {"projects": PROJECTS.assign(latest=[MONDAY, None], earliest=[None, TUESDAY])},
        *({}, 49, 5, (1, 1), "project window: it starts"),
    ),
    "task window": (
        {"tasks": TASKS.assign(latest=[MONDAY, None], earliest=[None, TUESDAY])},
        *({}, 49, 5, (2, 2), "task window: it ends"),
    ),
    "fixed start": (
        {"tasks": TASKS.assign(fixed_start=[f"{MONDAY} 00:00", f"{THURSDAY} 00:00"])},
        *({}, 49, 5, (1, 1), "fixed start:"),
    ),
    # P's link is barred until Wednesday, and all work from then on: P is cancelled.
    "embargo": (
        {
            "embargoes": frame(
                "start end link resource",
                (MONDAY, TUESDAY, "A-B", "crew"),
                (WEDNESDAY, THURSDAY, "", ""),
            )
        },
        *({}, 125, 103, (2, 2), "embargo:"),
    ),
    "exclusion": (
        {"exclusions": frame("link other_link", ("A-B", "B-C"))},
        *({}, 49, 5, (3, 3), "exclusion:"),
    ),
    # The budget of 2027 pays for one. With two days of 2026, which has none, both go there.
    "budget": (
        {"projects": PROJECTS.assign(cost=6e8), "budgets": frame("year budget", (2027, 1e9))},
        *({}, 125, 103, (1, 1), "budget:"),
    ),
    "budget of another year": (
        {
            "projects": PROJECTS.assign(cost=6e8, latest=["2026-12-31", None]),
            "budgets": frame("year budget", (2026, 1e9)),
        },
        *({"start": "2026-12-30"}, 49, 5, (2, 2), "budget:"),
    ),
    # Cancelling P for 0.5 would pay, but Q has no cancel cost, and P alone is cancelled.
    "must be done": (
        {"projects": PROJECTS.assign(cancel_cost=[0.5, None])},
        *({}, 25.5, 3.5, (1, 0), "must be done:"),
    ),
    # Blockings of 1.5 on one link would add up to more than its 2. Apart, each loses 12 trains.
    "overlap": (
        {"blockings": SAME_LINK.assign(blocking=1.5)},
        *({"overlap": "add"}, 25, 4, (1, 1), "overlap:"),
    ),
    # P's tasks lie three days apart, so one is outside Q's: four days of closure. B^LB is 8 and
    # B^UB is 10. P's second task has no crew, so that one can be the one under Q.
    "minimum rest": (two_tasks(2, None), {"periods": 7}, 97, 9.5, (1, 3, 1), "minimum rest:"),
    # P must start on Monday and Q on Wednesday. With no rest, P's second task cannot wait for Q.
    "maximum rest": (
        two_tasks(0, 0)
        | {"projects": PROJECTS.assign(earliest=[None, WEDNESDAY], latest=[WEDNESDAY, None])}
        | {"embargoes": frame("start end link", (THURSDAY, THURSDAY, "A-B"))}
        | {"tasks": two_tasks(0, 0)["tasks"].assign(latest=[MONDAY, None, None])},
        *({"periods": 5}, 121, 11, (1, 3, 3), "maximum rest:"),
    ),
}
# The rules that only change costs: tables, settings, and the two optima.
COSTS = {
    # A night premium of 6 on 8 of 24 hours, and 1 more for P on weekdays.
    "work costs": (
        {
            "work_costs": frame(
                "project day_type start end cost",
                ("", "", "22:00", "06:00", 6),
                ("P", "weekday", None, None, 1),
            )
        },
        *({}, 31, 9.5),
    ),
    # Q cannot start before Thursday. Waiting three days for it would cost P 30.
    "delay cost": (
        {"projects": PROJECTS.assign(delay_cost=[10, 0], earliest=[None, THURSDAY])},
        *({}, 49, 5),
    ),
    # Joining saves 23, or 0.5 by the proxy, and moving one task costs 5.
    "change cost": (
        {"baseline": frame("project task start_period", ("P", "W", 1), ("Q", "W", 3))},
        *({"change_cost": 5}, 31, 5),
    ),
    # Wednesday is a holiday with 10 trains.
    "calendar": (
        {
            "calendar": frame("date day_type", (WEDNESDAY, "weekend")),
            "demand": demand(*(("A/C", "00:00", "24:00", n) for n in (24, 10))).assign(
                day_type=["weekday", "weekend"]
            ),
        },
        *({}, 12, 4.5),
    ),
    # On Tuesday the line is closed in any case, so the works cost nothing more: apart or not.
    "closure": (
        {
            "closures": closures(("A-B", "00:00", "24:00", 2)).assign(
                first_day=TUESDAY, last_day=TUESDAY
            )
        },
        *({}, 2, 4.5),
    ),
    # Sharing, 1 of 2 paths is left, which is enough. Adding up, they must keep apart for that.
    "blockings add up": ({"blockings": SAME_LINK}, {"overlap": "add", "resource_weight": 0}, 0, 2),
    "blockings share": ({"blockings": SAME_LINK}, {"resource_weight": 0}, 0, 1.25),
    # Half of the capacity is in use, so each blocking counts half: apart, 2 + 1.
    "weigh by traffic": ({}, {"weigh_by_traffic": True}, 26, 3),
    # With crews at 3 they would keep apart (4 + 3 against 2.5 + 6), but for 2 a disturbed period.
    "disturbed period": ({}, {"resource_weight": 3, "disturbed_period_cost": 2}, 30, 10.5),
}


@pytest.mark.parametrize("method", ["bilevel", "proxy", "proxy-literal"])
@pytest.mark.parametrize("rule", [*CASES, *COSTS])
def test_a_rule_decides_the_optimum(rule, method):
    tables, settings, real, proxy, *_ = (CASES | COSTS)[rule]
    result = pyrail.solve(renewal(PAIR | tables, **settings), method=method, workers=1)
    assert result.status == "optimal"
    assert result.objective == approx(real if method == "bilevel" else proxy, abs=1e-6)


def faults_of(draft, starts):
    schedule = draft.tables["tasks"][["project", "task"]].assign(start_period=starts)
    verdict = pyrail.check(draft, {"schedule": schedule.query("start_period != 0")}, workers=1)
    return [str(fault) for fault in verdict.faults]


@pytest.mark.parametrize("rule", CASES)
def test_check_names_the_broken_rule(rule):
    tables, settings, _, _, starts, words = CASES[rule]
    (fault,) = faults_of(renewal(PAIR | tables, **settings), starts)
    assert words in fault


@pytest.mark.parametrize(
    ("starts", "words"),
    [
        ((1, 0, 1), "whole project: V has no start"),
        ((1, 2, 3), "horizon: it ends in period 5"),
        ((1, 2, -1), "horizon: it starts in period -1"),
        ((2, 1, 1), "minimum rest:"),
    ],
)
def test_check_names_a_schedule_that_is_not_one(starts, words):
    assert any(words in fault for fault in faults_of(renewal(PAIR | two_tasks(0, None)), starts))


def test_check_names_rows_that_are_unknown_or_repeated():
    schedule = frame("project task start_period", ("P", "W", 1), ("P", "W", 2), ("Q", "Wx", 1))
    repeated, unknown = map(str, pyrail.check(renewal(PAIR), {"schedule": schedule}).faults)
    assert "start once" in repeated and 'Did you mean "Q/W"?' in unknown


def test_check_does_not_trust_the_lower_level(monkeypatch):
    # This one runs every train through the works, and says that they cost nothing.
    monkeypatch.setattr(UsualDay, "capacity_under", lambda day, _: day.capacity.ravel())
    faults = faults_of(renewal(PAIR), (2, 2))
    assert faults and all(TUESDAY in fault and "capacity:" in fault for fault in faults)
