"""The first schedule of a run: the one given, mended where it must be, or a new one."""

import numpy as np

from pyrail.core.run import Run
from pyrail.engine.matrix import Floats
from pyrail.engine.problem import Status
from pyrail.renewal.data.instance import RenewalInstance, Schedule
from pyrail.renewal.data.schedules import read_schedule
from pyrail.renewal.methods.greedy import cheapest_chain, left_out, place_all
from pyrail.renewal.methods.repair import Mender
from pyrail.renewal.models.domains import Options
from pyrail.renewal.models.start_domains import why_no_room

# Moving a task counts for more than any cost, and for more than how far it goes.
_MOVING = 1e9


def given_schedule(instance: RenewalInstance, run: Run) -> Schedule | None:
    return read_schedule(instance, run.start.tables["schedule"])[0] if run.start else None


def first_schedule(options: Options, wish: Schedule | None, run: Run) -> Schedule | None:
    """None if none was found. `run` is told if that is because none exists."""
    instance, run.phase = options.instance, "first schedule"
    for p, project in enumerate(instance.projects):
        if options.must_do[p] and not options.can_do(p):
            run.prove_infeasible(
                f"No schedule exists. Project {project.name} must be done ({project.place}),"
                f" but {why_no_room(instance, p)}."
            )
            return None

    def distance(w: int) -> Floats:
        run.poll()
        if wish is None or not wish[w]:
            return np.zeros(1)
        away = np.abs(options.starts[w] - wish[w])
        return np.asarray(_MOVING * ((away > 0) + away / instance.horizon.periods))

    schedule = place_all(options, distance, first=[] if wish is None else _intact(options, wish))
    owed = [p for p in left_out(options, schedule) if options.must_do[p]]
    if not owed:
        return schedule
    for p in owed:
        tasks = instance.projects[p].tasks
        schedule[tasks] = cheapest_chain(options, p, [distance(w) for w in tasks])[1]
    mender, run.phase = Mender(options, run), "making room"
    mended = mender.mend(schedule, run.remaining / 2)
    if mended is Status.INFEASIBLE:
        run.phase = "finding the clash"
        run.prove_infeasible(mender.explain(min(60.0, run.remaining / 2)))
    return None if isinstance(mended, Status) else mended


def _intact(options: Options, wish: Schedule) -> list[int]:
    """The projects whose own rules still allow them as they are wished. They keep their place."""
    kept = options.around(wish)
    return [p for p in range(len(options.instance.projects)) if kept.can_do(p)]
