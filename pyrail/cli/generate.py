"""pyrail generate"""

from typing import Annotated, Any

import typer

import pyrail
from pyrail.cli import options
from pyrail.cli.console import say


@options.taking("seed")
def generate(
    kind: Annotated[
        str, typer.Argument(metavar="KIND", help="A kind of instance, as `pyrail examples` lists.")
    ],
    path: options.NewPlace,
    scale: Annotated[
        float, typer.Option(metavar="X", help="1 is the size that the kind's paper aims at.")
    ] = 1.0,
    network: Annotated[
        str | None,
        typer.Option(metavar="INSTANCE", help="Make up renewals on this instance's network."),
    ] = None,
    both_ways: Annotated[
        bool, typer.Option("--both-ways", help="For cargo: shipments in both directions.")
    ] = False,
    **given: Any,
) -> None:
    """Make up an instance of any size.

    Example: pyrail generate renewal made-up --scale 0.1 --seed 7
    """
    draft = pyrail.generate(kind, path, scale=scale, network=network, both_ways=both_ways, **given)
    sizes = (f"{name} {len(rows):,}" for name, rows in draft.tables.items() if len(rows))
    say(f"Wrote {path}, a made-up {kind} instance. Rows: {', '.join(sizes)}.")
