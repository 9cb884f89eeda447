"""Schedules as tables."""

import numpy as np
import pandas as pd

from pyrail.errors import Fault, did_you_mean
from pyrail.renewal.data.instance import RenewalInstance, Schedule


def task_table(instance: RenewalInstance) -> pd.DataFrame:
    return pd.DataFrame(list(instance.task_index), columns=["project", "task"])


def schedule_table(instance: RenewalInstance, schedule: Schedule) -> pd.DataFrame:
    ends, horizon = schedule + instance.lengths - 1, instance.horizon
    table = task_table(instance).assign(
        start_period=schedule,
        end_period=ends,
        start=horizon.moments(schedule),
        end=horizon.moments(ends + 1),
    )
    return table[schedule > 0].reset_index(drop=True)


def read_schedule(instance: RenewalInstance, table: pd.DataFrame) -> tuple[Schedule, list[Fault]]:
    """The starts, and a fault for each row that gives none."""
    schedule, faults = np.zeros(len(instance.tasks), dtype=np.int64), list[Fault]()
    for row, project, task, start in table[["project", "task", "start_period"]].itertuples():
        w = instance.task_index.get((project, task))
        if w is None:
            names = map(instance.task_name, range(len(schedule) * (len(faults) < 20)))
            hint = did_you_mean(f"{project}/{task}", names)
            message = f'the instance has no task "{project}/{task}".{hint}'
        elif schedule[w]:
            message = f"start once: {project}/{task} has a row already. Remove one."
        elif start < 1:
            message = f"horizon: it starts in period {start}, and periods count from 1."
        else:
            schedule[w] = start
            continue
        faults.append(Fault(f"schedule.csv, row {row}", message))
    return schedule, faults


def move_table(instance: RenewalInstance, before: Schedule, after: Schedule) -> pd.DataFrame:
    moves = task_table(instance).assign(
        from_period=np.where(before > 0, before, np.nan),
        to_period=np.where(after > 0, after, np.nan),
    )
    return moves[before != after].reset_index(drop=True)


def baseline_of(instance: RenewalInstance) -> Schedule:
    return np.array([max(0, task.baseline or 0) for task in instance.tasks], dtype=np.int64)
