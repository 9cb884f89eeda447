"""What an optional rule is made of."""

import math
from collections.abc import Callable, Collection, Iterable, Iterator, Mapping
from dataclasses import dataclass
from typing import Any

from numpy.typing import NDArray

from pyrail.engine.matrix import Floats, Ints
from pyrail.errors import Fault, did_you_mean
from pyrail.files.dataset import Dataset
from pyrail.files.schema import Table
from pyrail.renewal.data.activities import Activities
from pyrail.renewal.data.schema import RenewalSettings


@dataclass(frozen=True, eq=False)
class Bar:
    """Starts that a rule forbids one activity, whatever the others do."""

    rule: str
    task: int
    #: For each of the activity's `starts`, or for all of them.
    barred: NDArray[Any] | bool


@dataclass(frozen=True)
class Pool:
    """Something that activities share in each period, in whole units: a resource, or a link."""

    rule: str
    name: str
    limit: int
    #: Per unit of peak use.
    cost: float
    #: By activity.
    amounts: Mapping[int, int]
    #: What one unit is, in the user's terms.
    unit: float = 1.0
    #: For an exclusion: how many places on, or back, the pool stands that must be idle meanwhile.
    rival: int = 0


def _nothing(*_: Any) -> Iterable[Any]:
    return ()


@dataclass(frozen=True)
class Rule:
    """A rule reaches the models as bars, as costs of starts, as pools, or as data of its own."""

    tables: tuple[Table, ...] = ()
    #: The faults that no single cell shows.
    validate: Callable[[Dataset[RenewalSettings]], Iterable[Fault]] = _nothing
    #: Of one activity.
    bars: Callable[[Activities, int], Iterable[Bar]] = _nothing
    #: For these starts of one activity.
    start_costs: Callable[[Activities, int, Ints], Floats | float] = lambda *_: 0.0
    #: What cancelling a job costs beyond its `cancel_cost`.
    cancel_cost: Callable[[Activities, int], float] = lambda *_: 0.0
    pools: Callable[[Activities], Iterable[Pool]] = _nothing
    #: For its constraint in `rules.mzn`. The search follows that constraint by compiling it.
    data: Callable[[Activities], Mapping[str, Any]] | None = None
    #: How to name a row of its table, in a clash of such constraints.
    row_name: Callable[[Any], str] = lambda _: "the rule"


def unit_of(amounts: Collection[float]) -> float:
    """The largest unit in which all these are whole, to nine digits."""
    fine = min(1.0, 10.0 ** (math.ceil(math.log10(max([1.0, *amounts]))) - 9))
    return (math.gcd(*(round(amount / fine) for amount in amounts)) or round(1 / fine)) * fine


def whole_pool(
    rule: str, name: str, limit: float, cost: float, amounts: Mapping[int, float]
) -> Pool:
    """Its unit is 1 where the amounts are whole, so that a user's rule can speak of its peak."""
    unit = unit_of([1.0, *amounts.values()])
    whole = {w: round(amount / unit) for w, amount in amounts.items()}
    most = min(math.floor(limit / unit * (1 + 1e-8)), sum(whole.values()))
    return Pool(rule, name, most, cost * unit, whole, unit)


def unknown_jobs(dataset: Dataset[Any], table: str, *columns: str) -> Iterator[Fault]:
    """For columns that name a work or a project."""
    if dataset.unreadable.isdisjoint(("works", "projects")):
        known = {""}
        for source, column in (("works", "work"), ("projects", "project")):
            known |= {*dataset[source][column], *dataset.spoiled(source, column)}
        for column in columns:
            names = dataset[table][column]
            for row, name in names[~names.isin(known)].drop_duplicates().items():
                hint = did_you_mean(name, known) or " Add it, or mend it here."
                yield dataset.fault(table, row, f'"{name}" is no work or project.{hint}', column)
