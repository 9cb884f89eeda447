"""Places one project at a time, each at the cheapest starts that the others leave it."""

from collections.abc import Callable, Collection, Iterable, Sequence

import numpy as np
from scipy.ndimage import minimum_filter1d

from pyrail.engine.matrix import Floats, Ints
from pyrail.renewal.data.instance import Schedule
from pyrail.renewal.models.domains import Options
from pyrail.renewal.models.start_domains import gaps

BUDGETS = "the budgets"
_TRIES = 4

#: What each of a task's starts adds to its cost.
StartPrices = Callable[[int], Floats]


def cheapest_chain(options: Options, p: int, costs: Sequence[Floats]) -> tuple[float, Ints]:
    """The least cost of the project's starts, by dynamic programming. Infinite if it has none."""
    instance = options.instance
    tasks = instance.projects[p].tasks
    chosen = np.zeros(len(tasks), dtype=np.int64)
    if not options.can_do(p):
        return float("inf"), chosen
    first, last = options.starts[tasks[0]][0], options.starts[tasks[-1]][-1]
    spans = [gaps(instance.tasks[w], last - first) for w in tasks]
    best = np.full((len(tasks), last - first + 1), np.inf)
    for i, w in enumerate(tasks):
        at = options.starts[w] - first
        best[i, at] = costs[i]
        if i:
            least, most = spans[i - 1]
            size = min(most - least, last - first) + 1
            behind = minimum_filter1d(
                best[i - 1], size, mode="constant", cval=np.inf, origin=(size - 1) // 2
            )
            best[i, at] += behind[at - least]
    low, high = 0, last - first
    for i in reversed(range(len(tasks))):
        chosen[i] = low + best[i, low : high + 1].argmin()
        if np.isinf(best[i, chosen[i]]):
            return float("inf"), 0 * chosen
        low, high = max(0, chosen[i] - spans[i - 1][1]), chosen[i] - spans[i - 1][0]
    return float(best[-1].min()), chosen + first


class Placer:
    """A schedule in the making, which breaks no rule but that some projects must be done."""

    def __init__(self, options: Options) -> None:
        self.options, instance = options, options.instance
        self.schedule: Schedule = np.zeros(len(instance.tasks), dtype=np.int64)
        self._use = options.use(self.schedule)
        self._peak = np.zeros(len(options.pools), dtype=np.int64)
        # The last is for the years that have no budget.
        self._left = np.array([*(budget.limit for budget in instance.budgets), np.inf])

    def put(self, p: int, starts: Ints) -> None:
        options, project = self.options, self.options.instance.projects[p]
        self.schedule[project.tasks] = starts
        self._left[self._budgets(starts[0])] -= project.cost
        for w, start in zip(project.tasks, starts, strict=True):
            for k, amount in options.pools_of[w]:
                used = self._use[k, start : start + options.instance.tasks[w].length]
                used += amount
                self._peak[k] = max(self._peak[k], used.max())

    def cheapest(self, p: int, prices: StartPrices, ignoring: str = "") -> tuple[float, Ints]:
        """The best place beside the projects that are put, `ignoring` one rule."""
        options, project = self.options, self.options.instance.projects[p]
        if not options.can_do(p):
            return cheapest_chain(options, p, [])
        costs = [
            options.start_costs[w] + prices(w) + self._crowding(w, ignoring) for w in project.tasks
        ]
        if ignoring != BUDGETS:
            left = self._left[self._budgets(options.starts[project.tasks[0]])]
            costs[0] = np.where(project.cost > left + 1e-9 * project.cost, np.inf, costs[0])
        return cheapest_chain(options, p, costs)

    def _budgets(self, starts: Ints) -> Ints:
        return np.asarray(self.options.budget_of_day[self.options.instance.horizon.day_of(starts)])

    def _crowding(self, w: int, ignoring: str) -> Floats:
        """Infinite where a pool has no room for the task; else what it adds to the peaks' cost."""
        starts, length = self.options.starts[w], self.options.instance.tasks[w].length
        span, cost = slice(starts[0], starts[-1] + length), np.zeros(len(starts))

        def fullest(k: int) -> Ints:
            ahead = -minimum_filter1d(-self._use[k, span], length, origin=-(length // 2))
            return np.asarray(ahead[starts - starts[0]])

        for k, amount in self.options.pools_of[w]:
            if (pool := self.options.pools[k]).rule != ignoring:
                use = fullest(k) + amount
                full = fullest(pool.rival) > 0 if pool.rival >= 0 else use > pool.limit
                cost += np.where(full, np.inf, pool.cost * np.maximum(0, use - self._peak[k]))
        return cost


def place_in_turn(options: Options, order: Iterable[int], prices: StartPrices) -> Schedule:
    """Each project that has room is done, whatever it costs."""
    placer = Placer(options)
    for p in order:
        cost, starts = placer.cheapest(p, prices)
        if cost < np.inf:
            placer.put(p, starts)
    return placer.schedule


def left_out(options: Options, schedule: Schedule) -> list[int]:
    """The projects that could be done, taken alone, and are not."""
    projects = enumerate(options.instance.projects)
    return [p for p, project in projects if options.can_do(p) and not schedule[project.tasks[0]]]


def place_all(options: Options, prices: StartPrices, first: Collection[int] = ()) -> Schedule:
    """After those `first`, the tightest projects. Any that find no room lead the next try."""
    heads = [project.tasks[0] for project in options.instance.projects]
    room = [len(options.starts[w]) for w in heads]
    order = sorted(
        range(len(heads)), key=lambda p: (p not in first, not options.must_do[p], room[p])
    )
    tried: list[tuple[int, float, int, Schedule]] = []
    for _ in range(_TRIES):
        schedule = place_in_turn(options, order, prices)
        missing = left_out(options, schedule)
        owed = sum(options.must_do[p] for p in missing)
        tried.append((owed, options.cancel_costs[missing].sum(), len(tried), schedule))
        if not missing:
            break
        order.sort(key=lambda p: (not options.must_do[p], p not in missing))
    return min(tried)[-1]
