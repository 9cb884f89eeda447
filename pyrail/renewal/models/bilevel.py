"""The data of `bilevel.mzn`, with the lower level's prices as Benders cuts."""

import math
from collections import defaultdict
from collections.abc import Iterable
from itertools import chain, groupby, product
from typing import NamedTuple

import numpy as np

from pyrail.engine.matrix import Floats, Ints
from pyrail.engine.problem import Problem
from pyrail.renewal.models.domains import Domains
from pyrail.renewal.models.envelope import envelope
from pyrail.renewal.models.footprints import Workday
from pyrail.renewal.models.pricing import UNSOLVABLE, Cut, TrafficPricing
from pyrail.renewal.models.projects import columns, period_data, ranges, rules_data, step_data
from pyrail.renewal.models.spots import Blocker, OpenDay, open_days

BILEVEL_MODEL = "renewal/bilevel.mzn"
# Pricing this many days takes less time than one more round of the model.
_MOST_SEEDS = 600
# A day with more sets of pieces than this has too many facets.
_MOST_CASES = 150


class DayCut(NamedTuple):
    """An open day costs at least `floor`, plus the prices of those levels that it reaches."""

    day: int
    floor: float
    levels: Ints
    prices: Floats


class BilevelModel:
    """Open days and levels count from 0 here."""

    def __init__(self, domains: Domains, pricing: TrafficPricing) -> None:
        self.domains, self.pricing = domains, pricing
        self.days = open_days(domains, pricing)
        self.first_level = np.cumsum([0, *(day.steps.shape[0] for day in self.days)])
        self._rows: list[DayCut] = []
        #: The days whose cost the rows give exactly, whatever is chosen.
        self._whole: set[int] = set()
        self._learnt: set[tuple[Workday, Workday]] = set()
        # Days that are alike with no open activity share their cuts.
        self._cuts: dict[Workday, list[Cut]] = defaultdict(list)
        self._alike: dict[Workday, list[int]] = defaultdict(list)
        for d, day in enumerate(self.days):
            self._alike[day.settled].append(d)

    def seed(self, most_days: float = math.inf) -> None:
        """Learn from each set of pieces that a day can have, or else from each piece alone.

        It does nothing if that would take more than so many days to price.
        """
        choices, every, wanted = list(map(self._choices, self.days)), {}, set[Workday]()
        counts = [math.prod(map(len, own)) for own in choices]
        for d in sorted(range(len(counts)), key=counts.__getitem__):
            if counts[d] <= _MOST_CASES:
                sets = (sum(own, ()) for own in product(*choices[d]))
                cases = sorted({self.days[d].settled.plus(*more) for more in sets})
                if len(more_days := wanted.union(cases)) <= _MOST_SEEDS:
                    every[d], wanted = cases, more_days
        alone = [
            (day.settled, day.settled.plus(*more))
            for d, day in enumerate(self.days)
            if d not in every
            for more in chain(*choices[d])
        ]
        if len(wanted := wanted.union(work for _, work in alone)) <= most_days:
            self.pricing.costs(sorted(wanted))
            facets: dict[bytes, list[tuple[float, Floats]]] = {}
            for d, cases in every.items():
                self._add_envelope(d, cases, facets)
            self.learn(sorted(alone, key=lambda seed: len(seed[1].pieces)))

    def _choices(self, day: OpenDay) -> list[list[tuple[int, ...]]]:
        """Groups of pieces, of each of which a day has one at most."""
        activities = self.domains.activities

        def owner(blocker: Blocker) -> int:
            task = activities.tasks[blocker.task]
            alone = task.has_shifts or activities.horizon.per_day == 1
            return task.job if alone else -1 - blocker.task

        groups = groupby(day.pieces, key=owner)
        return [[(), *dict.fromkeys((piece,) for _, _, piece in own)] for _, own in groups]

    def _add_envelope(
        self, d: int, cases: list[Workday], known: dict[bytes, list[tuple[float, Floats]]]
    ) -> None:
        day, pricing = self.days[d], self.pricing
        if any(pricing.cuts[case] is None for case in cases):
            self.learn((day.settled, case) for case in cases)
            return
        costs, reached = pricing.costs(cases), day.reached([*map(pricing.capacity, cases)])
        if (key := reached.tobytes() + costs.tobytes()) not in known:
            known[key] = list(envelope(reached, costs))
        values = np.max([floor + reached @ prices for floor, prices in known[key]], axis=0)
        for floor, prices in known[key]:
            at = np.flatnonzero(prices)
            self._rows.append(DayCut(d, floor, at + self.first_level[d], prices[at]))
        for case, missed in zip(cases, costs - values > 1e-8 + 1e-10 * costs, strict=True):
            if missed and (cut := pricing.cuts[case]):
                self._rows.append(self.on_day(cut, d))
        self._whole.add(d)

    def seen_in(self, days: list[Workday]) -> list[tuple[Workday, Workday]]:
        return [
            (day.settled, days[day.day]) for d, day in enumerate(self.days) if d not in self._whole
        ]

    def learn(self, seen: Iterable[tuple[Workday, Workday]]) -> int:
        """Add the cuts of those days that the model prices too low, and return how many.

        Each comes after the same day with only its settled activities.
        """
        new, before = (
            [key for key in dict.fromkeys(seen) if key not in self._learnt],
            len(self._rows),
        )
        self._learnt.update(new)
        costs = self.pricing.costs([work for _, work in new])
        for (settled, work), cost in zip(new, costs, strict=True):
            capacity, plain = self.pricing.capacity(work), self.pricing.plain[work.kind]
            known = (
                c.intercept - float(c.prices.values @ capacity[c.prices.at])
                for c in self._cuts[settled]
            )
            if (cut := self.pricing.cuts[work]) is None:
                self._rows += filter(None, (self._veto(d, capacity) for d in self._alike[settled]))
            elif max([plain, *known]) - plain < cost - 1e-8 - 1e-10 * cost:
                self._cuts[settled].append(cut)
                self._rows += [
                    self.on_day(cut, d) for d in self._alike[settled] if d not in self._whole
                ]
        return len(self._rows) - before

    def on_day(self, cut: Cut, d: int) -> DayCut:
        day, prices = self.days[d], cut.prices.dense()
        floor = cut.intercept - prices @ day.capacity - self.pricing.plain[day.settled.kind]
        at = np.flatnonzero(steps := day.steps @ prices)
        return DayCut(d, float(floor), at + self.first_level[d], steps[at])

    def _veto(self, d: int, capacity: Floats) -> DayCut | None:
        """A day that cannot be solved stays so with more blocked."""
        day = self.days[d]
        levels = np.flatnonzero(day.reached([capacity])[0])
        if (day.capacity - capacity - day.steps[levels].sum(axis=0) > 1e-4).any():
            return None
        floor = UNSOLVABLE * (1 - len(levels))
        return DayCut(d, floor, levels + self.first_level[d], np.full(len(levels), UNSOLVABLE))

    def problem(self, open_to_cuts: bool = False) -> Problem:
        """`open_to_cuts` leaves the days' costs room for cuts that are added to its matrix."""
        domains, rows = self.domains, self._rows
        instance, spots = domains.activities.instance, [s for day in self.days for s in day.spots]
        dearest, reach = np.zeros(len(self.days)), 0.0
        if open_to_cuts:
            dearest += instance.railway.most_wanted.sum(axis=1) @ instance.railway.prices(
                "cancel_cost"
            )
        for row in rows:
            dearest[row.day] = max(dearest[row.day], row.floor + row.prices.sum())
            reach = max(reach, abs(row.floor) + row.prices.sum())
        others = dict(enumerate(self.pricing.footprints.days(domains.settled)))
        for day in self.days:
            del others[day.day]
        settled = float(self.pricing.costs(list(others.values())).sum())
        blockers = [(w + 1, starts, size) for spot in spots for w, starts, size in spot.blockers]
        data = rules_data(domains, dearest.sum() + reach + settled) | {
            **period_data(domains),
            **step_data(domains),
            "adds_up": instance.adds_up,
            "spot_period": [
                day.day * instance.horizon.per_day + 1 for day in self.days for _ in day.spots
            ],
            "blockers": ranges(len(spot.blockers) for spot in spots),
            **columns(blockers, "blocker_task", "blocker_starts", "blocking"),
            "levels": ranges(len(spot.levels) for spot in spots),
            "level_size": [size for spot in spots for size in spot.levels],
            "day_name": [str(instance.horizon.date(day.day)) for day in self.days],
            "dearest_day": dearest + 1e-6,
            "settled_traffic": settled,
            "cut_day": [row.day + 1 for row in rows],
            "cut_floor": [row.floor for row in rows],
            "cut_terms": ranges(len(row.levels) for row in rows),
            "term_level": [int(level) + 1 for row in rows for level in row.levels],
            "term_price": [float(price) for row in rows for price in row.prices],
        }
        terms = 4 * (domains.size + len(blockers)) + sum(len(row.levels) for row in rows)
        return Problem(BILEVEL_MODEL, data, terms)
