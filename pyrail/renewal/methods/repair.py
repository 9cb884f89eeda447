"""Brings a schedule into line with every rule by `mend.mzn`, or says which rules clash."""

import time
from collections.abc import Collection
from dataclasses import replace

import numpy as np

from pyrail.core.run import Run
from pyrail.engine.problem import Problem, Status
from pyrail.renewal.data.activities import Schedule
from pyrail.renewal.models.domains import Domains
from pyrail.renewal.models.mend import Crowd, crowds_in, mend_problem
from pyrail.renewal.models.projects import schedule_in
from pyrail.renewal.models.start_domains import allowed_starts, bars_of, chained
from pyrail.renewal.rules import RULES

# Any schedule near the wish will do.
_GAP = 0.5


class Repairer:
    """It adds the pools' rules as they are broken, so the model is small at any size."""

    def __init__(self, domains: Domains, run: Run) -> None:
        self._domains, self._run = domains, run
        self._crowds: dict[Crowd, None] = {}

    def repair(self, wish: Schedule, seconds: float) -> Schedule | Status:
        """The schedule; else infeasible if that is proven, or unknown."""
        deadline, domains = time.monotonic() + seconds, self._domains
        while True:
            problem = mend_problem(domains, list(self._crowds), wish)
            outcome = self._run.solve(problem, deadline - time.monotonic(), gap=_GAP)
            if outcome.answer is None:
                return outcome.status
            wish = schedule_in(outcome.answer)
            if not (crowds := dict.fromkeys(crowds_in(domains, wish))):
                return wish
            self._crowds |= crowds

    def explain(self, seconds: float) -> str:
        """After `repair` has proven infeasibility: drops each rule that the proof can spare."""
        domains, run, deadline = self._domains, self._run, time.monotonic() + seconds
        activities, refuted = domains.activities, run.refuted
        rows = {
            f"{rule.row_name(row)} ({place})": (table.name, place)
            for rule in RULES
            if rule.data
            for table in rule.tables
            for place, row in activities.instance.rows(table.name)
        }
        jobs = {int(activities.job_of[w]) for crowd in self._crowds for w in crowd.tasks}
        jobs = set(range(len(activities.jobs))) if rows or run.own or run.edited else jobs
        bars = {j: bars_of(activities, j) for j in sorted(jobs)}
        duties = {
            f"{activities.jobs[j].name} must be done ({activities.jobs[j].place})": j
            for j in bars
            if domains.must_do[j]
        }
        shared = [*duties, *dict.fromkeys(crowd.rule for crowd in self._crowds), *rows]

        def problem(rules: Collection[str]) -> Problem:
            starts = [np.zeros(0, dtype=np.int64)] * len(domains.starts)
            for j, own in bars.items():
                allowed = allowed_starts(activities, j, (bar for bar in own if bar.rule in rules))
                starts[activities.jobs[j].tasks.start : activities.jobs[j].tasks.stop] = chained(
                    activities, j, allowed
                )
            owed = {j for duty, j in duties.items() if duty in rules}
            part = replace(
                domains,
                starts=tuple(starts),
                must_do=tuple(j in owed for j in range(len(activities.jobs))),
            )
            crowds = [crowd for crowd in self._crowds if crowd.rule in rules]
            found = mend_problem(part, crowds, np.zeros(len(starts), dtype=np.int64))
            fewer = activities.without_rows(
                {row for rule, row in rows.items() if rule not in rules}
            )
            data = {
                name: value
                for rule in RULES
                if rule.data
                for name, value in rule.data(fewer).items()
            }
            return replace(found, data={**found.data, **data})

        def reduced(needed: list[str], tried: list[str]) -> list[str]:
            """By halving, as QuickXplain does."""
            others = [rule for rule in needed if rule not in tried]
            if not tried or (left := deadline - time.monotonic()) <= 0:
                return needed
            if run.solve(problem(others), left, gap=1.0).status == Status.INFEASIBLE:
                return others
            half = len(tried) // 2
            return reduced(reduced(needed, tried[:half]), tried[half:]) if half else needed

        barring = list(dict.fromkeys(bar.rule for own in bars.values() for bar in own))
        needed = reduced(reduced([*shared, *barring], shared), barring)
        run.refuted = refuted
        named = "; ".join(needed)
        if run.edited or not needed:
            return f"No schedule keeps the rules{' of the edited models' * run.edited}."
        return f"No schedule exists. These rules clash{' with it' * bool(run.own)}: {named}."
