"""A result as orders: which train turns where into which, what is cancelled, what runs late."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from itertools import groupby
from typing import Any

import numpy as np

from pyrail.core.result import Result
from pyrail.disruption.check.timetable import Move, Timetable, each, read_timetable
from pyrail.disruption.data.instance import Disruption, clock
from pyrail.report.text import count

# Of each kind of order, so that the summary fits a screen or two.
_MOST_SHOWN = 20
TURN, SHUNT, CANCEL, DELAY = "Turn", "Shunt", "Cancel", "Run late"


@dataclass(frozen=True, order=True)
class Order:
    minute: int
    action: str
    station: str
    train: str
    text: str


def summary(day: Disruption, result: Result) -> list[str]:
    lines = headline(day, result)
    given = orders(read_timetable(day, result.tables)[0])
    for action in (TURN, SHUNT, CANCEL, DELAY):
        own = [order for order in given if order.action == action]
        lines += [f"{action}:"] if own else []
        lines += [f"  {clock(o.minute)} {o.station}: {o.text}" for o in own[:_MOST_SHOWN]]
        if len(own) > _MOST_SHOWN:
            lines.append(f"  and {len(own) - _MOST_SHOWN} more, which the report lists.")
    return lines


def headline(day: Disruption, result: Result) -> list[str]:
    if not day.blockades:
        return ["Nothing is blocked, so every train runs as planned."]
    metrics = result.metrics
    return [
        f"Blocked: {'; '.join(map(day.describe, day.blockades))}.",
        f"Of {count(metrics['runs'], 'run')} until {clock(day.window.stop)}, "
        f"{metrics['cancelled_runs']:,} cancelled, "
        f"with {count(metrics['short_turns'], 'short-turn')} "
        f"and {count(metrics['shunts'], 'shunt')}; {count(metrics['late_trains'], 'train')} late, "
        f"by {count(metrics['delay_minutes'], 'minute')} over all stops.{_recovery(metrics)}",
    ]


def _recovery(metrics: Mapping[str, Any]) -> str:
    if "recovered" not in metrics:
        return ""
    if not metrics["recovered"]:
        return " Trains are still off their plan at the horizon's end."
    return f" All run to plan {count(metrics['recovery_minutes'], 'minute')} after the line opens."


def orders(outcome: Timetable) -> list[Order]:
    """In order of time."""
    stock = (order for move in outcome.moves for order in _stock_order(outcome, move))
    return sorted([*stock, *_cancellations(outcome), *_delays(outcome)])


def _stock_order(outcome: Timetable, move: Move) -> Iterator[Order]:
    day = outcome.day
    onward = ""
    if (run := move.departing) is not None:
        train, leaves = day.train_of(run), int(outcome.departure[run])
        last = next(
            (r - 1 for r in range(run, train.runs.stop) if outcome.cancelled[r]), train.runs[-1]
        )
        onward = f"{train.id}, the {clock(leaves)} to {day.destination(last).name}"
        if move.arriving is None:
            text = f"fetch stock from the yard for {onward}"
            minute = max(0, leaves - day.settings.turn_minutes)
            yield Order(minute, SHUNT, day.origin(run).name, train.id, text)
    if (run := move.arriving) is not None:
        name = day.train_of(run).id
        text = f"{name} turns into {onward}" if onward else f"{name} goes to the yard"
        action = TURN if onward else SHUNT
        yield Order(int(outcome.arrival[run]), action, day.destination(run).name, name, text)


def _cancellations(outcome: Timetable) -> Iterator[Order]:
    day = outcome.day
    # The runs of one stretch have the same count of breaks before them.
    stretch = np.cumsum(day.runs.first | ~outcome.cancelled)
    for _, group in groupby(each(outcome.cancelled), key=lambda run: stretch[run]):
        runs = list(group)
        train = day.train_of(runs[0]).id
        text = f"{train} does not run from here to {day.destination(runs[-1]).name}"
        yield Order(int(day.runs.departure[runs[0]]), CANCEL, day.origin(runs[0]).name, train, text)


def _delays(outcome: Timetable) -> Iterator[Order]:
    day = outcome.day
    leaving, reaching = outcome.departure - day.runs.departure, outcome.arrival - day.runs.arrival
    late = np.maximum(leaving, reaching)
    for _, group in groupby(each(late > 0), key=lambda run: day.runs.train[run]):
        runs = list(group)
        first, train, worst = runs[0], day.train_of(runs[0]).id, int(late[runs].max())
        text = f"{train} leaves {f'{leaving[first]} min late' if leaving[first] else 'on time'}"
        if worst > leaving[first]:
            where = day.destination(runs[int(late[runs].argmax())])
            text += f", and is {worst} min late towards {where.name}"
        yield Order(int(outcome.departure[first]), DELAY, day.origin(first).name, train, text)
