"""Why a work has its date, and who is hit on a day."""

import datetime as dt
import time
from collections.abc import Iterator, Mapping
from typing import Any

import pandas as pd

from pyrail.core.context import Context
from pyrail.errors import InputError, did_you_mean
from pyrail.files.clock import format_clock
from pyrail.files.schema import Tables
from pyrail.renewal.check.rules import outside_horizon
from pyrail.renewal.data.horizon import DAY
from pyrail.renewal.data.instance import RenewalInstance
from pyrail.renewal.data.plan import Plan, PlanReader
from pyrail.renewal.results.analysis.affected import affected_table
from pyrail.renewal.results.analysis.job_figures import job_figures
from pyrail.renewal.results.analysis.marginal import Addition, share_of_time
from pyrail.renewal.results.analysis.starts import start_table
from pyrail.renewal.results.analysis.what_if import PlacedJobs, WhatIf
from pyrail.renewal.results.explanation import Explanation
from pyrail.renewal.results.names import links_of
from pyrail.renewal.results.wording import amount, long_date, more_or_less, some_of, trains
from pyrail.report.text import count

_LEAST_SECONDS = 3.0


def read_plan(instance: RenewalInstance, tables: Tables) -> Plan:
    """It may break rules, but must say when each job works."""
    if not instance.has_traffic:
        raise InputError(
            "This prices works by their effect on trains, so it needs the tables relations,"
            " demand and runtimes. Add them."
        )
    reader = PlanReader(instance)
    plan = reader.read(tables)
    if faults := [*reader.faults, *outside_horizon(instance, plan)]:
        raise InputError(faults, "the plan")
    return plan


def find_job(instance: RenewalInstance, text: str) -> str:
    """By its id, or by a work's name."""
    ids = [*(project.name for project in instance.projects), *instance.work_index]
    titles = {work.name: work.title for work in instance.works if work.title}
    if text in ids:
        return text
    wanted = text.strip().casefold()
    found = [name for name in ids if wanted in (name.casefold(), titles.get(name, name).casefold())]
    if len(found) > 1:
        raise InputError(f'Several works are called "{text}": {some_of(found)}. Give one id.')
    if not found:
        hint = did_you_mean(text, [*ids, *titles.values()]) or f" It has {some_of(ids)}."
        raise InputError(f'The instance has no usable work or project "{text}".{hint}')
    return found[0]


def explain_job(
    instance: RenewalInstance, plan: Plan, name: str, context: Context, until: float, strict: bool
) -> Explanation:
    """Unless `strict`, a small instance takes the time that exact figures need."""
    what_if = WhatIf(instance, plan, context)
    j = what_if.activities.job_index[name]
    traffic_until = float("inf") if what_if.is_small and not strict else until
    if not strict:
        # Even if compiling the traffic model has taken all the time.
        traffic_until = max(traffic_until, time.monotonic() + _LEAST_SECONDS)
    # Its own costs come first, and then gain from the days that are solved for the starts.
    done = [j] * bool(what_if.planned[j].parts)
    job_figures(what_if, done, share_of_time(traffic_until, 0.4))
    starts = start_table(what_if, j, traffic_until, until)
    cells, tables = job_figures(what_if, done, traffic_until)
    metrics = {
        column: cell == "yes" if column.endswith("_exact") else cell
        for column, cell in cells.get(name, {}).items()
    }
    lines = [*job_sentences(what_if, j, metrics, starts, tables["overruns"])]
    if not (starts["exact"].all() and metrics.get("cost_in_plan_exact", True)):
        rules = " A start is not exact until your own rules are tried on it." * bool(context.own)
        lines.append(f"A longer time limit makes more figures exact.{rules}")
    return Explanation(tuple(lines), {"work": name, **metrics}, {"starts": starts, **tables})


def job_sentences(
    jobs: PlacedJobs,
    j: int,
    figures: Mapping[str, Any],
    starts: pd.DataFrame | None,
    overruns: pd.DataFrame | None,
) -> Iterator[str]:
    """As far as it has these figures and tables."""
    yield from _about_job(jobs, j, figures)
    yield from () if starts is None else _about_starts(starts)
    for row in () if overruns is None else overruns.to_dict("records"):
        said = [f"it clashes with {row['clashes']}"] * bool(row["clashes"])
        if "extra_cost" in row:
            said.insert(0, f"it costs the trains {more_or_less(row['extra_cost'], row['exact'])}")
        if said:
            yield f"If it runs {row['overrun']} longer, {', and '.join(said)}."


