"""Why a work has its date, and who is hit on a day."""

import datetime as dt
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
from pyrail.renewal.results.analysis.what_if import WhatIf
from pyrail.renewal.results.explanation import Explanation
from pyrail.renewal.results.names import links_of
from pyrail.renewal.results.wording import amount, long_date, more_or_less, some_of, trains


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
    ids = [job.name for job in (*instance.projects, *instance.works)]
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
    starts = start_table(what_if, j, share_of_time(traffic_until, 0.7), until)
    cells, tables = job_figures(what_if, [j] * bool(what_if.planned[j].parts), traffic_until)
    metrics = {
        column: cell == "yes" if column.endswith("_exact") else cell
        for column, cell in cells.get(name, {}).items()
    }
    lines = [*_about_job(what_if, j, metrics), *_about_starts(starts, bool(context.own))]
    for row in tables["overruns"].itertuples():
        clash = f", and clashes with {row.clashes}" * bool(row.clashes)
        cost = more_or_less(row.extra_cost, row.exact)
        lines.append(f"If it runs {row.overrun} longer, it costs the trains {cost}{clash}.")
    return Explanation(tuple(lines), {"work": name, **metrics}, {"starts": starts, **tables})


def _about_job(what_if: WhatIf, j: int, figures: Mapping[str, Any]) -> Iterator[str]:
    planned, names, horizon = what_if.planned[j], what_if.names, what_if.instance.horizon
    label = names.job(what_if.jobs[j].name)
    if not planned.parts:
        yield f"{label} is not done in this plan."
        return
    first, last = (
        long_date(horizon.date(s // DAY)) for s in (planned.span[0], planned.span[1] - 1)
    )
    place = names.place(what_if.links(planned))
    yield f"{label}: {place}{', ' * bool(place)}from {first} to {last}."
    alone, in_plan = (
        amount(figures[c], figures[f"{c}_exact"]) for c in ("cost_alone", "cost_in_plan")
    )
    yield (
        f"It costs the trains {in_plan} in this plan, and {alone} with no other work. It cancels"
        f" {trains(figures['trains_cancelled'])} and reroutes"
        f" {round(figures['trains_rerouted']):,}."
    )
    if shared := what_if.shares_with(j):
        yield f"It shares its possession with {some_of([names.job(name) for name in shared])}."
    if "move_saves" in figures:
        cost = more_or_less(figures["move_saves"], figures["move_saves_exact"])
        yield f"On its listed dates, the plan would cost {cost}."


def _about_starts(starts: pd.DataFrame, own_rules: bool) -> Iterator[str]:
    others = starts[~starts["planned"]]
    for bar in filter(None, starts["barred"][starts["planned"]]):
        yield f"As planned it breaks a rule: {bar}"
    if others.empty:
        yield "Its window leaves it no other start."
        return
    free = others[others["barred"].eq("")]
    line = f"Of {len(others)} other starts, the rules bar {len(others) - len(free) or 'none'}."
    for best in free.nsmallest(1, "extra_cost").itertuples():
        variant = f" ({best.variant})" * bool(best.variant)
        cost = more_or_less(best.extra_cost, best.exact)
        line += (
            f" The cheapest that is allowed, {long_date(best.first_day)}{variant}, costs {cost}."
        )
    yield line
    if rough := int((~others["exact"]).sum()):
        rules = ", or were not tried against your own rules" * own_rules
        yield f"{rough} of them are estimates{rules}. A longer time limit makes more of them exact."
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
        f"{long_date(date)}: {len(shut) or 'no'} work{'s' * (len(shut) != 1)}, which cost"
        f"{'s' * (len(shut) == 1)} the trains {amount(effect.cost)}."
        if len(shut)
        else f"{long_date(date)}: no work.",
        f"{trains(effect.cancelled)} cancelled, {round(effect.rerouted):,} rerouted and"
        f" {round(shifted):,} put off, beyond the same day with no works. The cost is exact.",
    )
    metrics = {"date": str(date), **effect._asdict(), "shifted": shifted}
    return Explanation(lines[: 1 + bool(rows)], metrics, {"shut": shut, "affected": affected})
