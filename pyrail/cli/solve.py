"""pyrail solve"""

from pathlib import Path
from typing import Annotated, Any

import typer

import pyrail
from pyrail.cli import BEGAN, options
from pyrail.cli.console import complain, figure, print_costs, print_json, say
from pyrail.cli.progress import showing_progress


@options.taking(*options.OF_A_SOLVE)
def solve(
    instance: options.InstanceName,
    *,
    start: Annotated[
        str | None, typer.Option(metavar="RESULT", help="Begin from an earlier result.")
    ] = None,
    out: Annotated[
        Path | None,
        typer.Option(metavar="DIR", help="A folder or an .xlsx. Default: results/<instance>."),
    ] = None,
    as_json: options.AsJson = False,
    **given: Any,
) -> None:
    """Solve an instance, and write its tables and its report.

    Example: pyrail solve junction --time-limit 60
    """
    loaded = options.load(instance, given)
    given["solver_options"] = options.assigned(given["solver_options"], "--solver-option")
    out = out or Path("results", loaded.stem)
    try:
        with showing_progress() as progress:
            result = pyrail.solve(
                loaded, start=start, out=out, progress=progress, began=BEGAN, **given
            )
    except pyrail.EngineError as error:
        if error.result is not None and (as_json or error.result.tables):
            _show(error.result, out, as_json)
        raise
    _show(result, out, as_json)
    raise typer.Exit(130 if result.interrupted else 0 if result.valid else 1)


def _show(result: "pyrail.Result", out: Path, as_json: bool) -> None:
    from pyrail.files.results import failed_run_path, report_path

    for warning in result.warnings:
        complain(f"Note: {warning}")
    if result.interrupted:
        kept = "The best solution so far is saved." if result.tables else "Nothing was found yet."
        complain(f"Interrupted. {kept}")
    if as_json:
        return print_json(result.to_dict())
    how = f"{result.method} on {result.solver}, {result.seconds:.1f} s"
    say(f"{result.name}: {'failed' if result.error else result.status} ({how})")
    for line in result.summary:
        say(line)
    if result.objective is not None:
        print_costs(result.objective, result.costs)
    if result.bound is not None and result.bound != result.objective:
        say(f"No solution costs less than {figure(result.bound)}.")
    if result.edited_models:
        own = figure(result.metrics.get("model_objective"))
        say(f"Edited: {', '.join(result.edited_models)}. The models' own objective is {own}.")
    for fault in result.faults:
        say(f"FAILS THE CHECK: {fault}")
    if result.tables or not (result.interrupted or failed_run_path(out).exists()):
        say(f"Saved in {out}. The report is {report_path(out)}")
    return None
