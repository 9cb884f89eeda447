"""What changed from one plan to another."""

import time
from collections.abc import Iterator

import numpy as np
import pandas as pd

from pyrail.core.context import Context
from pyrail.core.solution import Verdict
from pyrail.renewal.data.horizon import DAY
from pyrail.renewal.data.instance import RenewalInstance
from pyrail.renewal.data.plan import Plan
from pyrail.renewal.results.analysis.what_if import Option, WhatIf
from pyrail.renewal.results.explanation import Explanation
from pyrail.renewal.results.restrictions import CLASSES
from pyrail.renewal.results.wording import amount, more_or_less, some_of
from pyrail.report.text import count

_TRAINS = ("cancelled", "rerouted", "shifted")
_MOVES = ["work", "name", "change", "first_day_a", "first_day_b", "days", "class_a", "class_b"]
_EFFECT = ["extra_cost", "cancelled", "rerouted", "exact"]


def diff(
    instance: RenewalInstance,
    plans: tuple[Plan, Plan],
    verdicts: tuple[Verdict, Verdict],
    context: Context,
    seconds: float,
) -> Explanation:
    """The totals are the checker's. `seconds` are for the effect of each move."""
    a, b = verdicts
    moves = _moves(WhatIf(instance, plans[1], context), plans[0], verdicts, seconds)
    figures = [_figures(verdict) for verdict in verdicts]
    totals = pd.DataFrame(figures, index=["a", "b"]).fillna(0.0).T.rename_axis("figure")
    totals["change"] = (totals["b"] - totals["a"]).round(6) + 0.0
    days = b.tables["days"].set_index("date") - a.tables["days"].set_index("date")
    days = days.round(6)[days.abs().max(axis=1) > 1e-6] + 0.0
    metrics: dict[str, object] = {"moved": len(moves), "valid_a": a.valid, "valid_b": b.valid}
    metrics |= {"objective_a": a.objective, "objective_b": b.objective}
    changes = {name.replace(" ", "_"): change for name, change in totals["change"].items()}
    tables = {"moves": moves, "totals": totals.reset_index(), "days": days.reset_index()}
    return Explanation(tuple(_summary(moves, totals, verdicts)), metrics | changes, tables)


def _figures(verdict: Verdict) -> dict[str, float]:
    restricted = verdict.tables["restrictions"].groupby("class")["days"].sum()
    return {
        "cost": verdict.objective or 0.0,
        **{f"cost of {name.replace('_', ' ')}": cost for name, cost in verdict.costs.items()},
        **{f"trains {name}": verdict.metrics[f"trains_{name}"] for name in _TRAINS},
        **{f"{name} link days": float(restricted.get(name, 0)) for name in CLASSES},
    }


def _moves(
    what_if: WhatIf, before: Plan, verdicts: tuple[Verdict, Verdict], seconds: float
) -> pd.DataFrame:
    """A move's effect is B less B with that one job as in A."""
    after, own, rows = what_if.plan, what_if.context.own, []
    options = (what_if.option(j, before) for j in range(len(what_if.jobs)))
    back = [
        option
        for option in options
        if option.plan.placements != after.placements or np.any(option.plan.starts != after.starts)
    ]
    changes = [what_if.change(option) for option in back]
    what_if.price(changes, time.monotonic() + (float("inf") if what_if.is_small else seconds))
    classes = [_classes(what_if.instance, verdict) for verdict in verdicts]
    for old, change in zip(back, changes, strict=True):
        name, new = what_if.jobs[old.job].name, what_if.planned[old.job]
        days = [one.span[0] // DAY if one.parts else None for one in (old, new)]
        dates = [day if day is None else what_if.instance.horizon.date(day) for day in days]
        later = np.nan if days[0] is None or days[1] is None else days[1] - days[0]
        title = what_if.names.job(name).removeprefix(name).strip()
        *effect, exact = what_if.extra_cost(old, change)
        rows.append(
            (
                *(name, title, _kind_of_change(what_if, old, new), *dates, later),
                *(of.get(name, "") for of in classes),
                *(0.0 - figure for figure in effect),
                exact and not (own and own.has_cost),
            )
        )
    table = pd.DataFrame(rows, columns=_MOVES + _EFFECT).sort_values("extra_cost", kind="stable")
    return table.astype(dict.fromkeys(_MOVES[3:5], "datetime64[s]")).reset_index(drop=True)


def _classes(instance: RenewalInstance, verdict: Verdict) -> dict[str, str]:
    """The gravest of each work and project."""
    found: dict[str, str] = {}
    work = instance.dataset.headings.get("works", {}).get("work", "work")
    for name, column in (("works", work), ("projects", "project")):
        if (table := verdict.tables.get(name)) is not None:
            rows = table[[column, "class"]].to_numpy()
            found |= {str(job).strip(): own for job, own in rows if own}
    return found


def _kind_of_change(what_if: WhatIf, old: Option, new: Option) -> str:
    if not (old.parts and new.parts):
        return "cancelled" if old.parts else "added"
    was, now = (what_if.activities.tasks[one.activities[0]].source for one in (old, new))
    return "moved" if was is now else f"now as {now.name}"


def _summary(
    moves: pd.DataFrame, totals: pd.DataFrame, verdicts: tuple[Verdict, Verdict]
) -> Iterator[str]:
    a, b, change = totals.loc["cost"]
    if moves.empty:
        yield f"The two plans are the same, and cost {amount(b)}."
    else:
        names = some_of(moves["work"].tolist())
        yield f"{count(len(moves), 'change')} from A to B: {names}."
        share = f" ({change / a:+.1%})" if a and change else ""
        yield f"B costs {more_or_less(change)}{share}: {amount(b)} against {amount(a)}."
        trains = (f"{name} {round(totals['change'][f'trains {name}']):+,}" for name in _TRAINS)
        yield f"Trains: {', '.join(trains)}."
        days = {name: totals["change"][f"{name} link days"] for name in CLASSES}
        classes = ", ".join(f"{name} {n:+,.0f}" for name, n in days.items() if n) or "no change"
        yield f"Days of restriction by Annex VII class, summed over the links: {classes}."
    for side, verdict in zip("AB", verdicts, strict=True):
        if faults := verdict.faults:
            more = f" pyrail check lists {len(faults) - 1} more." * (len(faults) > 1)
            yield f"{side} breaks a rule: {faults[0]}{more}"
    if not moves["exact"].all():
        yield "The totals are exact. The effects of some single moves are estimates."
