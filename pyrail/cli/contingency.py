"""pyrail contingency"""

from pathlib import Path
from typing import Annotated, Any

import typer

import pyrail
from pyrail.cli import options
from pyrail.cli.console import complain, figure, print_json, print_table, say
from pyrail.cli.progress import showing_progress

_FIGURES = ("trains", "cost", "bound", "cancelled_runs", "short_turns", "shunts", "breaches")


@options.taking("method", "solver", "workers", "cluster", "seed", "settings", "rules", "models")
def contingency(
    instance: options.InstanceName,
    top: Annotated[int, typer.Option(metavar="N", help="Try the N busiest tracks.")] = 10,
    start: Annotated[
        str | None,
        typer.Option(
            metavar="HH:MM", help="Default: as the instance's blockade, else the busiest two hours."
        ),
    ] = None,
    end: Annotated[str | None, typer.Option(metavar="HH:MM", help="When they open again.")] = None,
    blockade: Annotated[
        list[str] | None,
        typer.Option(
            metavar="FROM TO START END", help="Try this instead of the busiest tracks. Repeatable."
        ),
    ] = None,
    time_limit: Annotated[float, typer.Option(metavar="SECONDS", help="For each blockade.")] = 30,
    *,
    out: Annotated[
        Path | None, typer.Option(metavar="DIR", help="Default: results/<instance>-contingency.")
    ] = None,
    as_json: options.AsJson = False,
    **given: Any,
) -> None:
    """Block each of many tracks in turn, and rank them by what it costs.

    Example: pyrail contingency blockade --start 08:00 --end 09:00
    """
    loaded = options.load(instance, given)
    out = out or Path("results", f"{loaded.stem}-contingency")
    with showing_progress() as progress:
        study = pyrail.contingency(
            loaded,
            top=top,
            start=start,
            end=end,
            blockades=blockade or (),
            time_limit=time_limit,
            out=out,
            progress=progress,
            **given,
        )
    rows = study.to_list()
    for row in rows:
        if row["result"]["error"]:
            complain(f"{row['blockade']}: {row['result']['error']}")
    for warning in study.warnings:
        complain(f"Note: {warning}")
    if as_json:
        print_json(rows)
    elif rows:
        words = ("rank", "blockade", "start", "end", "status")
        cells = [[*(row[w] for w in words), *(figure(row[f]) for f in _FIGURES)] for row in rows]
        print_table([name.replace("_", " ") for name in (*words, *_FIGURES)], cells)
        say(f"Saved in {out}: contingency.csv, contingency.json and report.html")
    failed = any(result.error for result in study.results)
    raise typer.Exit(130 if study.interrupted else 3 if failed else 0)
