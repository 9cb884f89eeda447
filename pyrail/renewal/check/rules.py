"""The rules of a schedule, each stated afresh from the instance. A fault names its rule first."""

from collections.abc import Iterator
from itertools import pairwise

import numpy as np
from numpy.typing import NDArray

from pyrail.engine.matrix import Floats
from pyrail.errors import Fault
from pyrail.renewal.data.instance import Project, RenewalInstance, Schedule

_SLACK = 1e-7


def outside_horizon(instance: RenewalInstance, schedule: Schedule) -> Iterator[Fault]:
    ends, periods = schedule + instance.lengths - 1, instance.horizon.periods
    for w in np.flatnonzero((schedule != 0) & (ends > periods)).tolist():
        message = f"horizon: it ends in period {ends[w]}, after the last one, {periods}."
        yield Fault(f"task {instance.task_name(w)}", message)


def worked(instance: RenewalInstance, schedule: Schedule) -> Iterator[tuple[int, slice]]:
    """Each task that is done, with its periods counted from 0."""
    for w in np.flatnonzero(schedule).tolist():
        yield w, slice(schedule[w] - 1, schedule[w] - 1 + instance.tasks[w].length)


def resource_use(instance: RenewalInstance, schedule: Schedule) -> Floats:
    """By resource and period."""
    use = np.zeros((len(instance.resources), instance.horizon.periods))
    for w, span in worked(instance, schedule):
        for resource, amount in instance.tasks[w].usage:
            use[resource, span] += amount
    return use


def link_blocking(instance: RenewalInstance, schedule: Schedule) -> Floats:
    """In trains per hour, by link and period of whole days."""
    horizon = instance.horizon
    blocking = np.zeros((len(instance.railway.network.links), horizon.days * horizon.per_day))
    for w, span in worked(instance, schedule):
        for link, amount in instance.tasks[w].blockings:
            before = blocking[link, span]
            blocking[link, span] = before + amount if instance.adds_up else before.clip(amount)
    return blocking


def broken_rules(
    instance: RenewalInstance, schedule: Schedule, blocking: Floats
) -> Iterator[Fault]:
    for project in instance.projects:
        yield from _project(instance, project, schedule)
    for w in np.flatnonzero(schedule).tolist():
        for message in _task(instance, w, int(schedule[w])):
            yield Fault(f"task {instance.task_name(w)}", message)
    yield from _crowds(instance, schedule, blocking)
    for budget in instance.budgets:
        spent = sum(
            project.cost
            for project in instance.projects
            if (start := schedule[project.tasks[0]])
            and instance.horizon.date(instance.horizon.day_of(start)).year == budget.year
        )
        if spent > budget.limit * (1 + _SLACK):
            message = f"budget: projects that cost {spent:,g} start in {budget.year}"
            yield Fault(budget.place, f"{message}, and its budget is {budget.limit:,g}.")


def _project(instance: RenewalInstance, project: Project, schedule: Schedule) -> Iterator[Fault]:
    place = f"project {project.name}"
    missing = [instance.tasks[w].name for w in project.tasks if not schedule[w]]
    if len(missing) == len(project.tasks):
        if project.cancel_cost is None:
            yield Fault(place, "must be done: it has no cancel_cost, or a task with a fixed start.")
    elif missing:
        message = f"whole project: {', '.join(missing)} has no start. Give all tasks one, or none."
        yield Fault(place, message)
    for w, after in pairwise(project.tasks):
        task = instance.tasks[w]
        if schedule[w] and schedule[after]:
            rest = schedule[after] - schedule[w] - task.length
            found = f"{instance.tasks[after].name} starts {rest} periods after {task.name} ends"
            if rest < task.min_rest:
                yield Fault(place, f"minimum rest: {found}, and min_rest is {task.min_rest}.")
            elif task.max_rest is not None and rest > task.max_rest:
                yield Fault(place, f"maximum rest: {found}, and max_rest is {task.max_rest}.")


def _task(instance: RenewalInstance, w: int, start: int) -> Iterator[str]:
    task, horizon = instance.tasks[w], instance.horizon
    first, last = (horizon.date(horizon.day_of(t)) for t in (start, start + task.length - 1))
    for rule, window in (
        ("project window", instance.projects[task.project]),
        ("task window", task),
    ):
        if window.earliest and first < window.earliest:
            yield f"{rule}: it starts on {first}, before {window.earliest} ({window.place})."
        if window.latest and last > window.latest:
            yield f"{rule}: it ends on {last}, after {window.latest} ({window.place})."
    if task.fixed_start not in (None, start):
        yield f"fixed start: it starts in period {start}, not {task.fixed_start} ({task.place})."
    for embargo in instance.embargoes:
        if first <= embargo.end and embargo.start <= last and embargo.bars(task):
            day = max(first, embargo.start)
            yield f"embargo: it works on {day}, which is barred ({embargo.place})."


def _crowds(instance: RenewalInstance, schedule: Schedule, blocking: Floats) -> Iterator[Fault]:
    def runs(broken: NDArray[np.bool_]) -> Iterator[tuple[int, str]]:
        """The first period of each run, and words for it with the tasks at work."""
        for t in np.flatnonzero(broken & ~np.append(False, broken[:-1])).tolist():
            busy = (schedule > 0) & (schedule <= t + 1) & (t + 1 < schedule + instance.lengths)
            names = ", ".join(map(instance.task_name, np.flatnonzero(busy).tolist()))
            yield t, f"in {instance.horizon.show(t + 1)}, when {names} work"

    for resource, use in zip(instance.resources, resource_use(instance, schedule), strict=True):
        for t, when in runs(use > resource.available * (1 + _SLACK)):
            needs = f"{use[t]:g} of {resource.name} are needed {when}"
            yield Fault(resource.place, f"resource: {needs}; {resource.available:g} are available.")
    for exclusion in instance.exclusions:
        links = " and ".join(map(instance.link_name, (exclusion.link, exclusion.other_link)))
        for _, when in runs(blocking[exclusion.link] * blocking[exclusion.other_link] > 0):
            yield Fault(exclusion.place, f"exclusion: {links} are both blocked {when}.")
    for link, capacity in enumerate(instance.railway.network.capacity if instance.adds_up else ()):
        for t, when in runs(blocking[link] > capacity * (1 + _SLACK)):
            message = f"overlap: blockings add up to {blocking[link, t]:g} {when}"
            yield Fault(
                f"link {instance.link_name(link)}", f"{message}; its capacity is {capacity:g}."
            )
