"""The traffic level's prices as cuts, and with them the data of `bilevel.mzn`."""

import math
from collections import defaultdict
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from itertools import chain, groupby, product
from operator import itemgetter

import numpy as np

from pyrail.engine.matrix import Floats
from pyrail.engine.problem import Problem
from pyrail.renewal.methods.pricing import UNSOLVABLE, TrafficPricing, blocked, period_of_hours
from pyrail.renewal.models.domains import Options, unit_of
from pyrail.renewal.models.footprints import Piece, Workday
from pyrail.renewal.models.projects import (
    columns,
    is_settled,
    period_data,
    project_data,
    ranges,
    settled_schedule,
    step_data,
    working_periods,
)

BILEVEL_MODEL = "renewal/bilevel.mzn"
# Pricing this many days takes less time than one more round of the model.
_MOST_SEEDS = 300


@dataclass(frozen=True)
class Spot:
    """A link in a period. Sizes are in whole units."""

    link: int
    period: int
    blockers: tuple[tuple[int, int], ...]
    levels: tuple[int, ...]
    #: The number, from 1, of its first level among all spots' levels.
    first: int


@dataclass(frozen=True)
class Cut:
    day: int
    floor: float
    terms: tuple[tuple[int, float], ...]


class Cuts:
    """For the days on which the options leave a choice."""

    def __init__(self, options: Options, pricing: TrafficPricing) -> None:
        self._options, self._pricing = options, pricing
        instance, workdays = options.instance, pricing.workdays
        self._unit = unit_of({n for pattern in workdays.patterns for _, n in pattern})
        self._period = period_of_hours(workdays)
        self._settled = workdays.of(settled_schedule(options))
        #: By day: each project that is open then, with a piece that it could have.
        self._pieces: dict[int, set[tuple[int, Piece]]] = defaultdict(set)
        for w, task in enumerate(instance.tasks):
            if task.blockings and not is_settled(options, w):
                for start in options.starts[w].tolist():
                    for day, piece in workdays.pieces(w, start):
                        self._pieces[day].add((task.project, piece))
        self.days = sorted(self._pieces)
        self._spots = self._find_spots()
        self._cuts: list[Cut] = []
        self._learnt: set[tuple[Workday, Workday]] = set()
        #: The same cuts, as a floor and the prices by track and traffic period.
        self._planes: dict[Workday, list[tuple[float, Floats]]] = defaultdict(list)
        # Days that are alike with no open task share their cuts.
        self._alike: dict[Workday, list[int]] = defaultdict(list)
        for day in self.days:
            self._alike[self._settled[day]].append(day)

    def _find_spots(self) -> dict[int, list[Spot]]:
        instance = self._options.instance
        blockers: dict[tuple[int, int], list[tuple[int, int]]] = defaultdict(list)
        for w, task in enumerate(instance.tasks):
            for period in working_periods(self._options, w).tolist():
                if instance.horizon.day_of(period) in self._pieces:
                    for link, blocking in task.blockings:
                        blockers[period, link].append((w, round(blocking / self._unit)))
        spots, first = defaultdict(list), 1
        for (period, link), own in sorted(blockers.items()):
            sizes = {size for _, size in own}
            if instance.adds_up:
                most, sizes = instance.railway.network.capacity[link] / self._unit + 1e-6, {0}
                for p in {instance.tasks[w].project for w, _ in own}:
                    adds = {size for w, size in own if instance.tasks[w].project == p}
                    sizes |= {size + more for size in sizes for more in adds if size + more <= most}
            levels = tuple(sorted(sizes - {0}))
            spots[instance.horizon.day_of(period)].append(
                Spot(link, period, tuple(own), levels, first)
            )
            first += len(levels)
        return spots

    def seeds(self) -> list[tuple[int, Workday]]:
        """Each day with each open piece alone; or with every set of them, if those are few."""
        choices = {
            day: [
                [(), *((piece,) for _, piece in own)]
                for _, own in groupby(sorted(self._pieces[day]), key=itemgetter(0))
            ]
            for day in self.days
        }
        sizes = (
            max(math.prod(map(len, choices[d])) for d in days) for days in self._alike.values()
        )
        few, seeds = sum(sizes) <= _MOST_SEEDS, []
        for day, by_project in choices.items():
            sets = (sum(own, ()) for own in product(*by_project)) if few else chain(*by_project)
            kind, settled = self._settled[day]
            seeds += [(day, Workday(kind, tuple(sorted(settled + more)))) for more in sets]
        return sorted(seeds, key=lambda seed: len(seed[1].pieces))

    def learn(self, seen: Iterable[tuple[int, Workday]]) -> int:
        """Add the cuts of those days that the model prices too low, and return how many."""
        keys = dict.fromkeys((self._settled[day], work) for day, work in seen)
        new, before = [key for key in keys if key not in self._learnt], len(self._cuts)
        self._learnt.update(new)
        changes = self._pricing.changes([work for _, work in new])
        for (settled, work), change in zip(new, changes, strict=True):
            if change is None:
                self._cuts += filter(None, (self._veto(day, work) for day in self._alike[settled]))
                continue
            taken, planes = self._pricing.taken(work), self._planes[settled]
            known = max([0.0, *(floor + (prices * taken).sum() for floor, prices in planes)])
            if known >= change.cost - 1e-8:
                continue
            undisturbed = self._pricing.lower.days[work.kind]
            prices = undisturbed.assigner.day.gives.T @ change.prices.dense()
            prices = prices.reshape(taken.shape).clip(0)
            floor = change.cost - float((prices * taken).sum())
            planes.append((floor, prices))
            for day in self._alike[settled]:
                terms = self._terms(day, prices, undisturbed.capacity)
                if floor + sum(price for _, price in terms) > 1e-9:
                    self._cuts.append(Cut(day, floor, terms))
        return len(self._cuts) - before

    def _terms(self, day: int, prices: Floats, there: Floats) -> tuple[tuple[int, float], ...]:
        instance, terms = self._options.instance, list[tuple[int, float]]()
        trains = self._unit * instance.railway.period_hours
        for spot in self._spots[day]:
            hours = self._period == (spot.period - 1) % instance.horizon.per_day
            tracks = self._pricing.tracks[spot.link]
            if (price := prices[tracks][:, hours].ravel()).any():
                # Clipped to what is there: a cut on the unclipped blocking could be false.
                sizes = np.array([0, *spot.levels])[:, None] * trains
                taken = np.minimum(sizes, there[tracks][:, hours].ravel())
                steps = np.diff((taken * price).sum(axis=1)).tolist()
                terms += [(spot.first + i, step) for i, step in enumerate(steps) if step > 0]
        return tuple(terms)

    def _veto(self, day: int, work: Workday) -> Cut | None:
        """A day that cannot be solved stays so with more blocked."""
        spots = {(spot.link, spot.period): spot for spot in self._spots[day]}
        first, levels = day * self._options.instance.horizon.per_day + 1, []
        for link, by_period in blocked(self._pricing.workdays, work).items():
            for period in np.flatnonzero(by_period).tolist():
                spot, size = (
                    spots.get((link, first + period)),
                    round(by_period[period] / self._unit),
                )
                if not spot or size > max(spot.levels, default=0):
                    return None
                levels.append(spot.first + int(np.searchsorted(spot.levels, size)))
        return Cut(day, UNSOLVABLE * (1 - len(levels)), tuple((v, UNSOLVABLE) for v in levels))

    def problem(self) -> Problem:
        options, instance = self._options, self._options.instance
        spots: Sequence[Spot] = [spot for day in self.days for spot in self._spots[day]]
        place = {day: d for d, day in enumerate(self.days)}
        dearest, reach = np.zeros(len(self.days)), 0.0
        for cut in self._cuts:
            most = sum(price for _, price in cut.terms)
            dearest[place[cut.day]] = max(dearest[place[cut.day]], cut.floor + most)
            reach = max(reach, abs(cut.floor) + most)
        others = [work for day, work in enumerate(self._settled) if day not in place]
        settled = float(self._pricing.costs(others).sum())
        data = project_data(options, dearest.sum() + reach + settled) | {
            **period_data(options),
            **step_data(options),
            "adds_up": instance.adds_up,
            "spot_period": [spot.period for spot in spots],
            "blockers": ranges(len(spot.blockers) for spot in spots),
            **columns(
                [(w + 1, size) for spot in spots for w, size in spot.blockers],
                *("blocker_task", "blocking"),
            ),
            "levels": ranges(len(spot.levels) for spot in spots),
            "level_size": [size for spot in spots for size in spot.levels],
            "day_name": [str(instance.horizon.date(day)) for day in self.days],
            "dearest_day": dearest + 1e-6,
            "settled_traffic": settled,
            "cut_day": [place[cut.day] + 1 for cut in self._cuts],
            "cut_floor": [cut.floor for cut in self._cuts],
            "cut_terms": ranges(len(cut.terms) for cut in self._cuts),
            **columns(
                [term for cut in self._cuts for term in cut.terms], "term_level", "term_price"
            ),
        }
        return Problem(BILEVEL_MODEL, data)
