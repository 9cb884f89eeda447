"""The arguments and options that several commands share."""

import os
from pathlib import Path
from typing import Annotated, Any

import typer
from typer.core import TyperCommand

import pyrail
from pyrail import bundled
from pyrail.errors import InputError

_BLOCKADE = ("from", "to", "start", "end")


def complete_instance(incomplete: str) -> list[str]:
    typed = incomplete[: max(incomplete.rfind("/"), incomplete.rfind(os.sep)) + 1]
    beside = Path(typed).expanduser().glob("[!.]*")
    paths = [typed + path.name for path in beside if path.is_dir() or path.suffix == ".xlsx"]
    return [name for name in (*bundled.example_names(), *paths) if name.startswith(incomplete)]


def complete_solver(incomplete: str) -> list[str]:
    return [name for name in bundled.SOLVERS if name.startswith(incomplete)]


class WithBlockades(TyperCommand):
    """Typer has no annotation for an option that repeats and takes four values."""

    def __init__(self, *args: Any, **kwargs: Any) -> None:
        super().__init__(*args, **kwargs)
        for parameter in self.params:
            if parameter.name == "blockade":
                parameter.nargs = len(_BLOCKADE)
                # Typer would turn each four into one string.
                parameter.process_value = _as_given  # type: ignore[method-assign,assignment]


def _as_given(_context: object, value: object) -> object:
    return value if isinstance(value, list | tuple) else None


InstanceName = Annotated[
    str,
    typer.Argument(
        metavar="INSTANCE",
        help="A folder, a workbook or a bundled example's name.",
        autocompletion=complete_instance,
    ),
]
Method = Annotated[
    str | None, typer.Option(metavar="M", help="How to solve it. Default: the planner's first.")
]
TimeLimit = Annotated[
    float | None,
    typer.Option(
        metavar="SECONDS", help="By the wall clock. Default: the instance's time_limit, else 300."
    ),
]
WorkerCount = Annotated[
    int | None, typer.Option(metavar="N", help="Processes to work in. Default: one for each core.")
]
Cluster = Annotated[
    str | None, typer.Option(metavar="ADDRESS", help="Work on the Dask scheduler at this address.")
]
Seed = Annotated[int, typer.Option(metavar="N", help="Seed of all random choices.")]
Assignments = Annotated[
    list[str] | None,
    typer.Option("--set", metavar="KEY=VALUE", help="Override a setting. Repeatable."),
]
Iterations = Annotated[
    int | None,
    typer.Option(metavar="N", help="Short for --set iterations=N, where a planner has that."),
]
Blockades = Annotated[
    list[str] | None,
    typer.Option(
        metavar="FROM TO START END",
        help="Close a line, in place of the instance's blockades. Repeatable.",
    ),
]
ModelFolder = Annotated[
    str | None, typer.Option(metavar="DIR", help="Run your edited copy of the models.")
]
Rules = Annotated[
    Path | None,
    typer.Option(
        metavar="FILE", help="Your own MiniZinc rules. Default: the instance's rules.mzn."
    ),
]
SolverOptions = Annotated[
    list[str] | None,
    typer.Option("--solver-option", metavar="KEY=VALUE", help="A solver's own flag. Repeatable."),
]
Threads = Annotated[
    int | None, typer.Option(metavar="N", help="For each solver of an installed MiniZinc.")
]
AsJson = Annotated[bool, typer.Option("--json", help="Print JSON, and nothing else, on stdout.")]


def assigned(given: list[str] | None, option: str = "--set") -> dict[str, str]:
    pairs = [text.partition("=") for text in given or ()]
    for key, sign, value in pairs:
        if not (key.strip() and sign):
            raise InputError(f'{option} takes KEY=VALUE, not "{key}{sign}{value}".')
    return {key.strip(): value.strip() for key, _, value in pairs}


def load(
    instance: str,
    assignments: list[str] | None,
    blockades: list[Any] | None,
    iterations: int | None = None,
    rules: Path | None = None,
) -> "pyrail.Instance":
    """The instance, with what the options change in it."""
    settings = assigned(assignments)
    return pyrail.load(instance, settings, rules=rules, iterations=iterations, blockade=blockades)
