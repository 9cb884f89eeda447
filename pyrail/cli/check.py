"""pyrail check"""

from pathlib import Path
from typing import Annotated, Any

import typer

import pyrail
from pyrail.cli import options
from pyrail.cli.console import complain, print_costs, print_json, say

_MOST_FAULTS_SHOWN = 60
_LIMIT = "With --out: for the figures of each work, after the check. Default: 45."


@options.taking("settings", "blockade", "rules", "workers", time_limit=_LIMIT)
def check(
    instance: options.InstanceName,
    result: Annotated[
        str | None,
        typer.Argument(
            metavar="RESULT", help="A result of solve, or tables like it.", show_default=False
        ),
    ] = None,
    out: Annotated[
        str | None,
        typer.Option(metavar="DIR", help="Write the whole result and its report, as solve does."),
    ] = None,
    *,
    as_json: options.AsJson = False,
    **given: Any,
) -> None:
    """Validate an instance, or verify and price a result.

    Example: pyrail check junction results/junction
    """
    try:
        loaded = options.load(instance, given)
        verdict = pyrail.check(loaded, result, out=out, **given)
    except pyrail.InputError as error:
        if as_json:
            print_json(pyrail.Verdict(error.faults).to_dict())
        raise
    for warning in verdict.warnings:
        complain(f"Note: {warning}")
    if as_json:
        print_json(verdict.to_dict())
    elif result is None:
        sizes = (f"{name} {len(rows):,}" for name, rows in loaded.tables.items() if len(rows))
        say(f"{loaded.name} is a valid {loaded.kind} instance. Rows: {', '.join(sizes)}.")
    else:
        say(f"{result} {'passes the check.' if verdict.valid else 'fails the check:'}")
        for fault in verdict.faults[:_MOST_FAULTS_SHOWN]:
            say(f"  {fault}")
        if len(verdict.faults) > _MOST_FAULTS_SHOWN:
            say(f"  and {len(verdict.faults) - _MOST_FAULTS_SHOWN} more, which --json lists.")
        if verdict.objective is not None:
            print_costs(verdict.objective, verdict.costs)
    if out is not None:
        from pyrail.files.results import report_path

        written = f"Written to {out}. Open {report_path(Path(out))}"
        complain(written if verdict.costs else "It cannot be priced, so nothing is written.")
    raise typer.Exit(0 if verdict.valid else 1)
