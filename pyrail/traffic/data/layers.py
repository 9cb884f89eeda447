"""The graphs that the methods `relation` and `train-type` run their trains on."""

from collections.abc import Collection
from dataclasses import dataclass
from statistics import fmean

from pyrail.traffic.data.instance import Railway
from pyrail.traffic.data.network import Step

BY_RELATION, BY_TYPE = "relation", "train-type"


@dataclass(frozen=True)
class Layer:
    name: str
    relations: tuple[int, ...]
    train_type: str
    time_cost: float
    steps: tuple[Step, ...]
    #: The two nodes of each step.
    ends: tuple[Step, ...]

    @property
    def nodes(self) -> list[str]:
        return list(dict.fromkeys(node for ends in self.ends for node in ends))


def layers_of(railway: Railway, method: str) -> list[Layer]:
    relations, network = railway.relations, railway.network

    def layer(name: str, members: tuple[int, ...], steps: Collection[Step]) -> Layer:
        mean = fmean(relations[i].time_cost for i in members)
        ends = tuple((tail, network.node(head)) for tail, head in steps)
        return Layer(name, members, relations[members[0]].train_type, mean, tuple(steps), ends)

    if method == BY_RELATION:
        steps: list[dict[Step, None]] = [{} for _ in relations]
        for route in railway.routes:
            steps[route.relation] |= dict.fromkeys(network.steps(route.nodes))
        return [layer(r.name, (i,), steps[i]) for i, r in enumerate(relations)]
    return [
        layer(
            train_type,
            tuple(i for i, r in enumerate(relations) if r.train_type == train_type),
            [(tail, head) for tail, _, head in network.graph(train_type).edges],
        )
        for train_type in dict.fromkeys(r.train_type for r in relations)
    ]
