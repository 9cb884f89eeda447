"""A plan in which one work or project at a time is taken out, or done otherwise."""

import math
from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cache, cached_property

import numpy as np

from pyrail.core.context import Context
from pyrail.engine.matrix import Floats
from pyrail.errors import Fault
from pyrail.renewal.check.costs import work_costs
from pyrail.renewal.check.occupations import Occupation, occupations_of, resource_use
from pyrail.renewal.check.rules import job_faults, joint_faults
from pyrail.renewal.data.activities import activities_of
from pyrail.renewal.data.instance import RenewalInstance
from pyrail.renewal.data.plan import Placement, Plan
from pyrail.renewal.models.footprints import Footprints, Workday
from pyrail.renewal.models.pricing import TrafficPricing
from pyrail.renewal.results.analysis.marginal import Addition, Change, Effect, MarginalCosts
from pyrail.renewal.results.names import Names, links_of
from pyrail.traffic.methods.lower_level import lower_level

# Up to so many routes times traffic periods, and activities times days, no figure is estimated.
_SMALL_TRAFFIC, _SMALL_PLAN = 2000, 1500


@dataclass(frozen=True)
class Option:
    """One way to do a job."""

    job: int
    #: With the other jobs as they are.
    plan: Plan
    #: The job's activities that are done, and when and where each works.
    activities: tuple[int, ...]
    parts: tuple[Occupation, ...]

    @property
    def span(self) -> tuple[int, int]:
        """In seconds. It needs a part."""
        return (
            min(int(part.shifts[0, 0]) for part in self.parts),
            max(int(part.shifts[-1, 1]) for part in self.parts),
        )


class PlacedJobs:
    """What follows from the rules alone. Jobs are numbered as in `Activities`."""

    def __init__(self, instance: RenewalInstance, plan: Plan) -> None:
        self.instance, self.plan, self.activities = instance, plan, activities_of(instance)
        self.jobs, self.names = self.activities.jobs, Names(instance)
        #: By job, as planned.
        self.planned = [self.option(j, plan) for j in range(len(self.jobs))]
        self.done = [option.job for option in self.planned if option.parts]
        self.parts = [part for option in self.planned for part in option.parts]
        self._links = [links_of(instance, part) for part in self.parts]
        self._spans = np.reshape([part.shifts[[0, -1], [0, 1]] for part in self.parts], (-1, 2))
        self.use_by_others = cache(self._use_by_others)

    def option(self, j: int, plan: Plan) -> Option:
        """The job as that plan has it."""
        tasks, k = self.jobs[j].tasks, j - self.activities.work_jobs.start
        starts, only = self.plan.starts, 0 * self.plan.starts
        placements = list(self.plan.placements)
        alone: list[Placement | None] = [None] * len(placements)
        if k < 0:
            starts = starts.copy()
            starts[tasks] = only[tasks] = plan.starts[tasks]
            done = np.flatnonzero(only).tolist()
        else:
            at = placements[k] = alone[k] = plan.placements[k]
            variant = at and self.instance.works[k].variants[at.variant]
            done = [w for w in tasks if self.activities.tasks[w].source is variant][:1]
        parts = tuple(occupations_of(self.instance, Plan(only, tuple(alone))))
        return Option(j, Plan(starts, tuple(placements)), tuple(done), parts)

    def links(self, option: Option) -> frozenset[int]:
        return frozenset().union(*(links_of(self.instance, part) for part in option.parts))

    def meanwhile(self, one: Occupation, same_link: bool = False) -> Iterator[Occupation]:
        """The other jobs' parts that are at work at some time that this one is."""
        near = (self._spans[:, 0] < one.shifts[-1, 1]) & (self._spans[:, 1] > one.shifts[0, 0])
        links = links_of(self.instance, one)
        for at in np.flatnonzero(near).tolist():
            other, there = self.parts[at], not same_link or links & self._links[at]
            if there and other.owner != one.owner and other.seconds_within(*one.shifts.T).any():
                yield other

    def shares_with(self, j: int) -> list[str]:
        """The jobs that are on one of its links at the same time."""
        met = (o.owner for part in self.planned[j].parts for o in self.meanwhile(part, True))
        return sorted(set(met), key=self.activities.job_index.__getitem__)

    @cached_property
    def _use(self) -> Floats:
        return resource_use(self.instance, self.parts)

    def _use_by_others(self, j: int) -> Floats:
        return self._use - resource_use(self.instance, self.planned[j].parts)

    def shortages(self, option: Option) -> Iterator[tuple[int, int]]:
        """Each resource of which it needs more than is left, with the first such period."""
        if any(part.usage for part in option.parts):
            own = resource_use(self.instance, option.parts)
            total = own + self.use_by_others(option.job)
            for k, resource in enumerate(self.instance.resources):
                short = (own[k] > 0) & (total[k] > resource.available * (1 + 1e-7) + 1e-9)
                if short.any():
                    yield k, int(short.argmax()) + 1

    def other_costs(self, option: Option) -> float:
        """All but the traffic and own rules, up to a constant for each job."""
        costs, _ = work_costs(self.instance, option.plan, option.parts)
        peaks = self.use_by_others(option.job) + resource_use(self.instance, option.parts)
        prices = [resource.cost for resource in self.instance.resources]
        return sum(costs.values()) - costs["resources"] + float(peaks.max(axis=1) @ prices)

    def bound_to(self, option: Option) -> list[int]:
        """The jobs with which it could break a tie, an exclusion or the rule on overlap."""
        name, instance = self.jobs[option.job].name, self.instance
        ties = [{tie.work, tie.other} for _, tie in instance.rows("ties")]
        found = {other for pair in ties if name in pair for other in pair - {name}}
        if (anywhere := bool(instance.rows("exclusions"))) or instance.adds_up:
            # These rules go by whole periods.
            reach = np.array([[-1, 1]]) * instance.horizon.begins(2)
            wide = (replace(p, shifts=p.shifts[[0, -1], [0, 1]] + reach) for p in option.parts)
            found |= {o.owner for part in wide for o in self.meanwhile(part, not anywhere)}
        return sorted(self.activities.job_index[n] for n in found if n in self.activities.job_index)

    def faults_beside(self, option: Option, others: Iterable[int]) -> list[Fault]:
        """Those of rules between jobs that it brings about beside these, resources apart."""
        rest = [part for j in others for part in self.planned[j].parts]
        if faults := list(joint_faults(self.instance, option.plan, [*option.parts, *rest])):
            nothing = Plan(0 * self.plan.starts, (None,) * len(self.plan.placements))
            anyway = set(joint_faults(self.instance, self.option(option.job, nothing).plan, rest))
            return [fault for fault in faults if fault not in anyway]
        return []

    def bar(self, option: Option) -> str:
        """The first rule that it breaks, if any."""
        instance, name = self.instance, self.jobs[option.job].name
        for message in job_faults(instance, option.plan, name):
            return message
        for k, period in self.shortages(option):
            resource, date = instance.resources[k], instance.horizon.day_of(period)
            return (
                f"resource: too little {resource.name} is left on {instance.horizon.date(date)}"
                f" ({resource.place})."
            )
        for fault in self.faults_beside(option, self.bound_to(option)):
            own = fault.place in {part.label for part in option.parts}
            return fault.message if own else f"{fault.message.removesuffix('.')} ({fault.place})."
        return ""


