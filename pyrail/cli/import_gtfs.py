"""pyrail import-gtfs"""

from typing import Annotated, Any

import typer

import pyrail
from pyrail.cli import options
from pyrail.cli.console import print_json, say


@options.taking(blockade="For disruption: a line to close. Repeatable.")
def import_gtfs(
    feed: Annotated[str, typer.Argument(metavar="FEED", help="A GTFS zip file or folder.")],
    path: Annotated[str, typer.Argument(metavar="DIR", help="A new folder, or an .xlsx file.")],
    kind: Annotated[
        str, typer.Option("--kind", metavar="KIND", help="traffic, disruption or metro.")
    ],
    date: Annotated[
        str | None, typer.Option(metavar="D", help="As 2027-05-04. Default: a typical weekday.")
    ] = None,
    mode: Annotated[
        list[str] | None,
        typer.Option(metavar="M", help="Take only rail, metro or tram. Repeatable."),
    ] = None,
    demand: Annotated[
        str | None,
        typer.Option(metavar="FILE", help="For metro: passenger counts. Default: made up."),
    ] = None,
    span: Annotated[
        tuple[str, str] | None,
        typer.Option(metavar="START END", help="For metro: what to plan. Default: 07:00 09:00."),
    ] = None,
    *,
    as_json: options.AsJson = False,
    **given: Any,
) -> None:
    """Make an instance from one day of a public timetable.

    Example: pyrail import-gtfs feed.zip my-network --kind traffic
    """
    imported = pyrail.import_gtfs(
        feed,
        path,
        kind=kind,
        date=date,
        modes=mode or (),
        blockades=given["blockade"] or (),
        demand=demand,
        span=span,
    )
    rows = {name: len(table) for name, table in imported.draft.tables.items()}
    if as_json:
        fields = ("trips", "left_out", "mended", "assumptions", "warnings")
        account = {field: getattr(imported, field) for field in fields}
        return print_json({"kind": kind, "date": str(imported.date), "rows": rows, **account})
    total = imported.trips + sum(imported.left_out.values())
    typical = (
        "" if date else ", a typical weekday" if imported.date.weekday() < 5 else ", a typical day"
    )
    say(f"{imported.date:%A %Y-%m-%d}{typical}: {imported.trips:,} of {total:,} trips imported.")
    for reason, count in imported.left_out.items():
        say(f"  Left out, {reason}: {count:,}")
    for what, count in imported.mended.items():
        say(f"  {what[0].upper()}{what[1:]}: {count:,}")
    if imported.warnings:
        say("\nFaults in the feed:")
    for warning in imported.warnings:
        say(f"  {warning}")
    say("\nAssumptions, and where to edit them:")
    for assumption in imported.assumptions:
        say(f"  {assumption}")
    say(f"\nWrote {path} (rows: {', '.join(f'{name} {count:,}' for name, count in rows.items())}).")
    return say(f'Next: pyrail solve "{path}"' if " " in path else f"Next: pyrail solve {path}")
