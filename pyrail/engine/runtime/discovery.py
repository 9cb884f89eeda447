"""Chooses the MiniZinc that runs a solver: the one named, a fit installed one, or the embedded."""

import os
import shutil
import threading
import time
from functools import cache
from pathlib import Path

from pyrail.bundled import SOLVERS
from pyrail.engine.cache import chosen_folder
from pyrail.engine.models import Models, amount_folder
from pyrail.engine.runtime.drivers import (
    EmbeddedDriver,
    Job,
    Message,
    NativeDriver,
    find_executable,
)
from pyrail.errors import EngineError, InputError, did_you_mean

PROBE, PROBE_OPTIMUM = "shared/probe.mzn", 15

_OTHER_NAMES = {"cbc": "coin-bc", "coinbc": "coin-bc", "osicbc": "coin-bc"}
_PROBE_SECONDS = 20
_lock = threading.RLock()


def choose_solver(name: str) -> str:
    """The usual name of the solver that a user asks for, once a MiniZinc is ready to run it."""
    solver = name.strip().lower()
    short = _OTHER_NAMES.get(solver, solver.rpartition(".")[2])
    solver = short if short in SOLVERS else solver
    installed = installed_driver()
    if solver not in SOLVERS and not (installed and installed.describe(solver)):
        raise InputError(
            f'There is no solver "{name}".{did_you_mean(name, SOLVERS)} pyrail brings'
            f" {', '.join(SOLVERS)}; any other must come with an installed MiniZinc."
        )
    if installed and (_named() or solver not in SOLVERS) and not _can_run(installed, solver):
        raise EngineError(
            f"The MiniZinc at {installed.executable} cannot run {solver}. Choose another solver,"
            " or set PYRAIL_MINIZINC=embedded."
        )
    driver_for(solver)
    return solver


def driver_for(solver: str) -> NativeDriver:
    with _lock:
        installed = installed_driver()
        if installed and _can_run(installed, solver):
            return installed
        return embedded_driver()


def embedded_driver() -> NativeDriver:
    with _lock:
        return _embedded(chosen_folder())


def counts_whole(solver: str) -> bool:
    """Whether the solver's amounts are whole numbers."""
    if solver in SOLVERS:
        return solver in ("gecode", "chuffed")
    installed = installed_driver()
    described = installed.describe(solver) if installed else None
    return not (described and "mip" in described.tags)


def takes_seed(solver: str) -> bool:
    if solver in SOLVERS:
        return solver != "coin-bc"
    described = driver_for(solver).describe(solver)
    return bool(described and "-r" in described.stdFlags)


def installed_driver() -> NativeDriver | None:
    """The MiniZinc that PYRAIL_MINIZINC names, or else one that is installed and new enough."""
    found = _look(_named(), os.environ.get("PATH", ""))
    if isinstance(found, str) and _named():
        raise EngineError(
            f"PYRAIL_MINIZINC: {found} Name a MiniZinc of 2.8 or later, or set it to embedded."
        )
    return None if isinstance(found, str) else found


def passed_over() -> str:
    """Why the installed MiniZinc is not used, if there is such a one."""
    found = _look(_named(), os.environ.get("PATH", ""))
    return found if isinstance(found, str) else ""


def _named() -> str:
    return os.environ.get("PYRAIL_MINIZINC", "").strip()


@cache
def _look(named: str, search_path: str) -> NativeDriver | str | None:
    """A driver, or what is wrong with the MiniZinc that was found."""
    if named.lower() == "embedded":
        return None
    if named:
        path = Path(named).expanduser()
        within = f"{path}{os.pathsep}{path / 'bin'}"
        found = shutil.which(str(path)) or shutil.which("minizinc", path=within)
    else:
        found = find_executable(search_path)
    if found is None:
        return f"there is no program at {named}." if named else None
    try:
        return NativeDriver(Path(found).absolute())
    except EngineError as unfit:
        return str(unfit)


@cache
def _embedded(_cache: Path) -> EmbeddedDriver:
    return EmbeddedDriver()


@cache
def _can_run(driver: NativeDriver, solver: str) -> bool:
    # MiniZinc lists solvers whose libraries are absent, so only a trial tells.
    solutions = [m for m in probe(driver, solver) if m["type"] == "solution"]
    return bool(solutions) and round(solutions[-1]["output"]["json"]["_objective"]) == PROBE_OPTIMUM


def probe(driver: NativeDriver, solver: str, flags: tuple[str, ...] = ()) -> list[Message]:
    """What MiniZinc says when it solves a tiny model."""
    arguments = ("--solver", solver, "-I", amount_folder(counts_whole(solver)), *flags, PROBE)
    job = Job(
        ("--output-mode", "json", "--output-objective", *arguments), Models.load().needed_by(PROBE)
    )
    return list(driver.stream(job, time.monotonic() + _PROBE_SECONDS, lambda: None))
