"""Reads from the user's compiled rules what they bar outright, so that the search leaves it out.

This only guides the search. Nothing is proven from it, and the models judge by the rules in full.
"""

from dataclasses import replace

import numpy as np
from scipy import sparse

from pyrail.cargo.data.instance import Cargo
from pyrail.cargo.models.vocabulary import sample_trains
from pyrail.engine.matrix import Floats, Matrix

# A change of trains that takes this long meets no deadline.
_NEVER_HOURS = 1e6
# An upper bound below this bars a decision.
_NONE = 1e-6


def restricted(cargo: Cargo, rules: Matrix) -> Cargo:
    """The instance without the legs, stops, changes, cars and hours that the rules bar."""
    upper, trains, hubs = _upper_bounds(rules), sample_trains(cargo), len(cargo.hubs)

    def most(name: str, size: int) -> Floats:
        return upper[rules.columns[name]] if name in rules.columns else np.full(size, np.inf)

    runs = np.minimum(most("room", len(trains)), np.floor(most("running", len(trains)) + _NONE))
    loads = iter(most("arc_cars", sum(len(train.legs) for train in trains)))
    allowed = dict(zip(trains, runs > _NONE, strict=True))
    sampled = {leg for train in trains for leg in train.legs}
    usable = {leg for t in trains for leg in t.legs if next(loads) > _NONE and allowed[t]}
    legs = {place: leg for place, leg in cargo.legs.items() if leg in usable or leg not in sampled}
    stops = [(allowed[t], len(t.legs) - 1) for t in trains if usable.issuperset(t.legs)]
    longest, settings = max((n for ok, n in stops if ok), default=0), cargo.settings
    if any(n > longest for _, n in stops) and longest < cargo.most_legs - 1:
        settings = settings.model_copy(update={"max_stops": longest})
    count = len(cargo.shipments)
    changes = most("visit_changes", count * hubs).reshape(count, hubs).max(axis=0) >= 1 - _NONE
    changes &= most("hub_cars", hubs) > _NONE
    limits = zip(cargo.shipments, most("carried", count), most("journey_hours", count), strict=True)
    return replace(
        cargo,
        settings=settings,
        plans=(),
        legs=legs,
        hubs=tuple(
            hub if ok else replace(hub, transfer_hours=_NEVER_HOURS)
            for hub, ok in zip(cargo.hubs, changes, strict=True)
        ),
        shipments=tuple(
            replace(s, cars=min(s.cars, cars), deadline_hours=min(s.deadline_hours, hours))
            for s, cars, hours in limits
        ),
    )


def _upper_bounds(matrix: Matrix) -> Floats:
    """One round of bound tightening, by the least that the rest of each row can be."""
    rows = sparse.vstack([matrix.rows, -matrix.rows]).tocoo()
    limit, upper = np.append(matrix.row_upper, -matrix.row_lower), matrix.upper.copy()
    least = rows.data * np.where(rows.data > 0, matrix.lower[rows.col], upper[rows.col])
    spare = (limit - np.bincount(rows.row, least, len(limit)))[rows.row]
    rising = (rows.data > 0) & np.isfinite(spare)
    columns = rows.col[rising]
    np.minimum.at(upper, columns, matrix.lower[columns] + spare[rising] / rows.data[rising])
    return upper
