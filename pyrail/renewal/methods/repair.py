"""Brings a schedule into line with every rule by `mend.mzn`, or says which rules clash."""

import time
from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np

from pyrail.core.run import Run
from pyrail.engine.problem import Outcome, Problem, Status
from pyrail.renewal.data.instance import Schedule
from pyrail.renewal.methods.incumbent import schedule_in
from pyrail.renewal.models.domains import Options
from pyrail.renewal.models.projects import project_data
from pyrail.renewal.models.start_domains import Bar, allowed_starts, bars_of, chained

MEND_MODEL = "renewal/mend.mzn"
# Any schedule near the wish will do.
_GAP = 0.5


@dataclass(frozen=True)
class Crowd:
    """Tasks that cannot all work in one period."""

    rule: str
    tasks: frozenset[int]


def crowds_in(options: Options, schedule: Schedule) -> Iterator[Crowd]:
    use, ends = options.use(schedule), schedule + options.instance.lengths

    def at_work(k: int, t: int) -> list[int]:
        amounts = options.pools[k].amounts
        return sorted(
            (w for w in amounts if 0 < schedule[w] <= t < ends[w]), key=amounts.__getitem__
        )

    for k, pool in enumerate(options.pools):
        if pool.rival > k:
            for t in np.flatnonzero(use[k] * use[pool.rival]).tolist():
                pairs = ((a, b) for a in at_work(k, t) for b in at_work(pool.rival, t))
                yield from (Crowd(pool.rule, frozenset(pair)) for pair in pairs)
        for t in np.flatnonzero(use[k] > pool.limit).tolist():
            tasks, excess = at_work(k, t), use[k, t] - pool.limit
            while pool.amounts[tasks[0]] < excess:
                excess -= pool.amounts[tasks.pop(0)]
            yield Crowd(pool.rule, frozenset(tasks))


class Mender:
    def __init__(self, options: Options, run: Run) -> None:
        self._options, self._run = options, run
        self._crowds: dict[Crowd, None] = {}

    def mend(self, wish: Schedule, seconds: float) -> Schedule | Status:
        """The schedule; else infeasible if that is proven, or unknown."""
        deadline = time.monotonic() + seconds
        while True:
            self._crowds |= dict.fromkeys(crowds_in(self._options, wish))
            outcome = self._solve(self._options, list(self._crowds), wish, deadline)
            if outcome.answer is None:
                return outcome.status
            wish = schedule_in(outcome.answer)
            if not any(crowds_in(self._options, wish)):
                return wish

    def _solve(
        self, options: Options, crowds: list[Crowd], wish: Schedule, deadline: float
    ) -> Outcome:
        periods = options.instance.horizon.periods
        data = project_data(options, 2.0 * periods * len(wish), priced=False) | {
            "wish": wish.clip(0, periods),
            "crowds": [{w + 1 for w in crowd.tasks} for crowd in crowds],
        }
        return self._run.solve(Problem(MEND_MODEL, data), deadline - time.monotonic(), gap=_GAP)

    def explain(self, seconds: float) -> str:
        """After `mend` has proven infeasibility: drops every rule that the proof can do without."""
        instance, deadline = self._options.instance, time.monotonic() + seconds
        crowded = {instance.tasks[w].project for crowd in self._crowds for w in crowd.tasks}
        owed = [p for p, must in enumerate(self._options.must_do) if must]
        if not instance.budgets:
            owed = [p for p in owed if p in crowded]
        bars = {p: list(bars_of(instance, p)) for p in owed}
        duty = {
            p: f"{instance.projects[p].name} must be done ({instance.projects[p].place})"
            for p in owed
        }
        budgets = {f"the budget of {b.year} ({b.place})": b for b in instance.budgets}
        needed = [*duty.values(), *(crowd.rule for crowd in self._crowds), *budgets]
        needed = list(dict.fromkeys(needed + [bar.rule for own in bars.values() for bar in own]))

        def clashes(rules: list[str]) -> bool:
            held = {
                p: [bar for bar in bars[p] if bar.rule in rules] for p in owed if duty[p] in rules
            }
            kept = tuple(budget for rule, budget in budgets.items() if rule in rules)
            options = _with_only(
                replace(self._options, instance=replace(instance, budgets=kept)), held
            )
            crowds = [crowd for crowd in self._crowds if crowd.rule in rules]
            wish = np.zeros(len(instance.tasks), dtype=np.int64)
            return self._solve(options, crowds, wish, deadline).status == Status.INFEASIBLE

        shared = {*duty.values(), *budgets, *(crowd.rule for crowd in self._crowds)}
        for rule in list(needed):
            others = [other for other in needed if other != rule]
            bound = (duty[p] in needed for p in owed for bar in bars[p] if bar.rule == rule)
            idle = rule not in shared and not any(bound)
            if idle or (time.monotonic() < deadline and clashes(others)):
                needed = others
        return f"No schedule exists. These rules clash: {'; '.join(needed)}."


def _with_only(options: Options, bars: dict[int, list[Bar]]) -> Options:
    """Only these projects, each done under only its bars."""
    instance, starts = options.instance, list[Schedule]()
    for p, project in enumerate(instance.projects):
        nowhere = [np.zeros(0, dtype=np.int64)] * len(project.tasks)
        starts += (
            chained(instance, p, allowed_starts(instance, p, bars[p])) if p in bars else nowhere
        )
    must_do = tuple(p in bars for p in range(len(instance.projects)))
    return replace(options, starts=tuple(starts), must_do=must_do)
