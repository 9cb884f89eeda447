"""Finds out which MiniZinc is in use, and whether each solver works."""

import platform
import time
from dataclasses import dataclass

from pyrail.bundled import SOLVERS
from pyrail.engine.cache import cache_folder
from pyrail.engine.models import Models
from pyrail.engine.problem import Problem, Status
from pyrail.engine.runtime.discovery import PROBE, PROBE_OPTIMUM, driver_for, passed_over
from pyrail.engine.solve import Engine
from pyrail.errors import EngineError
from pyrail.version import __version__

_SECONDS = 60


@dataclass(frozen=True)
class Trial:
    """One solver on a tiny model."""

    solver: str
    ok: bool
    #: `embedded` or `installed`.
    runtime: str
    minizinc: str
    #: It also runs from a terminal, as `minizinc` does.
    executable: str
    seconds: float
    error: str = ""


@dataclass(frozen=True)
class Diagnosis:
    """What `doctor` finds.

    Attributes:
        ok: Whether every solver passed.
        pyrail: Its version; likewise `python` and `system`.
        cache: The folder of the runtime and the compiled models.
        notes: Why an installed MiniZinc is not used.
        solvers: A trial of each, with its `solver`, `ok`, `runtime`, `seconds` and `error`.

    Example:
        >>> [trial.solver for trial in pyrail.doctor().solvers if not trial.ok]
        []
    """

    ok: bool
    pyrail: str
    python: str
    system: str
    cache: str
    notes: tuple[str, ...]
    solvers: tuple[Trial, ...]


def doctor() -> Diagnosis:
    """Try each solver. Raises `EngineError` if no MiniZinc can be had at all.

    Example:
        >>> pyrail.doctor().ok
        True
    """
    trials = tuple(map(_try, SOLVERS))
    return Diagnosis(
        ok=all(trial.ok for trial in trials),
        pyrail=__version__,
        python=platform.python_version(),
        system=f"{platform.system()} {platform.machine()}",
        cache=str(cache_folder()),
        notes=tuple(filter(None, [passed_over()])),
        solvers=trials,
    )


def _try(solver: str) -> Trial:
    driver, began, error = driver_for(solver), time.monotonic(), ""
    try:
        outcome = Engine(Models.load(), solver).solve(Problem(PROBE, {}), _SECONDS)
        if outcome.status != Status.OPTIMAL or round(outcome.bound or 0) != PROBE_OPTIMUM:
            error = f"It did not prove the optimum of {PROBE}."
    except EngineError as failure:
        error = str(failure)
    seconds = round(time.monotonic() - began, 2)
    executable = str(driver.executable)
    return Trial(solver, not error, driver.origin, driver.version, executable, seconds, error)
