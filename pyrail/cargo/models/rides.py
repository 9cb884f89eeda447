"""rides.mzn: each shipment strings stays on single trains together."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import accumulate, combinations, pairwise
from typing import Any

import numpy as np
from scipy.sparse.csgraph import connected_components, shortest_path

from pyrail.cargo.data.chains import Ride, ride_hours
from pyrail.cargo.data.instance import HOURS_TOLERANCE, Cargo, Train
from pyrail.cargo.models.service_network import AssignmentModel
from pyrail.engine.dzn import Members


@dataclass(frozen=True)
class RideModel(AssignmentModel):
    PATH = "cargo/rides.mzn"

    #: By shipment.
    rides: Sequence[Sequence[Ride]]

    @classmethod
    def over(cls, cargo: Cargo, trains: Sequence[Train], most: int) -> "RideModel | None":
        """With every ride that can be part of a chain in time; None if there are over `most`."""
        between: dict[tuple[int, int], dict[Ride, float]] = defaultdict(dict)
        for train in trains:
            for ride in (Ride(train, *ends) for ends in combinations(range(len(train.stops)), 2)):
                between[ride.hubs[0], ride.hubs[-1]][ride] = ride_hours(cargo, ride)
        changing = [hub.transfer_hours for hub in cargo.hubs]
        # Each ride is counted with a change before it, which the origin then takes off again.
        step = np.zeros((len(changing), len(changing)))
        for (start, end), own in between.items():
            step[start, end] = changing[start] + min(own.values())
        least, rides = shortest_path(step).tolist(), list[list[Ride]]()
        for s in cargo.shipments:
            rides.append([])
            for (start, end), own in between.items() if s.cars else ():
                others = least[s.origin][start] + changing[start] + least[end][s.destination]
                spare = s.deadline_hours + HOURS_TOLERANCE + changing[s.origin] - others
                rides[-1] += (
                    ride
                    for ride, hours in own.items()
                    if hours <= spare
                    and s.origin not in ride.hubs[1:]
                    and s.destination not in ride.hubs[:-1]
                )
            if (most := most - len(rides[-1])) < 0:
                return None
        return cls(cargo, trains, rides)

    def choices(self) -> list[tuple[int, Sequence[Ride]]]:
        return [(g, (ride,)) for g, own in enumerate(self.rides) for ride in own]

    def sure_to_pay(self) -> set[int]:
        """The shipments that earn more than the dearest ride from every hub would cost."""
        cargo, settings = self.cargo, self.cargo.settings
        dearest = max(train.cost for train in self.trains) / settings.train_cars
        most = sum(dearest + settings.transfer_cost * hub.transfer_hours for hub in cargo.hubs)
        return {
            g
            for g, s in enumerate(cargo.shipments)
            if not settings.whole_trains and s.revenue_per_car >= most
            # A ride all the way shows that there is a chain.
            if any((r.hubs[0], r.hubs[-1]) == (s.origin, s.destination) for r in self.rides[g])
        }

    def _data(self, shortcuts: bool) -> dict[str, Any]:
        cargo, ends = self.cargo, accumulate(map(len, self.rides), initial=1)
        rides = [ride for own in self.rides for ride in own]
        joined = np.zeros((len(cargo.hubs),) * 2)
        for _, start, end in cargo.legs:
            joined[start, end] = 1
        hours = {ride: round(float(ride_hours(cargo, ride)), 9) for ride in set(rides)}
        return {
            "ride_hours": [hours[ride] for ride in rides],
            "ride_from": [ride.hubs[0] + 1 for ride in rides],
            "ride_to": [ride.hubs[-1] + 1 for ride in rides],
            "rides_of": [range(a, b) for a, b in pairwise(ends)],
            "rides_on": self._choices_on_arcs(),
            "cyclic": bool(connected_components(joined, connection="strong")[0] < len(joined)),
            "SURE_TO_PAY": Members("SHIPMENT", {g + 1 for g in self.sure_to_pay() if shortcuts}),
        }
