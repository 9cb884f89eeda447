"""The arguments and options that several commands share."""

import inspect
import os
from collections.abc import Callable
from pathlib import Path
from typing import Annotated, Any, TypeVar

import typer
from typer.core import TyperCommand

import pyrail
from pyrail import bundled
from pyrail.errors import InputError

_BLOCKADE = ("from", "to", "start", "end")

Command = TypeVar("Command", bound=Callable[..., None])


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
NewPlace = Annotated[
    Path, typer.Argument(metavar="PATH", help="A new folder, or a workbook that ends in .xlsx.")
]
PLAN = "A result, a plan made by hand, or the word listed for the list as it stands."
AsJson = Annotated[bool, typer.Option("--json", help="Print JSON, and nothing else, on stdout.")]

_SOLVERS = f"{', '.join(bundled.SOLVERS)}, or another of an installed MiniZinc."
_LIMIT = "By the wall clock. Default: the instance's time_limit, else 300."
_CLOSE = "Close a line, in place of the instance's blockades. Repeatable."
#: The options of a solve, by their keywords in the API: type, default, placeholder and help.
OF_A_SOLVE: dict[str, tuple[Any, Any, str, str]] = {
    "method": (str, None, "M", "How to solve it. Default: the planner's first."),
    "solver": (str, "highs", "S", _SOLVERS),
    "time_limit": (float, None, "SECONDS", _LIMIT),
    "iterations": (int, None, "N", "Short for --set iterations=N, where a planner has that."),
    "workers": (int, None, "N", "Processes to work in. Default: one for each core."),
    "cluster": (str, None, "ADDRESS", "Work on the Dask scheduler at this address."),
    "seed": (int, 0, "N", "Seed of all random choices."),
    "settings": (list[str], None, "KEY=VALUE", "Override a setting. Repeatable."),
    "blockade": (list[str], None, "FROM TO START END", _CLOSE),
    "rules": (Path, None, "FILE", "Your own MiniZinc rules. Default: the instance's rules.mzn."),
    "solver_options": (list[str], None, "KEY=VALUE", "A solver's own flag. Repeatable."),
    "threads": (int, None, "N", "For each solver of an installed MiniZinc."),
    "models": (str, None, "DIR", "Run your edited copy of the models."),
}
_FLAGS = {"settings": ["--set"], "solver_options": ["--solver-option"]}
#: Those of them that change the instance.
OF_AN_INSTANCE = ("settings", "blockade", "rules", "iterations")


def taking(*names: str, **helps: str) -> Callable[[Command], Command]:
    """Gives a command these options of a solve, in its `**given`. `helps` replace the usual."""

    def parameter(name: str) -> inspect.Parameter:
        kind, default, metavar, usual = OF_A_SOLVE[name]
        option = typer.Option(
            *_FLAGS.get(name, ()),
            metavar=metavar,
            help=helps.get(name, usual),
            autocompletion=complete_solver if name == "solver" else None,
        )
        return inspect.Parameter(
            name,
            inspect.Parameter.KEYWORD_ONLY,
            default=default,
            annotation=Annotated[kind, option],
        )

    def decorate(command: Command) -> Command:
        *own, _ = inspect.signature(command).parameters.values()
        shared = [parameter(name) for name in OF_A_SOLVE if name in (*names, *helps)]
        # Those that the command has after its `*` come last.
        ordered = sorted([*shared, *own], key=lambda parameter: parameter.kind)
        vars(command)["__signature__"] = inspect.Signature(ordered)
        return command

    return decorate


def assigned(given: list[str] | None, option: str = "--set") -> dict[str, str]:
    pairs = [text.partition("=") for text in given or ()]
    for key, sign, value in pairs:
        if not (key.strip() and sign):
            raise InputError(f'{option} takes KEY=VALUE, not "{key}{sign}{value}".')
    return {key.strip(): value.strip() for key, _, value in pairs}


def load(instance: str, given: dict[str, Any]) -> "pyrail.Instance":
    """The instance, with what the options change in it. Those leave `given`."""
    changes = {name: given.pop(name, None) for name in OF_AN_INSTANCE}
    return pyrail.load(instance, assigned(changes.pop("settings")), **changes)
