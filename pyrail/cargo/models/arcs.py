"""arcs.mzn and nonlinear.mzn: each shipment picks its legs one by one."""

from collections.abc import Sequence

from pyrail.cargo.data.chains import Ride
from pyrail.cargo.models.service_network import AssignmentModel


class ArcModel(AssignmentModel):
    PATH, CHOICE = "cargo/arcs.mzn", "uses_listed"

    def choices(self) -> list[tuple[int, Sequence[Ride]]]:
        arcs = [(Ride(train, i, i + 1),) for train in self.trains for i in range(len(train.legs))]
        return [(g, arc) for g in range(len(self.cargo.shipments)) for arc in arcs]


class NonlinearModel(ArcModel):
    PATH = "cargo/nonlinear.mzn"
