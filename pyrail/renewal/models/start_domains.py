"""Where a project's own rules let its tasks start, and which of them clash if that is nowhere."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass

import numpy as np

from pyrail.engine.matrix import Ints
from pyrail.renewal.data.instance import RenewalInstance, Task


@dataclass(frozen=True)
class Bar:
    """A rule that keeps some tasks from working in some spans of periods."""

    rule: str
    tasks: tuple[int, ...]
    spans: tuple[tuple[int, int], ...]


def bars_of(instance: RenewalInstance, p: int) -> Iterator[Bar]:
    project, horizon = instance.projects[p], instance.horizon
    end = horizon.periods

    def outside(rule: str, tasks: Iterable[int], first: int, last: int) -> Bar:
        return Bar(rule, tuple(tasks), ((1, first - 1), (last + 1, end)))

    if project.earliest or project.latest:
        rule = f"the window of {project.name} ({project.place})"
        yield outside(rule, project.tasks, *horizon.window(project.earliest, project.latest))
    for w in project.tasks:
        task, name = instance.tasks[w], instance.task_name(w)
        if task.earliest or task.latest:
            rule = f"the window of {name} ({task.place})"
            yield outside(rule, [w], *horizon.window(task.earliest, task.latest))
        if task.fixed_start:
            rule = f"the fixed start of {name} ({task.place})"
            yield outside(rule, [w], task.fixed_start, task.fixed_start + task.length - 1)
        for rule in _never(instance, task, name):
            yield Bar(rule, (w,), ((1, end),))
    for embargo in instance.embargoes:
        if barred := tuple(w for w in project.tasks if embargo.bars(instance.tasks[w])):
            rule = f"the embargo from {embargo.start} to {embargo.end} ({embargo.place})"
            yield Bar(rule, barred, (horizon.window(embargo.start, embargo.end),))
    for budget in instance.budgets:
        if project.cost > budget.limit:
            first = horizon.first_period(horizon.start.replace(budget.year, 1, 1))
            last = horizon.last_period(horizon.start.replace(budget.year, 12, 31))
            # A task that starts before the year may work on into it.
            head = project.tasks[0]
            rule = f"the budget of {budget.year} ({budget.place}), which is below its cost"
            yield Bar(rule, (head,), ((first + instance.tasks[head].length - 1, last),))


def _never(instance: RenewalInstance, task: Task, name: str) -> Iterator[str]:
    for k, amount in task.usage:
        if amount > (resource := instance.resources[k]).available + 1e-9:
            yield (
                f"resource {resource.name} ({resource.place}), of which {name} needs {amount:g}"
                f" and {resource.available:g} are available"
            )
    blocked = dict(task.blockings)
    for exclusion in instance.exclusions:
        if exclusion.link in blocked and exclusion.other_link in blocked:
            yield f"the exclusion ({exclusion.place}) of two links that {name} blocks"
    for link, blocking in task.blockings:
        if instance.adds_up and blocking > instance.railway.network.capacity[link] + 1e-9:
            yield f'overlap = "add", as {name} blocks more than all of {instance.link_name(link)}'


def allowed_starts(instance: RenewalInstance, p: int, bars: Sequence[Bar]) -> list[Ints]:
    """For each of the project's tasks, taken alone."""
    allowed = []
    for w in instance.projects[p].tasks:
        length = instance.tasks[w].length
        free = np.ones(max(0, instance.horizon.periods - length + 1), dtype=bool)
        for first, last in (span for bar in bars if w in bar.tasks for span in bar.spans):
            if first <= last:
                free[max(0, first - length) : max(0, last)] = False
        allowed.append(np.flatnonzero(free) + 1)
    return allowed


def gaps(task: Task, periods: int) -> tuple[int, int]:
    """The least and most periods from a task's start to the next one's."""
    most = max(periods, task.min_rest) if task.max_rest is None else task.max_rest
    return task.length + task.min_rest, task.length + most


def chained(instance: RenewalInstance, p: int, allowed: Sequence[Ints]) -> list[Ints]:
    """Only the starts that some schedule of the whole project has. None are left if it has none."""
    spans = [gaps(instance.tasks[w], instance.horizon.periods) for w in instance.projects[p].tasks]
    starts = list(allowed)

    def near(own: Ints, other: Ints, least: int, most: int) -> Ints:
        return own[
            np.searchsorted(other, own + most, "right") > np.searchsorted(other, own + least)
        ]

    for i, (least, most) in enumerate(spans[:-1]):
        starts[i + 1] = near(starts[i + 1], starts[i], -most, -least)
    for i, (least, most) in reversed(list(enumerate(spans[:-1]))):
        starts[i] = near(starts[i], starts[i + 1], least, most)
    return starts


def has_room(instance: RenewalInstance, p: int, bars: Sequence[Bar]) -> bool:
    return len(chained(instance, p, allowed_starts(instance, p, bars))[0]) > 0


def why_no_room(instance: RenewalInstance, p: int) -> str:
    """Names rules that cannot all hold, though without any one of them the rest could."""
    needed = list(bars_of(instance, p))
    for bar in list(needed):
        others = [other for other in needed if other is not bar]
        needed = needed if has_room(instance, p, others) else others
    rules = " and ".join(bar.rule for bar in needed) or "the horizon"
    return f"its tasks and rests find no room under {rules}"
