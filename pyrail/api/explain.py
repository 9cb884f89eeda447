"""Says why a work has its date, or who is hit on a day."""

import datetime as dt
import time
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from pyrail.api.check import Given, checking, solution_of
from pyrail.api.load import Instance, Source, load
from pyrail.api.request import check_time_limit
from pyrail.engine.rules_file import RulesSource
from pyrail.errors import InputError
from pyrail.files.schema import Tables
from pyrail.renewal.data.plan import listed_plan, plan_tables
from pyrail.renewal.results.explain import explain_day, explain_job, find_job, read_plan
from pyrail.renewal.results.explanation import Explanation

#: In place of a result: the instance's own list of works.
LISTED = "listed"
_SECONDS = 10.0
# For a day that is still being solved at the limit, and for printing.
_MARGIN_SECONDS = 2.0
# In less time, starting the workers costs more than they save.
_WORTH_WORKERS_SECONDS = 30.0


def explain(
    instance: Source,
    result: Given = LISTED,
    *,
    work: str | None = None,
    project: str | None = None,
    day: str | dt.date | None = None,
    time_limit: float | None = None,
    settings: Mapping[str, Any] | None = None,
    rules: RulesSource | None = None,
    workers: int | None = None,
    began: float | None = None,
) -> Explanation:
    """Explain one work, project or day of a renewal plan.

    Args:
        instance: As for `load`.
        result: A plan in any form that `check` takes, or `"listed"` for the list as it stands.
        work: Its id or name. Gives its costs, and the tables `starts` and `overruns`.
        project: The same for a project.
        day: A date. Gives the tables `shut` and `affected`.
        time_limit: Seconds, after which figures are estimated. Default: 10, and no limit on a
            small instance.
        settings: As for `load`. Give the same as to `solve`.
        rules: As for `load`.
        workers: Processes to work in. Default: one, or one for each core from a limit of 30 s.
        began: The `time.monotonic()` from which the time limit counts. Default: now.

    Example:
        >>> answer = pyrail.explain("line-works", work="W04")
        >>> answer.tables["starts"]["barred"][0][:26]
        'tie: W04 must follow W01 b'
    """
    began, seconds = time.monotonic() if began is None else began, time_limit or _SECONDS
    check_time_limit(time_limit)
    if [work, project, day].count(None) != 2:
        raise InputError("Say what to explain, with just one of --work, --project and --day.")
    loaded = load_renewal(instance, settings, rules)
    plan = read_plan(loaded.data, plan_of(loaded, result))
    workers = workers if workers is not None or seconds >= _WORTH_WORKERS_SECONDS else 1
    with checking(loaded, workers) as context:
        if day is not None:
            return explain_day(loaded.data, plan, _date(day), context)
        name = find_job(loaded.data, str(project if work is None else work))
        until = began + seconds - min(_MARGIN_SECONDS, seconds / 2)
        return explain_job(loaded.data, plan, name, context, until, strict=bool(time_limit))


def load_renewal(
    source: Source, settings: Mapping[str, Any] | None, rules: RulesSource | None
) -> Instance:
    if (instance := load(source, settings, rules=rules)).kind != "renewal":
        raise InputError(
            f"explain and diff are for plans of track works, and this is a {instance.kind}"
            " instance. Use check or compare."
        )
    return instance


def plan_of(instance: Instance, given: Given) -> Tables:
    if isinstance(given, str) and given == LISTED and not Path(given).exists():
        return plan_tables(instance.data, listed_plan(instance.data))
    return solution_of(instance, given)[1]


def _date(day: str | dt.date) -> dt.date:
    try:
        return dt.datetime.fromisoformat(str(day).strip()).date()
    except ValueError:
        raise InputError(f'"{day}" is not a date. Write it as 2027-07-14.') from None
