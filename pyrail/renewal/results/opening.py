"""The answer in a few sentences, as the report and the workbook begin."""

from collections.abc import Iterator

from pyrail.renewal.results.reading import Reading
from pyrail.renewal.results.summary import about_cancelled, about_traffic
from pyrail.renewal.results.wording import amount
from pyrail.report.text import count

_MOST_MOVES = 3


def opening(reading: Reading) -> tuple[str, ...]:
    result = reading.result
    traffic, cancelled = " ".join(about_traffic(result)), about_cancelled(reading.instance, result)
    lines = (_saving(reading), " ".join(_moves(reading)), _proof(reading), traffic, *cancelled)
    return tuple(filter(None, lines))


def _saving(reading: Reading) -> str:
    result = reading.result
    cost, listed = result.objective or 0.0, result.metrics.get("listed_cost")
    if not (listed and result.metrics.get("works_moved")):
        return result.summary[0] if result.summary else ""
    moving = f"Moving {len(reading.moves)} of {count(len(reading.instance.works), 'work')}"
    if not result.metrics.get("listed_valid"):
        return f"The list as it stands breaks a rule. {moving} gives a cost of {amount(cost)}."
    change = "saves" if cost <= listed else "adds"
    return (
        f"{moving} {change} {amount(abs(listed - cost))} ({abs(listed - cost) / listed:.1%}):"
        f" this plan costs {amount(cost)}, and the list as it stands {amount(listed)}."
    )


def _moves(reading: Reading) -> Iterator[str]:
    if "move_saves" in (moves := reading.moves) and len(moves):
        yield "The moves that matter most:" if len(moves) > _MOST_MOVES else "Move by move:"
        for name in moves.index[:_MOST_MOVES]:
            cells = reading.cells[name]
            days, saves = cells["moved_days"], cells["move_saves"]
            when = f"{count(abs(days), 'day')} {'later' if days > 0 else 'earlier'}"
            yield (
                f"{reading.names.job(name)}, {when if days else 'in another variant'},"
                f" {'saves' if saves >= 0 else 'adds'}"
                f" {amount(abs(saves), cells['move_saves_exact'])}."
            )


def _proof(reading: Reading) -> str:
    result = reading.result
    cost, measure = result.objective or 0.0, " by the proxy" * ("disruption" in result.costs)
    if result.status == "optimal":
        return f"It is proven that no plan costs less{measure}."
    if result.bound is None or cost <= 0:
        return "Nothing is proven about how much less the best plan would cost."
    return (
        f"It is proven that no plan costs less than {amount(result.bound)}{measure}, so at most"
        f" {(cost - result.bound) / cost:.1%} more can be saved."
    )