class WhatIf(PlacedJobs):
    """With the traffic. It needs the traffic tables."""

    def __init__(self, instance: RenewalInstance, plan: Plan, context: Context) -> None:
        super().__init__(instance, plan)
        lower = lower_level(instance.railway, instance.usual_closures, context)
        assert lower is not None, "the shipped model may cancel every train"
        self.context, self.footprints = context, Footprints(self.activities)
        self.pricing = TrafficPricing(self.footprints, lower, replace(context, deadline=math.inf))
        self._pieces = list(map(self._pieces_of, self.planned))
        on: list[list[int]] = [[] for _ in self.footprints.kind_of]
        for day, pieces in (pair for own in self._pieces for pair in own.items()):
            on[day] += pieces
        kinds = zip(self.footprints.kind_of, on, strict=True)
        self.days = [Workday(kind, tuple(sorted(pieces))) for kind, pieces in kinds]
        self.costs = MarginalCosts(self.pricing, self.days, context)
        self._number = cache(self._number_of)
        self._planned_costs = cache(lambda j: self.other_costs(self.planned[j]))

    @property
    def is_small(self) -> bool:
        railway, size = self.instance.railway, len(self.activities.tasks) * len(self.days)
        return len(railway.routes) * railway.periods <= _SMALL_TRAFFIC and size <= _SMALL_PLAN

    def _pieces_of(self, option: Option) -> dict[int, tuple[int, ...]]:
        found: dict[int, tuple[int, ...]] = defaultdict(tuple)
        for w, part in zip(option.activities, option.parts, strict=True):
            for day, piece in self.footprints.between(w, part.shifts[0, 0], part.shifts[-1, 1]):
                found[day] += (piece,)
        return dict(found)

    def _number_of(self, j: int, day: int, pieces: tuple[int, ...]) -> int:
        others = list(self.days[day].pieces)
        for piece in self._pieces[j].get(day, ()):
            others.remove(piece)
        base = Workday(self.days[day].kind, tuple(others))
        return self.costs.number(Addition(base, tuple(sorted(pieces))))

    def presence(self, j: int) -> Change:
        """From the plan without the job to the plan."""
        return Counter(self._number(j, *pair) for pair in self._pieces[j].items())

    def change(self, option: Option) -> Change:
        """From the plan to the plan with this option."""
        j = option.job
        found = Counter(self._number(j, *pair) for pair in self._pieces_of(option).items())
        found.subtract(self.presence(j))
        return {number: times for number, times in found.items() if times}

    def price(self, changes: Sequence[Change], until: float) -> None:
        self.costs.price(changes, until, thorough=self.is_small or until == math.inf)

    def extra_cost(self, option: Option, change: Change) -> Effect:
        """With all costs but those of own rules, as far as the change has been priced."""
        effect, planned = self.costs.effect(change), self._planned_costs(option.job)
        return effect._replace(
            cost=round(effect.cost + self.other_costs(option) - planned, 6) + 0.0
        )
