"""What `compare` and `contingency` share: many runs side by side, summed up in one folder."""

import json
import math
import os
import time
from collections.abc import Callable, Sequence
from contextlib import closing, suppress
from pathlib import Path
from typing import Any, TypeVar

import pandas as pd

from pyrail.api.runner import Report
from pyrail.core.result import Result
from pyrail.core.run import Progress
from pyrail.engine.workers import Workers
from pyrail.errors import InputError
from pyrail.files.atomic import write_folder
from pyrail.files.results import REPORT
from pyrail.files.write import check_unused, is_workbook, table_csv
from pyrail.report.html import render
from pyrail.report.page import Page

Job = TypeVar("Job")


def side_by_side(
    run: Callable[[Job], Result], jobs: Sequence[Job], workers: Workers, progress: Report
) -> dict[int, Result]:
    """The results by their job's place. After Ctrl-C, those that there are."""
    results: dict[int, Result] = {}
    began = time.monotonic()

    def poll() -> None:
        if any(result.interrupted for result in results.values()):
            raise KeyboardInterrupt
        if progress:
            phase = f"{len(results)} of {len(jobs)} runs done"
            progress(Progress(phase, None, None, time.monotonic() - began, math.inf))

    with closing(workers), suppress(KeyboardInterrupt):
        workers.gather(run, jobs, poll, results)
    return results


def batch_folder(out: str | os.PathLike[str] | None, name: str) -> Path | None:
    """Refuses a folder that is neither free nor holds an earlier batch of this name."""
    if out is None:
        return None
    place = Path(out).expanduser()
    if is_workbook(place):
        raise InputError(f"{place}: this command writes a folder, not a workbook.")
    if not (place / f"{name}.json").is_file():
        check_unused(place)
    return place


def write_batch(place: Path, name: str, records: Any, table: pd.DataFrame, page: Page) -> None:
    record = json.dumps(records, indent=2) + "\n"
    files = {f"{name}.csv": table_csv(table), REPORT: render(page).encode()}
    write_folder(place, files | {f"{name}.json": record.encode()})
