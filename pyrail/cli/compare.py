"""pyrail compare"""

from pathlib import Path
from typing import Annotated, Any

import typer

import pyrail
from pyrail.cli import options
from pyrail.cli.console import figure, print_json, print_table, say
from pyrail.cli.progress import showing_progress

_HEADINGS = {
    "compile_seconds": "compile",
    "solve_seconds": "solve",
    "variables": "vars",
    "constraints": "cons",
}


@options.taking(
    *options.OF_AN_INSTANCE, "workers", "cluster", "seed", "models", time_limit="For each run."
)
def compare(
    instance: options.InstanceName,
    solver: Annotated[
        list[str] | None,
        typer.Option(
            metavar="S",
            help="Repeatable. Default: highs if something else varies, else all four.",
            autocompletion=options.complete_solver,
        ),
    ] = None,
    method: Annotated[
        list[str] | None,
        typer.Option(metavar="M", help="Repeatable. Default: the planner's first."),
    ] = None,
    vary: Annotated[
        list[str] | None,
        typer.Option(metavar="KEY=A,B,C", help="Try these values of a setting. Repeatable."),
    ] = None,
    *,
    out: Annotated[
        Path | None, typer.Option(metavar="DIR", help="Default: results/<instance>-compare.")
    ] = None,
    as_json: options.AsJson = False,
    **given: Any,
) -> None:
    """Run solvers, methods and settings against each other.

    Example: pyrail compare junction-traffic --solver highs --solver coin-bc
    """
    loaded = options.load(instance, given)
    out = out or Path("results", f"{loaded.stem}-compare")
    values = options.assigned(vary, "--vary")
    with showing_progress() as progress:
        comparison = pyrail.compare(
            loaded,
            solvers=[name for text in solver or () for name in _split(text)],
            methods=[name for text in method or () for name in _split(text)],
            vary={key: _split(text) for key, text in values.items()},
            out=out,
            progress=progress,
            **given,
        )
    if as_json:
        print_json([result.to_dict() for result in comparison])
    else:
        _show(comparison, out)
    if any(result.interrupted for result in comparison):
        raise typer.Exit(130)
    if not any(result.valid for result in comparison):
        raise typer.Exit(3 if all(result.error for result in comparison) else 1)


def _split(text: str) -> list[str]:
    return [word.strip() for word in text.split(",") if word.strip()]


def _show(comparison: "pyrail.Comparison", out: Path) -> None:
    table = comparison.table
    shown = table.drop(columns=["valid", "note"]).assign(
        objective=[figure(result.objective) for result in comparison],
        bound=[figure(result.bound) for result in comparison],
        **{key: table[key].map("{:.1f}".format) for key in table if key.endswith("seconds")},
    )
    print_table([_HEADINGS.get(name, name) for name in shown], shown.to_numpy().tolist())
    for row in table[table["note"] != ""].itertuples():
        say(f"Run {row.run}: {row.note}")
    if out.exists():
        say(f"Saved in {out}: compare.csv, compare.json and report.html")
