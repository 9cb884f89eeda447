"""arcs.mzn: each shipment picks its legs one by one."""

from collections.abc import Iterable, Sequence
from itertools import compress
from typing import Any

from pyrail.cargo.data.chains import Chain, Ride, chain_from
from pyrail.cargo.models.service_network import AssignmentModel
from pyrail.engine.dzn import Members


class ArcModel(AssignmentModel):
    PATH, CHOICE = "cargo/arcs.mzn", "uses_listed"

    @property
    def choices(self) -> int:
        return len(self.cargo.shipments) * sum(len(train.legs) for train in self.trains)

    def _data(self, shortcuts: bool) -> dict[str, Any]:
        cargo, limit = self.cargo, self.cargo.settings.max_transfers
        return {
            "transfer_hours": [float(hub.transfer_hours) for hub in cargo.hubs],
            "dwell_hours": [float(hub.dwell_hours) for hub in cargo.hubs],
            "arc_hours": [float(leg.hours) for train in self.trains for leg in train.legs],
            "origin": Members("HUB", [shipment.origin + 1 for shipment in cargo.shipments]),
            "destination": Members("HUB", [s.destination + 1 for s in cargo.shipments]),
            "deadline": [float(shipment.deadline_hours) for shipment in cargo.shipments],
            "max_transfers": len(cargo.hubs) if limit is None else min(limit, len(cargo.hubs)),
        }

    def _chains(self, chosen: Sequence[int]) -> Iterable[tuple[int, Chain]]:
        arcs = [Ride(train, i, i + 1) for train in self.trains for i in range(len(train.legs))]
        for g, shipment in enumerate(self.cargo.shipments):
            yield g, chain_from(shipment.origin, compress(arcs, chosen[g * len(arcs) :]))
