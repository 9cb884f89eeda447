"""The times of trips, route by route."""

from dataclasses import dataclass

import numpy as np

from pyrail.metro.data.network import Ints, Route


@dataclass(frozen=True, eq=False)
class Trips:
    """One route's trips in their order: seconds since midnight, by trip and stop."""

    arrival: Ints
    departure: Ints

    def __len__(self) -> int:
        return len(self.arrival)

    def __getitem__(self, rows: slice | Ints) -> "Trips":
        return Trips(self.arrival[rows], self.departure[rows])

    @property
    def leaves(self) -> Ints:
        """When each leaves its first platform."""
        return self.departure[:, 0]

    @property
    def runs(self) -> Ints:
        return self.arrival[:, 1:] - self.departure[:, :-1]

    @property
    def dwells(self) -> Ints:
        return self.departure - self.arrival

    def shifted(self, seconds: Ints) -> "Trips":
        """Each trip moved whole by its own number of seconds."""
        return Trips(self.arrival + seconds[:, None], self.departure + seconds[:, None])

    def begun(self, now: int) -> int:
        """How many have reached their first platform before `now`."""
        return int((self.arrival[:, 0] < now).sum())


#: The trips of each route.
Plan = tuple[Trips, ...]


def joined(*parts: Trips) -> Trips:
    return Trips(
        np.concatenate([part.arrival for part in parts]),
        np.concatenate([part.departure for part in parts]),
    )


def running(route: Route, runs: Ints, dwell: int | Ints) -> Trips:
    """Trips that leave at second 0, with these running times by trip and segment."""
    dwells = dwell * route.calls
    departure = np.pad(np.cumsum(runs + dwells[..., 1:], axis=1), ((0, 0), (1, 0)))
    return Trips(departure - dwells, departure)


def with_routes(plan: Plan, changed: dict[int, Trips]) -> Plan:
    return tuple(changed.get(index, trips) for index, trips in enumerate(plan))
