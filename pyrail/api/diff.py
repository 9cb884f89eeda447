"""Says what changed from one plan of works to another."""

from collections.abc import Mapping
from typing import Any

from pyrail.api.check import Given, checking
from pyrail.api.explain import load_renewal, plan_of
from pyrail.api.load import Source
from pyrail.api.request import check_time_limit
from pyrail.engine.rules_file import RulesSource
from pyrail.renewal.results.diff import diff as diff_plans
from pyrail.renewal.results.explain import read_plan
from pyrail.renewal.results.explanation import Explanation

_SECONDS = 20.0


def diff(
    instance: Source,
    a: Given,
    b: Given,
    *,
    time_limit: float | None = None,
    settings: Mapping[str, Any] | None = None,
    rules: RulesSource | None = None,
    workers: int | None = None,
) -> Explanation:
    """Check two renewal plans, and give the tables `moves`, `totals` and `days`, as B less A.

    Args:
        instance: As for `load`.
        a: A plan in any form that `check` takes, or `"listed"` for the list as it stands.
        b: Another.
        time_limit: Seconds for the effects of single moves, after the two checks. Default: 20.
        settings: As for `load`. Give the same as to `solve`.
        rules: As for `load`.
        workers: Processes to work in. Default: one for each core.

    Example:
        >>> import pandas as pd
        >>> mine = pd.DataFrame({"work": ["W02"], "first_day": ["2027-05-10"]})
        >>> pyrail.diff("line-works", "listed", {"works": mine}).tables["moves"]["days"].tolist()
        [-14]
    """
    check_time_limit(time_limit)
    loaded = load_renewal(instance, settings, rules)
    old, new = plan_of(loaded, a), plan_of(loaded, b)
    plans = read_plan(loaded.data, old), read_plan(loaded.data, new)
    with checking(loaded, workers) as context:
        verdicts = loaded.verdict(old, context), loaded.verdict(new, context)
        return diff_plans(loaded.data, plans, verdicts, context, time_limit or _SECONDS)
