"""What the checker finds by following trains, whichever formulation moved them."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np

from pyrail.core.solution import flow_tolerance
from pyrail.engine.matrix import Floats
from pyrail.errors import Fault


@dataclass(frozen=True)
class Movement:
    #: By relation and period.
    departing: Floats
    #: By track and period.
    use: Floats
    time_cost: float
    #: By relation; NaN where the formulation has no routes.
    rerouted: Floats
    faults: tuple[Fault, ...]
    #: What each slow order costs these trains if it is in force.
    slow_costs: tuple[float, ...] = ()


def later(by_period: Floats, lag: int, cyclic: bool) -> Floats:
    """The same trains `lag` periods on. Those past the end of the day wrap around, or drop out."""
    moved = np.roll(by_period, lag, axis=-1)
    if not cyclic:
        moved[..., :lag] = 0
    return moved


def breaches(names: Sequence[str], amount: Floats, limit: Floats, message: str) -> Iterator[Fault]:
    """A fault for each row and period in which `amount` is over `limit`; both fill `message`."""
    for row, period in zip(*np.nonzero(amount > limit + flow_tolerance(limit)), strict=True):
        shown = (f"{round(value[row, period], 3) + 0.0:g}" for value in (amount, limit))
        yield Fault(f"{names[row]}, period {period + 1}", message.format(*shown))
