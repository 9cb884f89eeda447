"""A cargo result in words."""

from pyrail.cargo.data.instance import Cargo
from pyrail.core.result import Result
from pyrail.report.text import count, number

_MOST_SHOWN = 5


def summary(cargo: Cargo, result: Result) -> list[str]:
    deliveries = result.tables["shipments"]
    left = deliveries[deliveries["reason"] != ""]
    lines = [
        f"  {shipment}{f', {1 - share:.0%} of it' if share else ''}: {reason}"
        for shipment, share, reason in left[["shipment", "carried_share", "reason"]].to_numpy()
    ]
    if len(lines) > _MOST_SHOWN:
        lines[_MOST_SHOWN:] = [f"  and {len(lines) - _MOST_SHOWN} more, in shipments.csv."]
    return [*headline(cargo, result), *(["Left behind:", *lines] if lines else [])]


def headline(cargo: Cargo, result: Result) -> list[str]:
    metrics, costs = result.metrics, result.costs
    offered = sum(shipment.cars for shipment in cargo.shipments)
    spent = costs["trains"] + costs["transfers"]
    lines = [
        f"{count(metrics['trains'], 'train')} carry {number(metrics['cars_carried'])} of"
        f" {number(offered)} cars. They earn {number(-costs['revenue'])} and cost {number(spent)}."
    ]
    lines += _against_plans(result)
    if result.status != "optimal" and result.objective is not None and result.bound is not None:
        scope = metrics.get("bound_holds_for", "the given plans")
        lines.append(
            f"Over {scope}, no solution does better by more than"
            f" {number(result.objective - result.bound)}, which is"
            f" {cargo.gap(result.objective, result.bound):.2%} of cost plus lost revenue."
        )
    return lines


def plan_of(result: Result) -> str:
    """The given plan whose trains the result runs; empty for a design."""
    return str(next(iter(result.tables["trains"].get("plan", ())), ""))


def _against_plans(result: Result) -> list[str]:
    if "plans" not in result.tables or result.objective is None:
        return []
    ranked = result.tables["plans"].dropna(subset="objective")
    if own := plan_of(result):
        others = ranked[ranked["plan"] != own]
        if others.empty:
            return [f"These are the trains of plan {own}."]
        behind = round(others["objective"].iloc[0] - result.objective, 2)
        margin = f"is {number(behind)} behind" if behind > 0 else "does as well"
        best = "is the best" if result.status == "optimal" else "has the best routing found"
        return [f"Plan {own} {best} of {len(ranked)}. Plan {others['plan'].iloc[0]} {margin}."]
    if ranked.empty:
        return []
    best, saved = ranked["plan"].iloc[0], round(ranked["objective"].iloc[0] - result.objective, 2)
    margin = f"{number(saved)} better than" if saved > 0 else "as good as"
    if (result.tables["plans"]["bound"] >= ranked["objective"].iloc[0] - 0.01).all():
        return [f"That is {margin} the best given plan, {best}."]
    return [f"That is {margin} the best routing found on a given plan, which is on {best}."]
