"""A user's `--solver-option` and `--threads`, as flags for MiniZinc."""

from collections.abc import Mapping
from typing import Any

from pyrail.engine.runtime.discovery import driver_for, probe
from pyrail.errors import InputError


def solver_flags(options: Mapping[str, Any] | None, threads: int | None) -> tuple[str, ...]:
    """MiniZinc's flags for a user's options. `true` stands for a flag that takes no value."""
    if threads is not None and threads < 1:
        raise InputError(f"The number of threads must be at least 1, not {threads}.")
    flags = [] if threads in (None, 1) else ["--parallel", str(threads)]
    for key, value in (options or {}).items():
        flag, word = key if key[:1] == "-" else "-" * min(2, len(key)) + key, str(value)
        flags += {"true": [flag], "false": []}.get(word.lower(), [flag, word])
    return tuple(flags)


def verify_flags(solver: str, flags: tuple[str, ...]) -> None:
    """Raise `InputError` for flags that the solver does not take."""
    driver = driver_for(solver)
    if "--parallel" in flags and driver.origin == "embedded":
        raise InputError(
            "The embedded MiniZinc solves on one thread. Use --workers to keep more cores busy,"
            " or install MiniZinc for --threads."
        )
    messages = probe(driver, solver, flags) if flags else []
    if messages and not any(message["type"] == "solution" for message in messages):
        said = " ".join(m.get("message") or m.get("value") or "" for m in messages).strip()
        cause = said.partition("\n")[0].removeprefix("launcher: ")
        raise InputError(
            f"{solver} does not take {' '.join(flags)}: {cause}\n"
            f"Its options are listed by: {driver.executable} --help {solver}"
        )
