"""The pieces that the search can put on each day, and those that are there in any case."""

from dataclasses import dataclass

import numpy as np

from pyrail.engine.matrix import Ints
from pyrail.renewal.methods.search.day_costs import Calendar
from pyrail.renewal.methods.search.tasks import by_start
from pyrail.renewal.models.domains import Domains
from pyrail.renewal.models.footprints import Footprint, Footprints, Workday

# A shorter core is not worth the kinds of day that it adds.
_LEAST_CORE_DAYS = 28


@dataclass(frozen=True)
class OpenPieces:
    calendar: Calendar
    #: By activity that is not settled.
    footprints: dict[int, Footprint]
    #: The different days that there are with only settled activities and cores.
    settled: list[Workday]
    day_types: list[str]
    #: By piece and type of day: how often it comes, were all starts alike. Cores do not count.
    often: np.typing.NDArray[np.float64]


def open_pieces(domains: Domains, footprints: Footprints) -> OpenPieces:
    instance, count = footprints.instance, len(domains.starts)
    names, day_type = np.unique(instance.day_types, return_inverse=True)
    days, busy = footprints.days(domains.settled), np.zeros(len(day_type), dtype=np.int64)
    own = {
        w: footprints.of_starts(w, s)
        for w, s in enumerate(domains.starts)
        if not domains.is_settled(w)
    }
    whole, core = np.zeros((count, 7), dtype=np.int64), np.full((2, count), -1)
    often = np.zeros((len(footprints.pieces), len(names)))
    for w, footprint in own.items():
        first, last, head, tail, whole[w] = footprint
        span = np.arange(first[0], last[-1] + 1)
        between = first.searchsorted(span) - last.searchsorted(span, "right")
        if domains.certain[w] and last[0] - first[-1] > _LEAST_CORE_DAYS:
            core[:, w] = first[-1] + 1, last[0] - 1
            for day in range(first[-1] + 1, last[0]):
                days[day] = days[day].plus(*filter(None, [int(whole[w, day % 7])]))
                between[day - first[0]] = 0
        busy[span] += 1
        np.add.at(often, (whole[w, span % 7], day_type[span]), between.clip(0) / len(first))
        np.add.at(often, (head, day_type[first]), 1 / len(first))
        np.add.at(often, (tail, day_type[last]), (last > first) / len(first))
    often[0] = 0
    settled: dict[Workday, int] = {}
    numbers: Ints = np.array([settled.setdefault(day, len(settled)) for day in days])
    # A settled activity comes and goes with no piece.
    lists = (
        [own[w][i] if w in own else 0 * s for w, s in enumerate(domains.starts)] for i in range(4)
    )
    first, last, head, tail = (by_start(domains, values).astype(np.int64) for values in lists)
    types, busiest = day_type.astype(np.int64), int(busy.max()) + 1
    calendar = Calendar(first, last, head, tail, whole, core[0], core[1], types, numbers, busiest)
    return OpenPieces(calendar, own, list(settled), names.tolist(), often)