def _about_job(jobs: PlacedJobs, j: int, figures: Mapping[str, Any]) -> Iterator[str]:
    planned, names, date = jobs.planned[j], jobs.names, jobs.instance.horizon.date
    label, place = names.job(jobs.jobs[j].name), names.place(jobs.links(planned))
    if not planned.parts:
        yield f"{label}: not done{', as ' * ('reason' in figures)}{figures.get('reason', '')}."
        return
    first, last = date(planned.span[0] // DAY), date((planned.span[1] - 1) // DAY)
    yield f"{label}: {place}{', ' * bool(place)}from {long_date(first)} to {long_date(last)}."
    if "cost_alone" in figures:
        alone, exact = figures["cost_alone_exact"], figures["cost_in_plan_exact"]
        cancelled, rerouted = (
            f"{'about ' * (not exact)}{abs(n):,} {'fewer' if n < 0 else 'more'}" if n else "no more"
            for n in (round(figures[f"trains_{name}"]) for name in ("cancelled", "rerouted"))
        )
        yield (
            f"It costs the trains {amount(figures['cost_in_plan'], exact)} in this plan, and"
            f" {amount(figures['cost_alone'], alone)} with no other work. For its sake {cancelled}"
            f" trains are cancelled, and {rerouted} rerouted."
        )
    if shared := jobs.shares_with(j):
        yield f"It shares its possession with {some_of([names.job(name) for name in shared])}."
    if "move_saves" in figures:
        cost = more_or_less(figures["move_saves"], figures["move_saves_exact"])
        yield f"On its listed dates, the plan would cost {cost}."


def _about_starts(starts: pd.DataFrame) -> Iterator[str]:
    others = starts[~starts["planned"]]
    for bar in filter(None, starts["barred"][starts["planned"]]):
        yield f"As planned it breaks a rule: {bar}"
    if others.empty:
        yield "Its window leaves it no other start."
        return
    free = others[others["barred"].eq("")]
    barred = len(others) - len(free) or "none"
    line = f"Of {count(len(others), 'other start')}, the rules bar {barred}."
    away = (free["first_day"] - starts["first_day"][starts["planned"].idxmax()]).abs()
    for best in free.assign(away=away).sort_values(["extra_cost", "away"]).head(1).itertuples():
        variant = f" ({best.variant})" * bool(best.variant)
        cost = more_or_less(best.extra_cost, best.exact)
        line += (
            f" The cheapest that is allowed, {long_date(best.first_day)}{variant}, costs {cost}."
        )
    yield line
    if rough := int((~others["exact"]).sum()):
        yield f"The costs of {rough} of them are estimates."
    else:
        yield "The cost of every start is exact."


def explain_day(
    instance: RenewalInstance, plan: Plan, date: dt.date, context: Context
) -> Explanation:
    horizon, day = instance.horizon, instance.horizon.day(date)
    if not 0 <= day < horizon.days:
        raise InputError(f"{date} lies outside the horizon. Give a day from {horizon}.")
    what_if, rows = WhatIf(instance, plan, context), []
    names, workday = what_if.names, what_if.days[day]
    for one in what_if.parts:
        spans = (one.shifts - day * DAY).clip(0, DAY).tolist()
        if hours := ", ".join(f"{format_clock(a)}-{format_clock(b)}" for a, b in spans if a < b):
            title = names.job(one.owner).removeprefix(one.owner).strip()
            place = names.place(links_of(instance, one))
            rows.append((one.name, title, place, names.closure(one), hours))
    shut = pd.DataFrame(rows, columns=["work", "name", "where", "closure", "hours"])
    affected = affected_table(what_if, [day]).drop(columns="date")
    all_works = {what_if.costs.number(Addition(workday._replace(pieces=()), workday.pieces)): 1}
    what_if.price([all_works], float("inf"))
    effect, shifted = what_if.costs.effect(all_works), float(affected["shifted"].sum())
    lines = (
        f"{long_date(date)}: {count(len(rows), 'work')}, at a cost of {amount(effect.cost)}.",
        f"{trains(effect.cancelled)} cancelled, {round(effect.rerouted):,} rerouted and"
        f" {round(shifted):,} put off, beyond the same day with no works. The cost is exact.",
    )
    metrics = {"date": str(date), **effect._asdict(), "shifted": shifted}
    return Explanation(lines[: 1 + bool(rows)], metrics, {"shut": shut, "affected": affected})
