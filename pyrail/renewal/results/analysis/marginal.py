"""What some pieces of work add to a day: exactly where there is time, and else by estimate."""

import time
from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence
from contextlib import suppress
from functools import cache, cached_property
from typing import NamedTuple

import numpy as np

from pyrail.core.context import Context
from pyrail.engine.matrix import Floats
from pyrail.errors import OutOfTimeError
from pyrail.renewal.models.footprints import Workday
from pyrail.renewal.models.pricing import TrafficPricing
from pyrail.renewal.results.analysis.displacement import Displacement
from pyrail.traffic.methods.lower_level import SolvedDay

_FIRST_BATCH, _LARGEST_BATCH, _SAMPLE = 12, 384, 16


class Addition(NamedTuple):
    """Pieces on top of a day."""

    base: Workday
    pieces: tuple[int, ...]

    @property
    def alone(self) -> "Addition":
        return Addition(Workday(self.base.kind, ()), self.pieces)


#: How often each addition, by its number, is made; or, if negative, taken back.
Change = Mapping[int, int]


class Effect(NamedTuple):
    cost: float
    cancelled: float
    rerouted: float
    exact: bool


class MarginalCosts:
    """An addition is exact once the day is solved with and without it.

    Else it is estimated by what it adds to just the few works that meet the same trains. Failing
    that, it is its cost alone, less the share that those works cause anyway, plus what this misses
    on days that are solved. A cost alone that is not solved is that of the trains it displaces.
    """

    def __init__(self, pricing: TrafficPricing, plan: Sequence[Workday], context: Context) -> None:
        self._pricing, self._plan, self._context = pricing, plan, context
        self._numbers: dict[Addition, int] = {}
        self._additions: list[Addition] = []
        self._wholes: list[Workday] = []
        #: By day: its cost, and its trains cancelled and rerouted.
        self._totals: dict[Workday, Floats] = {}
        self._near: dict[int, int] = {}
        #: By kind of day and pieces: the additions to other works that have been solved for.
        self._samples: dict[Addition, set[int]] = defaultdict(set)
        self._counters, self._value = cache(self._counters_of), cache(self._value_of)
        self._scales, self._bias = cache(self._scales_of), cache(self._bias_of)
        self._alone = cache(self._alone_of)
        # The days that are solved already, such as by the check, cost nothing to learn from.
        plain = (Workday(day.kind, ()) for day in plan)
        solved = self._solve(list(dict.fromkeys([*plain, *plan])), until=0.0)
        self._prices = {day: own.prices.dense() > 0 for day, own in solved.items()}

    @cached_property
    def _displacement(self) -> Displacement:
        return Displacement(self._pricing, {piece for day in self._plan for piece in day.pieces})

    def number(self, addition: Addition) -> int:
        if (number := self._numbers.setdefault(addition, len(self._wholes))) == len(self._wholes):
            self._additions.append(addition)
            self._wholes.append(whole := addition.base.plus(*addition.pieces))
            # More capacity where it has no dual price changes nothing.
            if (priced := self._prices.get(whole)) is not None and not any(
                priced[self._pricing.taken(piece).at].any() for piece in addition.pieces
            ):
                self._totals.setdefault(addition.base, self._totals[whole])
        return number

    def alone(self, change: Change) -> Change:
        """The same with no other work."""
        found: dict[int, int] = defaultdict(int)
        for number, times in change.items():
            found[self.number(self._additions[number].alone)] += times
        return found

    def effect(self, change: Change) -> Effect:
        values = [self._value(number) for number in change]
        total = np.array(list(change.values())) @ np.reshape([v for v, _ in values], (-1, 3))
        cost, cancelled, rerouted = (total.round(6) + 0.0).tolist()
        return Effect(cost, cancelled, rerouted, all(exact for _, exact in values))

    def price(self, changes: Sequence[Change], until: float, thorough: bool = False) -> None:
        """Solve the days that tell most about these. `thorough` goes straight for exact figures."""
        wanted = [n for n in {n: 0 for c in changes for n in c} if self._exact(n) is None]
        if thorough:
            self._solve_for(wanted, until)
        elif time.monotonic() < until:
            weights = self._weights(changes, wanted)
            alone = {n: self.number(self._additions[n].alone) for n in wanted}
            self._solve_for(_heaviest_first(weights, alone), share_of_time(until, 0.5))
            wanted = [n for n in wanted if self._exact(n) is None]
            if time.monotonic() + (seconds := self._seconds_for(wanted)) > until:
                self._near |= {n: self._with_neighbours(n) for n in wanted if n not in self._near}
                near = _heaviest_first(weights, {n: self._near[n] for n in wanted})
                # On a day with few works, leaving some out saves little.
                if self._seconds_for(near) < seconds / 2:
                    self._solve_for(near, until)
            self._solve_for(sorted(wanted, key=lambda n: -weights[n]), until)
        for known in (self._value, self._scales, self._bias, self._alone):
            known.cache_clear()

    def _weights(self, changes: Iterable[Change], wanted: Iterable[int]) -> dict[int, float]:
        """By size, tempered so that a small work is not starved by a large one."""
        sizes = {n: float(self._rough(n)[0]) + 1e-3 for n in wanted}
        weights = dict.fromkeys(sizes, 0.0)
        for change in changes:
            own = {n: abs(times) * sizes[n] for n, times in change.items() if n in sizes}
            scale = sum(own.values()) ** 0.5
            for n, size in own.items():
                weights[n] += size / scale
        return weights

    def _with_neighbours(self, number: int) -> int:
        base, pieces = self._additions[number]
        near = self._displacement.neighbours(pieces, base.pieces)
        return self.number(Addition(Workday(base.kind, near), pieces))

    def _unsolved(self, numbers: Iterable[int]) -> list[Workday]:
        days = (day for n in numbers for day in (self._additions[n].base, self._wholes[n]))
        return [day for day in dict.fromkeys(days) if day not in self._totals]

    def _seconds_for(self, numbers: Sequence[int]) -> float:
        days = self._unsolved(numbers)
        sample = days[:: max(1, len(days) // _SAMPLE)]
        return self._pricing.seconds_for(sample) * len(days) / max(1, len(sample))

    def _solve_for(self, numbers: Sequence[int], until: float) -> None:
        """In this order, in batches that grow while there is time for them."""
        days, size = self._unsolved(numbers), _FIRST_BATCH
        while days and (began := time.monotonic()) < until:
            batch, days = days[:size], days[size:]
            self._solve(batch, until)
            if 4 * (time.monotonic() - began) < until - time.monotonic():
                size = min(2 * size, _LARGEST_BATCH)
        for n in numbers:
            if self._additions[n].base.pieces and self._exact(n) is not None:
                self._samples[self._additions[n].alone].add(n)

    def _solve(self, days: Sequence[Workday], until: float) -> dict[Workday, SolvedDay]:
        lower, scenarios = self._pricing.lower, list(map(self._pricing.scenario, days))
        if time.monotonic() < until:
            with suppress(OutOfTimeError):
                lower.solve(scenarios, self._context, until)
        found = {}
        for day, scenario in zip(days, scenarios, strict=True):
            if solved := lower.solved(scenario):
                trains = self._counters(scenario.day_type)[:, solved.flows.at] @ solved.flows.values
                found[day], self._totals[day] = solved, np.array([solved.cost, *trains])
        return found

    def _counters_of(self, day_type: str) -> Floats:
        """By column of the day's program: whether it cancels a train, and reroutes one."""
        railway, day = self._pricing.lower.railway, self._pricing.lower.days[day_type].assigner.day
        fastest = set(railway.first_routes.tolist())
        detours = [not leg.first and leg.route not in fastest for leg in railway.legs]
        # The spare last place takes the elements that are fixed.
        counters = np.zeros((2, len(day.cost) + 1))
        counters[0, day.places["cancelled"]] = 1
        counters[1, day.places["running"].reshape(-1, railway.periods)[detours]] = 1
        return counters

    def _exact(self, number: int) -> Floats | None:
        before = self._totals.get(self._additions[number].base)
        after = self._totals.get(self._wholes[number])
        return None if before is None or after is None else after - before

    def _rough(self, number: int) -> Floats:
        base, pieces = self._additions[number]
        return sum((self._displacement.effect(base.kind, p) for p in pieces), np.zeros(3))

    def _value_of(self, number: int) -> tuple[Floats, bool]:
        if (value := self._exact(number)) is not None:
            return value, True
        if number in self._near and (value := self._exact(self._near[number])) is not None:
            return value, False
        addition = self._additions[number]
        value = self._less_shared(number) + self._bias(addition.alone) * bool(addition.base.pieces)
        # More work never costs less.
        return (value if value[0] >= 0 else np.zeros(3)), False

    def _less_shared(self, number: int) -> Floats:
        base, pieces = self._additions[number]
        if (alone := self._alone(self._additions[number].alone)).any():
            near = self._displacement.neighbours(pieces, base.pieces)
            return alone * self._displacement.unshared(base.kind, pieces, near)
        return alone

    def _bias_of(self, alone: Addition) -> Floats:
        """What `_less_shared` misses on average, on the days that are solved."""
        solved = ((self._exact(n), n) for n in self._samples.get(alone, ()))
        misses = [value - self._less_shared(n) for value, n in solved if value is not None]
        return np.asarray(np.mean(misses or [np.zeros(3)], axis=0))

    def _alone_of(self, alone: Addition) -> Floats:
        if (value := self._exact(number := self.number(alone))) is not None:
            return value
        scales, pattern = self._scales(), self._pricing.footprints.pieces[alone.pieces[0]].pattern
        return self._rough(number) * scales.get(pattern, scales.get(-1, 1.0))

    def _scales_of(self) -> dict[int, float]:
        """By pattern, and under -1 for all: the real cost alone over the rough one."""
        sums: dict[int, Floats] = defaultdict(lambda: np.zeros(2))
        for n, (base, pieces) in enumerate(self._additions):
            if not base.pieces and (value := self._exact(n)) is not None:
                for key in (-1, self._pricing.footprints.pieces[pieces[0]].pattern):
                    sums[key] += value[0], self._rough(n)[0]
        for day in () if -1 in sums else self._prices:
            # With none solved alone, the plan's own days must do.
            if (real := self._totals.get(Workday(day.kind, ()))) is not None:
                rough = sum(self._displacement.effect(day.kind, p)[0] for p in day.pieces)
                sums[-1] += self._totals[day][0] - real[0], rough
        return {key: real / rough for key, (real, rough) in sums.items() if rough > 0}


def share_of_time(until: float, share: float) -> float:
    """The moment at which this share of the time from now until then is spent."""
    now = time.monotonic()
    return now + share * (until - now)


def _heaviest_first(weights: Mapping[int, float], stand_ins: Mapping[int, int]) -> list[int]:
    summed: dict[int, float] = defaultdict(float)
    for number, stand_in in stand_ins.items():
        summed[stand_in] += weights[number]
    return sorted(summed, key=lambda n: -summed[n])
