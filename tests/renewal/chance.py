"""Small random instances with every rule, and their optima by trying all schedules."""

import datetime as dt
from dataclasses import replace
from functools import cache
from itertools import product

import numpy as np

from pyrail import Draft
from pyrail.core.context import Context
from pyrail.engine.models import Models
from pyrail.engine.solve import Engine
from pyrail.engine.workers import Workers
from pyrail.renewal.check.costs import proxy_cost, work_costs
from pyrail.renewal.check.rules import broken_rules, link_blocking
from pyrail.renewal.check.traffic import traffic_weights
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


def random_draft(seed):
    rng = np.random.default_rng(seed)

    def pick(*values):
        return values[rng.integers(len(values))]

    def sometimes(value, chance=0.3):
        return value if rng.random() < chance else None

    def day(first=0, last=3):
        return START + dt.timedelta(int(rng.integers(first, last + 1)))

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


def optima(instance):
    """The least real and proxy cost, by the checker's rules and the whole traffic program."""
    railway, context = instance.railway, Context(Engine(Models.load()), Workers(1))
    wanted = {name: railway.wanted(name) for name in ("weekday", "weekend")}
    matrix = compile_routes(railway, context)
    weights = traffic_weights(instance, context)

    @cache
    def day_cost(day, blocking):
        there = railway.capacity(railway.closures_on(instance.horizon.date(day)))
        left = (there - 6 * np.frombuffer(blocking).reshape(-1, 2).repeat(2, axis=1)).clip(0)
        lower, upper = matrix.lower.copy(), matrix.upper.copy()
        for name, values in (("wanted", wanted[instance.day_types[day]]), ("capacity", left)):
            lower[matrix.columns[name]] = upper[matrix.columns[name]] = values.ravel()
        highs = replace(matrix, lower=lower, upper=upper).to_highs()
        highs.run()
        return highs.getObjectiveValue()

    def own_schedules(project):
        ranges = [range(1, PERIODS + 2 - instance.tasks[w].length) for w in project.tasks]
        rising = [starts for starts in product(*ranges) if list(starts) == sorted(set(starts))]
        return [(0,) * len(ranges), *rising]

    real = proxy = np.inf
    for parts in product(*map(own_schedules, instance.projects)):
        schedule = np.concatenate(parts)
        blocking = link_blocking(instance, schedule)
        if not any(broken_rules(instance, schedule, blocking)):
            works = sum(work_costs(instance, schedule)[0].values())
            days = list(enumerate(np.split(blocking, PERIODS // 2, axis=1)))
            traffic = sum(
                day_cost(d, b.tobytes()) - day_cost(d, (0 * b).tobytes()) for d, b in days
            )
            real = min(real, works + traffic)
            proxy = min(proxy, works + proxy_cost(instance, schedule, blocking, weights)[0])
    return real, proxy
