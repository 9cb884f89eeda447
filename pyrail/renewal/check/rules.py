"""The rules of a plan, each stated afresh from the instance. A fault names its rule first."""

import datetime as dt
from collections import defaultdict
from collections.abc import Iterator, Sequence
from itertools import pairwise, product

import numpy as np
from numpy.typing import NDArray

from pyrail.errors import Fault
from pyrail.renewal.check.occupations import (
    Occupation,
    by_period,
    link_blocking,
    resource_use,
    shift_days,
)
from pyrail.renewal.data.horizon import DAY
from pyrail.renewal.data.instance import Project, RenewalInstance
from pyrail.renewal.data.plan import Placement, Plan
from pyrail.renewal.data.works.work import Work

_SLACK = 1e-7
Occupations = Sequence[Occupation]


def outside_horizon(instance: RenewalInstance, plan: Plan) -> Iterator[Fault]:
    ends, periods = plan.starts + instance.lengths - 1, instance.horizon.periods
    for w in np.flatnonzero((plan.starts != 0) & (ends > periods)).tolist():
        message = f"horizon: it ends in period {ends[w]}, after the last one, {periods}."
        yield Fault(f"task {instance.task_name(w)}", message)


def broken_rules(instance: RenewalInstance, plan: Plan, done: Occupations) -> Iterator[Fault]:
    for project in instance.projects:
        yield from (Fault(f"project {project.name}", m) for m in _project(instance, project, plan))
    for w in np.flatnonzero(plan.starts).tolist():
        for message in _task(instance, w, int(plan.starts[w])):
            yield Fault(f"task {instance.task_name(w)}", message)
    for work, at in zip(instance.works, plan.placements, strict=True):
        yield from (Fault(f"work {work.name}", message) for message in _work(instance, work, at))
    for rule in (_embargoes, _resources, _exclusions, _overlap, _ties):
        yield from rule(instance, done)
    yield from _budgets(instance, plan)


def job_faults(instance: RenewalInstance, plan: Plan, name: str) -> Iterator[str]:
    """What one work or project breaks of its own rules."""
    if (k := instance.work_index.get(name)) is not None:
        yield from _work(instance, instance.works[k], plan.placements[k])
    for project in (project for project in instance.projects if project.name == name):
        yield from _project(instance, project, plan)
        for w in filter(plan.starts.__getitem__, project.tasks):
            yield from _task(instance, w, int(plan.starts[w]))


def joint_faults(instance: RenewalInstance, plan: Plan, done: Occupations) -> Iterator[Fault]:
    """Of all other rules but resources, among some of the plan's occupations."""
    for table, rule in (("embargoes", _embargoes), ("exclusions", _exclusions), ("ties", _ties)):
        yield from rule(instance, done) if instance.rows(table) else ()
    yield from _overlap(instance, done)
    yield from _budgets(instance, plan)


def _project(instance: RenewalInstance, project: Project, plan: Plan) -> Iterator[str]:
    starts = plan.starts
    missing = [instance.tasks[w].name for w in project.tasks if not starts[w]]
    if len(missing) == len(project.tasks):
        if project.cancel_cost is None:
            yield "must be done: it has no cancel_cost, or a task with a fixed start."
    elif missing:
        yield f"whole project: {', '.join(missing)} has no start. Give all tasks one, or none."
    for w, after in pairwise(project.tasks):
        task = instance.tasks[w]
        if starts[w] and starts[after]:
            rest = starts[after] - starts[w] - task.length
            found = f"{instance.tasks[after].name} starts {rest} periods after {task.name} ends"
            if rest < task.min_rest:
                yield f"minimum rest: {found}, and min_rest is {task.min_rest}."
            elif task.max_rest is not None and rest > task.max_rest:
                yield f"maximum rest: {found}, and max_rest is {task.max_rest}."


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


def _work(instance: RenewalInstance, work: Work, at: Placement | None) -> Iterator[str]:
    if at is None:
        if work.cancel_cost is None:
            yield f"must be done: it has no first_day, and no cancel_cost ({work.place})."
        return
    horizon, first, variant = instance.horizon, at.first_day, work.variants[at.variant]
    shifts, place = variant.shifts, variant.place
    if first == shifts.listed:
        return
    if shifts.window is None:
        yield f"fixed: it begins on {first}, not {shifts.listed}, and has no window ({place})."
        return
    last = first + dt.timedelta(int(shift_days(shifts, first)[-1]))
    if not shifts.weekdays[first.weekday()]:
        yield f"days: it begins on a {first:%A}, which is not among its days ({place})."
    if first < shifts.window[0]:
        yield f"window: it begins on {first}, before {shifts.window[0]} ({place})."
    if last > shifts.window[1]:
        yield f"window: its last shift begins on {last}, after {shifts.window[1]} ({place})."
    ends = horizon.day(last) * DAY + shifts.start + shifts.length
    if first < horizon.start or ends > horizon.seconds:
        yield f"horizon: moved to {first}, it does not lie within {horizon}."


