"""pyrail doctor"""

from dataclasses import asdict

import typer

import pyrail
from pyrail.cli import options
from pyrail.cli.console import print_json, print_table, say


def doctor(as_json: options.AsJson = False) -> None:
    """Show which MiniZinc is in use, and try each solver.

    Example: pyrail doctor
    """
    try:
        found = pyrail.doctor()
    except pyrail.EngineError as error:
        if as_json:
            print_json({"ok": False, "notes": [str(error)], "solvers": []})
        raise
    if as_json:
        print_json(asdict(found))
    else:
        say(f"pyrail {found.pyrail}, Python {found.python}, {found.system}\nCache: {found.cache}")
        for runtime, executable in {t.runtime: t.executable for t in found.solvers}.items():
            say(f"The {runtime} MiniZinc: {executable}")
        for note in found.notes:
            say(f"Not used: {note}")
        print_table(
            ["solver", "minizinc", "seconds", "trial"],
            [
                (t.solver, f"{t.minizinc}, {t.runtime}", f"{t.seconds:.1f}", t.error or "ok")
                for t in found.solvers
            ],
        )
    raise typer.Exit(0 if found.ok else 3)
