"""The graphs that the methods `relation` and `train-type` run their trains on."""

from dataclasses import dataclass
from itertools import pairwise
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

    @property
    def nodes(self) -> list[str]:
        return list(dict.fromkeys(node for step in self.steps for node in step))


def layers_of(railway: Railway, method: str) -> list[Layer]:
    relations = railway.relations
    if method == BY_RELATION:
        steps: list[dict[Step, None]] = [{} for _ in relations]
        for route in railway.routes:
            steps[route.relation] |= dict.fromkeys(pairwise(route.nodes))
        return [
            Layer(r.name, (i,), r.train_type, r.time_cost, tuple(steps[i]))
            for i, r in enumerate(relations)
        ]
    layers = []
    for train_type in dict.fromkeys(r.train_type for r in relations):
        members = tuple(i for i, r in enumerate(relations) if r.train_type == train_type)
        mean = fmean(relations[i].time_cost for i in members)
        edges = tuple(railway.network.graph(train_type).edges)
        layers.append(Layer(train_type, members, train_type, mean, edges))
    return layers