def _embargoes(instance: RenewalInstance, done: Occupations) -> Iterator[Fault]:
    horizon = instance.horizon
    for one in done if instance.rows("embargoes") else ():
        span, shares = one.shares(horizon, 1)
        days = span.start + np.flatnonzero(shares)
        needs = [instance.resources[k].name for k, _ in one.usage]
        for place, row in instance.rows("embargoes"):
            on_link = not row.link or row.link in instance.links_in(one.blockings)
            if on_link and (not row.resource or row.resource in needs):
                first, last = horizon.day(row.start.date()), horizon.day(row.end.date())
                for day in days[(first <= days) & (days <= last)][:1]:
                    message = (
                        f"embargo: it works on {horizon.date(day)}, which is barred ({place})."
                    )
                    yield Fault(one.label, message)


def _runs(
    instance: RenewalInstance, broken: NDArray[np.bool_], among: Occupations
) -> Iterator[tuple[int, str]]:
    """The first period of each run, and words for it with those that are at work."""
    for t in np.flatnonzero(broken & ~np.append(False, broken[:-1])).tolist():
        period = instance.horizon.begins(np.array([t + 1, t + 2]))
        names = ", ".join(one.name for one in among if one.seconds_within(*period))
        yield t, f"in {instance.horizon.show(t + 1)}, when {names} work"


def _resources(instance: RenewalInstance, done: Occupations) -> Iterator[Fault]:
    for k, use in enumerate(resource_use(instance, done)):
        resource, users = instance.resources[k], [one for one in done if k in dict(one.usage)]
        for t, when in _runs(instance, use > resource.available * (1 + _SLACK), users):
            needs = f"{use[t]:g} of {resource.name} are needed {when}"
            yield Fault(resource.place, f"resource: {needs}; {resource.available:g} are available.")


def _on(instance: RenewalInstance, done: Occupations, *links: str) -> Occupations:
    return [one for one in done if not instance.links_in(one.blockings).keys().isdisjoint(links)]


def _exclusions(instance: RenewalInstance, done: Occupations) -> Iterator[Fault]:
    rows, index = instance.rows("exclusions"), instance.network.link_index
    blocked = link_blocking(instance, done if rows else ()) > 0
    for place, row in rows:
        if (both := blocked[index[row.link]] & blocked[index[row.other_link]]).any():
            for _, when in _runs(instance, both, _on(instance, done, row.link, row.other_link)):
                links = f"{row.link} and {row.other_link}"
                yield Fault(place, f"exclusion: {links} are both blocked {when}.")


def _overlap(instance: RenewalInstance, done: Occupations) -> Iterator[Fault]:
    horizon, network = instance.horizon, instance.network
    loads = ((one, one.blockings) for one in done if instance.adds_up)
    sums = by_period(horizon, horizon.per_day, loads, adds=True, pro_rata=False)
    for link, name in enumerate(network.links if sums else ()):
        total = np.max(
            [sums.get(track, 0 * next(iter(sums.values()))) for track in network.tracks_of[link]],
            axis=0,
        )
        if (over := total > network.capacity[link] * (1 + _SLACK)).any():
            for t, when in _runs(instance, over, _on(instance, done, name)):
                message = f"overlap: blockings add up to {total[t]:g} {when}"
                yield Fault(
                    f"link {name}", f"{message}; its capacity is {network.capacity[link]:g}."
                )


def _ties(instance: RenewalInstance, done: Occupations) -> Iterator[Fault]:
    parts = defaultdict(list)
    for one in done:
        parts[one.owner].append(one)

    def span(name: str) -> tuple[int, int]:
        return min(p.shifts[0, 0] for p in parts[name]), max(p.shifts[-1, 1] for p in parts[name])

    def clock(second: int) -> str:
        return f"{instance.horizon.clock(second).item():%Y-%m-%d %H:%M}"

    for place, tie in instance.rows("ties"):
        if not (parts[tie.work] and parts[tie.other]):
            continue
        (begins, ends), (opens, closes) = span(tie.work), span(tie.other)
        lies = (
            f"{tie.work} runs from {clock(begins)} to {clock(ends)}, and {tie.other} from"
            f" {clock(opens)} to {clock(closes)}"
        )
        if tie.tie == "after" and begins < closes + tie.days * DAY:
            gap = f" by {tie.days} days" * (tie.days > 0)
            yield Fault(place, f"tie: {tie.work} must follow {tie.other}{gap}, but {lies}.")
        elif tie.tie == "with" and np.sign(begins - opens) * np.sign(ends - closes) > 0:
            yield Fault(place, f"tie: the shorter must lie within the longer, but {lies}.")
        elif tie.tie == "apart":
            pairs = product(parts[tie.work], parts[tie.other])
            if any(a.seconds_within(*b.shifts.T).any() for a, b in pairs):
                yield Fault(place, f"tie: they must be apart, but work at the same time: {lies}.")


def _budgets(instance: RenewalInstance, plan: Plan) -> Iterator[Fault]:
    for place, row in instance.rows("budgets"):
        spent = sum(
            project.cost
            for project in instance.projects
            if (start := plan.starts[project.tasks[0]])
            and instance.horizon.date(instance.horizon.day_of(start)).year == row.year
        )
        if spent > row.budget * (1 + _SLACK):
            message = f"budget: projects that cost {spent:,g} start in {row.year}"
            yield Fault(place, f"{message}, and its budget is {row.budget:,g}.")
