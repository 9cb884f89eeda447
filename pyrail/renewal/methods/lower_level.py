"""Solves days of `route.mzn`, many at a time, and never the same one twice."""

import time
from collections.abc import Callable, Collection, Sequence
from dataclasses import dataclass
from typing import NamedTuple, TypeVar

import numpy as np

from pyrail.core.broadcast import Broadcast
from pyrail.core.context import Context
from pyrail.engine.matrix import Floats
from pyrail.engine.problem import Effort
from pyrail.renewal.data.instance import RenewalInstance
from pyrail.renewal.models.footprints import Kind, workdays_of
from pyrail.traffic.data.flows import Flows, flows_of
from pyrail.traffic.methods.assignment import Assigner, Assignment, Sparse, assigner_of
from pyrail.traffic.methods.day_program import fill_in
from pyrail.traffic.models.route import ROUTE_MODEL, route_problem
from pyrail.traffic.models.route_matrix import compile_routes

R = TypeVar("R")

# Below this many days times coefficients, starting the workers takes longer than the work.
_WORTH_WORKERS = 3_000_000
_JOB_DAYS, _SAMPLE_DAYS = 24, 16


class Question(NamedTuple):
    """A kind of day with some capacity taken away: its places and amounts, packed to be a key."""

    kind: int
    at: bytes
    taken: bytes

    @classmethod
    def of(cls, kind: int, taken: Floats) -> "Question":
        """`taken` is in trains, by track and traffic period."""
        at = np.flatnonzero(taken > 1e-9)
        return cls(kind, at.tobytes(), taken.ravel()[at].round(9).tobytes())


@dataclass(frozen=True)
class Change:
    """How an optimal day differs from the same day with no task."""

    cost: float
    flows: Sparse
    prices: Sparse


@dataclass(frozen=True)
class Undisturbed:
    """A kind of day with no task."""

    assigner: Assigner
    #: By track and traffic period, after closures.
    capacity: Floats
    best: Assignment

    def capacity_under(self, question: Question) -> Floats:
        left = self.capacity.flatten()
        left[np.frombuffer(question.at, dtype=np.intp)] -= np.frombuffer(question.taken)
        return np.maximum(left, 0)

    def change_to(self, other: Assignment) -> Change:
        flows = Sparse.of(other.flows.dense() - self.best.flows.dense())
        return Change(other.cost - self.best.cost, flows, other.prices)

    def flows_under(self, change: Change) -> Floats:
        return self.best.flows.dense() + change.flows.dense()


def _answer(days: Sequence[Undisturbed], questions: Sequence[Question]) -> list[Change | None]:
    changes: list[Change | None] = []
    for question in questions:
        day = days[question.kind]
        best = day.assigner.assign(day.capacity_under(question), day.best)
        changes.append(None if best is None else day.change_to(best))
    return changes


def _closure_losses(days: Sequence[Undisturbed], questions: Sequence[Question]) -> list[Sparse]:
    return [
        Sparse.of(day.assigner.closure_losses(day.capacity_under(question), day.best))
        for question in questions
        if (day := days[question.kind])
    ]


class LowerLevel:
    def __init__(self, instance: RenewalInstance, days: Sequence[Undisturbed]) -> None:
        self.instance, self.days = instance, days
        self._parcel = Broadcast(days)
        self._known: dict[Question, Change | None] = {}

    def solve(self, questions: Sequence[Question], context: Context) -> list[Change | None]:
        """None for a day that an edited model cannot solve."""
        known, began = self._known, time.monotonic()
        new = [question for question in dict.fromkeys(questions) if question not in known]
        known |= zip(new, self._spread(_answer, new, context), strict=True)
        context.effort += Effort(solve_seconds=time.monotonic() - began)
        return [known[question] for question in questions]

    def seconds_for(self, questions: Sequence[Question]) -> float:
        """How long one worker of this machine takes over them, judged by a sample."""
        distinct, began = list(dict.fromkeys(questions)), time.monotonic()
        sample = distinct[:: len(distinct) // _SAMPLE_DAYS + 1]
        _answer(self.days, sample)
        return (time.monotonic() - began) * len(distinct) / max(1, len(sample))

    def closure_losses(self, questions: Sequence[Question], context: Context) -> list[Sparse]:
        """By block; see `Assigner.closure_losses`."""
        return self._spread(_closure_losses, questions, context)

    def _spread(
        self,
        function: Callable[[Sequence[Undisturbed], Sequence[Question]], list[R]],
        questions: Sequence[Question],
        context: Context,
    ) -> list[R]:
        # The most blocked days go first and the jobs shrink, so that the workers end together.
        order = sorted(range(len(questions)), key=lambda i: -len(questions[i].at))
        jobs, at = [], 0
        while at < len(order):
            size = min(_JOB_DAYS, (len(order) - at) // (4 * context.workers.count) + 1)
            jobs.append([questions[i] for i in order[at : at + size]])
            at += size
        small = len(questions) * self.days[0].assigner.day.use.nnz < _WORTH_WORKERS
        here = small and not context.workers.cluster
        found = [each for job in self._parcel.map(context, function, jobs, here) for each in job]
        return [found[place] for place in np.argsort(order)]

    def forget(self, but: Collection[Question]) -> None:
        """Flows take room, and only those of the best schedule are needed again."""
        self._known = {q: self._known[q] for q in but if q in self._known}

    def flows(self, kind: int, change: Change | None = None) -> Flows:
        day = self.days[kind]
        x = day.flows_under(change) if change else day.best.flows.dense()
        return flows_of(self.instance.railway, lambda name: day.assigner.day.values(name, x))

    def show(self, question: Question, kind: Kind, context: Context) -> None:
        """Note this day as the lower level's problem, which is what `export` writes."""
        railway, day = self.instance.railway, self.days[question.kind]
        capacity = day.capacity_under(question).reshape(day.capacity.shape)
        context.note(route_problem(railway, railway.wanted(kind.day_type), capacity), "highs")


def lower_level(instance: RenewalInstance, context: Context) -> LowerLevel | None:
    """None if an edited model has no solution even with no task."""
    key, railway = context.engine.models.digest(ROUTE_MODEL), instance.railway
    if key in instance.solved:
        found: LowerLevel = instance.solved[key]
        return found
    kinds = workdays_of(instance).kinds
    wanted = {kind.day_type: railway.wanted(kind.day_type) for kind in kinds}
    matrix = compile_routes(railway, context)
    assigners = {}
    for day_type, trains in wanted.items():
        day = matrix and fill_in(matrix, trains)
        assigners[day_type] = day and assigner_of(day)
    days = []
    for kind in kinds:
        context.poll()
        assigner, capacity = assigners[kind.day_type], railway.capacity(kind.closures)
        best = assigner and assigner.assign(capacity.ravel())
        if not (assigner and best):
            return None
        days.append(Undisturbed(assigner, capacity, best))
    found = instance.solved[key] = LowerLevel(instance, days)
    return found
