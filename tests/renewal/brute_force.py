"""Small random instances with every rule, and their optima by trying all schedules."""

import datetime as dt
from dataclasses import replace
from functools import cache
from itertools import product

import numpy as np
import pandas as pd

import pyrail
from pyrail import Draft
from pyrail.core.context import Context
from pyrail.engine.models import Models
from pyrail.engine.solve import Engine
from pyrail.engine.workers import Workers
from pyrail.renewal.check.costs import proxy_cost, work_costs
from pyrail.renewal.check.occupations import occupations_of
from pyrail.renewal.check.rules import broken_rules
from pyrail.renewal.check.traffic import Examiner, traffic_weights
from pyrail.renewal.data.plan import Placement, Plan
from pyrail.traffic.models.route_matrix import compile_routes
from tests.traffic.tiny import closures, demand, frame, line, relations

START, PERIODS = dt.date(2026, 12, 30), 8
LINKS = ["A-B", "B-D", "A-C", "C-D"]
# One railway for all, so that its traffic model is compiled once.
RAILWAY = {
    **line(LINKS, minutes=100, capacity=2, track="single"),
    "relations": relations("A/D", "D/B", "A/C", cancel=1, shift=0.05, time=0.1),
    "routes": frame(
        "relation route",
        ("A/D", "A > B > D"),
        ("A/D", "A > C > D"),
        ("D/B", "D > B"),
        ("A/C", "A > C"),
    ),
    "demand": demand(
        ("A/D", "05:00", "20:00", 22), ("D/B", "00:00", "24:00", 9), ("A/C", "10:00", "02:00", 14)
    ).assign(day_type=["weekday", "", ""]),
}


def dice(seed):
    rng = np.random.default_rng(seed)

    def pick(*values):
        return values[rng.integers(len(values))]

    def sometimes(value, chance=0.3):
        return value if rng.random() < chance else None

    def day(first=0, last=3):
        return START + dt.timedelta(int(rng.integers(first, last + 1)))

    return rng, pick, sometimes, day


def random_projects(seed):
    rng, pick, sometimes, day = dice(seed)
    ids = [("P", "1"), ("P", "2"), ("Q", "1"), pick(("Q", "2"), ("R", "1"))]
    names = dict.fromkeys(project for project, _ in ids)
    tables = {
        "projects": frame(
            "project cancel_cost earliest latest delay_cost cost",
            *(
                (p, pick(None, 15, 60, 60), sometimes(day(0, 1)), None, pick(0, 0, 0.7), pick(1, 2))
                for p in names
            ),
        ),
        "tasks": frame(
            "project task length min_rest max_rest latest fixed_start",
            *(
                (*i, pick(1, 2), pick(0, 1), pick(None, 1, 3), sometimes(day(2), 0.1), None)
                for i in ids
            ),
        ),
        "blockings": frame(
            "project task link blocking",
            *(
                (*i, link, pick(0.5, 1, 1.5, 2, 2))
                for i in ids
                for link in rng.choice(LINKS, pick(0, 1, 1, 1, 2), replace=False)
            ),
        ),
        "resources": frame("resource available cost", ("crew", pick(1.5, 2.5, 9), pick(0, 0.4, 3))),
        "usage": frame(
            "project task resource amount", *((*i, "crew", pick(0, 1, 1.5)) for i in ids)
        ),
        "embargoes": sometimes(frame("start end link", (*[day()] * 2, pick(*LINKS)))),
        "exclusions": sometimes(frame("link other_link", tuple(rng.permutation(LINKS)[:2]))),
        "work_costs": sometimes(frame("day_type start end cost", ("weekday", "20:00", "03:00", 2))),
        "calendar": sometimes(frame("date day_type", (day(), "weekend"))),
        "budgets": sometimes(frame("year budget", (2026, pick(1, 2, 3)), (2027, pick(2, 9)))),
        "baseline": sometimes(frame("project task start_period", *((*i, pick(1, 4)) for i in ids))),
        "closures": sometimes(
            closures((pick(*LINKS), "03:00", "15:00", pick(1, 2))).assign(last_day=day()), 0.5
        ),
    }
    tables["tasks"].loc[2, "fixed_start"] = sometimes(f"{day(1, 2)} 12:00", 0.15)
    settings = {
        "kind": "renewal",
        "start": START,
        "periods": PERIODS,
        "period_hours": 12,
        "traffic_period_hours": 6,
        "overlap": pick("share", "share", "add"),
        "change_cost": 1.3,
        "disruption_cost": pick(0.5, 2),
        "coordination": pick(0.3, 1),
        "disturbed_period_cost": pick(0, 0.8),
        "weigh_by_traffic": pick(False, False, True),
    }
    return Draft(settings, RAILWAY | {name: t for name, t in tables.items() if t is not None})


