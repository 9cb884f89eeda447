"""A quick estimate of a day's traffic cost, which learns from the days that have been priced.

It has two forms, `CellEstimate` and `CutEstimate`, and takes whichever foresees new days better.
"""

from collections.abc import Sequence

import numpy as np

from pyrail.renewal.methods.search.cell_estimate import CellEstimate
from pyrail.renewal.methods.search.cut_estimate import CutEstimate
from pyrail.renewal.methods.search.day_costs import Losses
from pyrail.renewal.methods.search.pieces import open_pieces
from pyrail.renewal.models.domains import Domains
from pyrail.renewal.models.footprints import Workday
from pyrail.renewal.models.pricing import Pricing, TrafficPricing

# Cuts are right where the search has been, and too low elsewhere, which draws it there. So they
# must be this much nearer than the cells.
_CUTS_HANDICAP = 1.0


class Estimate:
    def __init__(
        self, domains: Domains, pricing: Pricing, days: Sequence[Workday], until: float
    ) -> None:
        """`days` are those of a first schedule."""
        self._pricing, self.pieces = pricing, open_pieces(domains, pricing.footprints)
        self.cells = CellEstimate(self.pieces, pricing, until)
        self.cuts = (
            CutEstimate(self.pieces, pricing) if isinstance(pricing, TrafficPricing) else None
        )
        self.by_cuts = False
        if self.cuts:
            # The first half of the horizon teaches, and the second tests.
            self.cuts.learn([*self.cells.priced_alone, *days[: len(days) // 2]])
            self._compare(days[len(days) // 2 :])
        self.learn(dict(enumerate(days)), 0)

    def _compare(self, days: Sequence[Workday]) -> None:
        """A move's worth is a difference of days, so an error that they share does no harm."""
        if self.cuts:
            costs = self._pricing.costs(days)
            errors = [
                np.abs(np.diff(form.guess(days) - costs)).sum() for form in (self.cells, self.cuts)
            ]
            self.by_cuts = bool(errors[1] * _CUTS_HANDICAP < errors[0])

    def learn(self, days: dict[int, Workday], seconds: float) -> None:
        """Take in priced days, by date. It may price more for about so long."""
        if self.cuts:
            self.cuts.learn(list(days.values()))
        if not self.by_cuts:
            self.cells.learn(days, seconds)

    def losses(self, by_day: bool = False) -> Losses:
        """For the annealing. `by_day` makes it exact on the days that have been priced."""
        losses = self.cells.losses(by_day and not self.by_cuts)
        return self.cuts.losses(losses) if self.cuts and self.by_cuts else losses
