"""A quick estimate of a day's traffic cost, which learns from the days that have been priced.

It has two forms, `CellEstimate` and `CutEstimate`, and takes whichever foresees new days better.
"""

import logging
from collections.abc import Sequence

import numpy as np

from pyrail.renewal.methods.search.cell_estimate import CellEstimate
from pyrail.renewal.methods.search.cut_estimate import CutEstimate
from pyrail.renewal.methods.search.day_costs import Losses
from pyrail.renewal.methods.search.pieces import open_pieces
from pyrail.renewal.models.domains import Domains
from pyrail.renewal.models.footprints import Workday
from pyrail.renewal.models.pricing import Pricing, TrafficPricing

_log = logging.getLogger(__name__)

# Cuts are too low where the search has not been, which draws it there. So their error must be
# this many times smaller than the cells'. Once it is as many times larger, they are dropped.
_MARGIN = 1.5


class Estimate:
    def __init__(
        self, domains: Domains, pricing: Pricing, days: Sequence[Workday], until: float
    ) -> None:
        """`days` are those of a first schedule, if one is priced."""
        self._pricing, self.pieces = pricing, open_pieces(domains, pricing.footprints)
        self.cells = CellEstimate(self.pieces, pricing, until)
        self.cuts = (
            CutEstimate(self.pieces, pricing) if isinstance(pricing, TrafficPricing) else None
        )
        #: Of the cells, and of the cuts.
        self._errors = np.zeros(2)
        if self.cuts:
            # The first half of the horizon teaches, and the second tests.
            self.cuts.learn([*self.cells.priced_whole, *days[: len(days) // 2]])
            self._compare(days[len(days) // 2 :])
        self.learn(dict(enumerate(days)))

    @property
    def by_cuts(self) -> bool:
        return bool(self.cuts and self._errors[1] * _MARGIN + 1e-6 < self._errors[0])

    def _compare(self, days: Sequence[Workday]) -> None:
        """A move's worth is a difference of days, so an error that they share does no harm."""
        if self.cuts and days:
            costs, forms = self._pricing.costs(days), (self.cells, self.cuts)
            self._errors += [np.abs(np.diff(form.guess(days) - costs)).sum() for form in forms]
            _log.debug("errors of cells and cuts: %s", self._errors)

    def test(self, days: Sequence[Workday]) -> None:
        """On a priced schedule that it has not learnt from."""
        self._compare(days)
        if self._errors[1] > _MARGIN * self._errors[0] + 1e-6:
            self.cuts = None

    def learn(self, days: dict[int, Workday]) -> None:
        """Take in priced days, by date."""
        if self.cuts:
            self.cuts.learn(list(days.values()))
        self.cells.learn(days)

    def look_into(self, days: Sequence[Workday], seconds: float) -> None:
        """Price, for about so long, what it is least sure of in a schedule's days."""
        if not self.by_cuts:
            self.cells.price_pairs_in(days, seconds)

    def losses(self, by_day: bool = False) -> Losses:
        """For the annealing. `by_day` makes it exact on the days that have been priced."""
        losses = self.cells.losses(by_day and not self.by_cuts)
        return self.cuts.losses(losses) if self.cuts and self.by_cuts else losses