def random_works(seed):
    """Three works in six days, with variants and ties."""
    rng, pick, sometimes, day = dice(seed)

    def row(name, variant, dated):
        first, link = day(-1, 4), pick(*LINKS)
        last = first + dt.timedelta(pick(0, 1, 2))
        when = pick(
            {"first_day": first, "last_day": last},
            {"first_day": first, "shifts": 2, "start": "21:00", "end": "06:00", "days": "Sun-Thu"},
            {"first_day": first, "shifts": pick(1, 2), "start": "08:00", "end": "15:00"},
            {"first_day": f"{first} 20:00", "last_day": f"{last + dt.timedelta(1)} 09:00"},
        )
        if not dated:
            when = {"shifts": 2, "start": pick("00:00", "18:00"), "end": "06:00"}
        window = (
            {"earliest": day(0, 1), "latest": day(3, 5)} if not dated or pick(0, 1, 1, 1) else {}
        )
        closure = pick("total", "total", "60%", "1.5 trains/h", "+90 min")
        return {"work": name, "variant": variant, "link": link, "closure": closure} | when | window

    rows = [row(name, "a", True) | {"cancel_cost": pick(None, None, 12)} for name in "PQR"]
    rows += [row("P", "b", False) | {"cost": pick(0, 2)}] * pick(0, 1, 1)
    pairs = [rng.permutation(list("PQR"))[:2] for _ in range(pick(1, 1, 2))]
    kinds = [pick("with", "after", "apart") for _ in pairs]
    ties = [
        (a, tie, b, pick(0, 1) * (tie == "after")) for (a, b), tie in zip(pairs, kinds, strict=True)
    ]
    tables = {
        "works": pd.DataFrame(rows),
        "ties": frame("work tie other days", *ties),
        "resources": frame("resource available cost", ("crew", pick(1, 2, 9), pick(0, 1.5))),
        "usage": frame("work resource amount", *((name, "crew", pick(0, 1)) for name in "PQR")),
        "embargoes": sometimes(frame("start end link", (*[day(0, 5)] * 2, pick(*LINKS)))),
        "exclusions": sometimes(frame("link other_link", tuple(rng.permutation(LINKS)[:2])), 0.2),
        "work_costs": sometimes(frame("day_type start end cost", ("weekday", "20:00", "03:00", 2))),
        "closures": sometimes(closures((pick(*LINKS), "20:00", "05:00", 1)).assign(last_day=day())),
    }
    settings = {
        "kind": "renewal",
        "start": START,
        "end": START + dt.timedelta(5),
        "period_hours": pick(12, 24),
        "traffic_period_hours": 6,
        "overlap": pick("share", "share", "add"),
        "change_cost": pick(0, 0.3),
        "disruption_cost": 2,
        "disturbed_period_cost": pick(0, 0.8),
    }
    return Draft(settings, RAILWAY | {name: t for name, t in tables.items() if t is not None})


def _plans(instance):
    def own_schedules(project):
        ranges = [range(1, PERIODS + 2 - instance.tasks[w].length) for w in project.tasks]
        rising = [starts for starts in product(*ranges) if list(starts) == sorted(set(starts))]
        return [(0,) * len(ranges), *rising]

    def placements(work):
        days = [START + dt.timedelta(n) for n in range(-1, instance.horizon.days)]
        return [None] + [
            Placement(v, day)
            for v, variant in enumerate(work.variants)
            for day in days
            if variant.shifts.weekdays[day.weekday()]
        ]

    for parts in product(*map(own_schedules, instance.projects)):
        for placed in product(*map(placements, instance.works)):
            yield Plan(np.array(sum(parts, ()), dtype=int), placed)


@cache
def priced_plans(family, seed):
    """Each plan that keeps the checker's rules, with its real cost and its proxy cost.

    The real one is by the whole traffic program.
    """
    instance, context = pyrail.load(family(seed)).data, Context(Engine(Models.load()), Workers(1))
    railway, examiner = instance.railway, Examiner(instance, context)
    matrix, weights = compile_routes(railway, context), traffic_weights(instance, context)

    @cache
    def day_cost(day_type, capacity):
        lower, upper = matrix.lower.copy(), matrix.upper.copy()
        given = {"wanted": railway.wanted(day_type).ravel(), "capacity": np.frombuffer(capacity)}
        for name, values in given.items():
            lower[matrix.columns[name]] = upper[matrix.columns[name]] = values
        highs = replace(matrix, lower=lower, upper=upper).to_highs()
        highs.run()
        return highs.getObjectiveValue()

    def traffic(done):
        days = examiner.days(done)
        return sum(day_cost(t, railway.with_slow_orders(*left).tobytes()) for t, *left in days)

    found, undisturbed = [], traffic(())
    for plan in _plans(instance):
        done = tuple(occupations_of(instance, plan))
        if not any(broken_rules(instance, plan, done)):
            works = sum(work_costs(instance, plan, done)[0].values())
            proxy = proxy_cost(instance, done, weights)[0]
            found.append((plan, works + traffic(done) - undisturbed, works + proxy))
    return found
