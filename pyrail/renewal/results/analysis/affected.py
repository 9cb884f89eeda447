"""Which relations lose, put off or reroute trains on a day, and by which way."""

from collections.abc import Iterable
from functools import cache

import numpy as np
import pandas as pd

from pyrail.engine.matrix import totals
from pyrail.renewal.models.footprints import Workday
from pyrail.renewal.results.analysis.what_if import WhatIf

_LEAST_TRAINS = 0.005
_COLUMNS = ["relation", "from", "to", "cancelled", "rerouted", "shifted", "way"]


def affected_table(what_if: WhatIf, days: Iterable[int], most: int | None = None) -> pd.DataFrame:
    """Beyond the same day with no works. Each day's `most` worst-hit relations, the worst first."""
    railway, names, pricing = what_if.instance.railway, what_if.names, what_if.pricing
    relation_of, way = np.array([route.relation for route in railway.routes]), cache(names.way)
    count, worth = len(railway.relations), railway.prices("cancel_cost")

    @cache
    def trains(day: Workday) -> list[np.ndarray]:
        (solved,) = pricing.solve([day])
        assert solved is not None, "the shipped model may cancel every train"
        flows = pricing.lower.flows(what_if.footprints.kinds[day.kind].day_type, solved)
        return [one.sum(axis=1) for one in (flows.cancelled, flows.shifted, flows.departing)]

    @cache
    def rows_of(day: Workday) -> list[tuple[object, ...]]:
        cancelled, shifted, by_route = map(np.subtract, trains(day), trains(Workday(day.kind, ())))
        by_route[railway.first_routes] = 0
        changes = np.array([cancelled, totals(relation_of, by_route, count), shifted])
        hit = np.flatnonzero(np.abs(changes).max(axis=0) >= _LEAST_TRAINS)
        harm, rows = worth * (np.array([1, 0.3, 0.1]) @ changes), list[tuple[object, ...]]()
        for i in hit[np.argsort(-harm[hit], kind="stable")][:most].tolist():
            relation = railway.relations[i]
            used = np.flatnonzero((relation_of == i) & (by_route >= _LEAST_TRAINS)).tolist()
            ways = [way(r) + f" ({by_route[r]:.1f})" * (len(used) > 1) for r in used]
            ends = map(names.station, (relation.origin, relation.destination))
            rows.append((relation.name, *ends, *(changes[:, i].round(4) + 0.0), "; ".join(ways)))
        return rows

    date = what_if.instance.horizon.date
    rows = [(date(day), *row) for day in days for row in rows_of(what_if.days[day])]
    return pd.DataFrame(rows, columns=["date", *_COLUMNS]).astype({"date": "datetime64[s]"})
