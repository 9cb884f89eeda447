"""pyrail examples, new and generate"""

from pathlib import Path
from typing import Annotated

import typer

import pyrail
from pyrail.cli import options
from pyrail.cli.console import print_table, say

_NEW_PLACE = "A new folder, or a workbook that ends in .xlsx."


def examples() -> None:
    """List the bundled instances.

    Example: pyrail examples
    """
    table = pyrail.examples()
    print_table(list(table), table.to_numpy().tolist())


def new(
    example: Annotated[
        str,
        typer.Argument(
            metavar="EXAMPLE",
            help="A bundled example, or an instance of your own.",
            autocompletion=options.complete_instance,
        ),
    ],
    path: Annotated[Path, typer.Argument(metavar="PATH", help=_NEW_PLACE)],
) -> None:
    """Copy an example to edit, as a folder or a workbook.

    Example: pyrail new junction my-year.xlsx
    """
    say(f"Wrote {pyrail.new(example, path)}. Edit it, then give it to pyrail check or solve.")


def generate(
    kind: Annotated[
        str, typer.Argument(metavar="KIND", help="A kind of instance, as `pyrail examples` lists.")
    ],
    path: Annotated[Path, typer.Argument(metavar="DIR", help=_NEW_PLACE)],
    scale: Annotated[
        float, typer.Option(metavar="X", help="1 is the size that the kind's paper aims at.")
    ] = 1.0,
    seed: options.Seed = 0,
    network: Annotated[
        str | None,
        typer.Option(metavar="INSTANCE", help="Make up renewals on this instance's network."),
    ] = None,
) -> None:
    """Make up an instance of any size.

    Example: pyrail generate renewal made-up --scale 0.1 --seed 7
    """
    draft = pyrail.generate(kind, path, scale=scale, seed=seed, network=network)
    sizes = (f"{name} {len(rows):,}" for name, rows in draft.tables.items() if len(rows))
    say(f"Wrote {path}, a made-up {kind} instance. Rows: {', '.join(sizes)}.")
