"""pyrail new"""

from typing import Annotated

import typer

import pyrail
from pyrail.cli import options
from pyrail.cli.console import say


def new(
    example: Annotated[
        str,
        typer.Argument(
            metavar="EXAMPLE",
            help="A bundled example, or an instance of your own.",
            autocompletion=options.complete_instance,
        ),
    ],
    path: options.NewPlace,
) -> None:
    """Copy an example to edit, as a folder or a workbook.

    Example: pyrail new junction my-year.xlsx
    """
    say(f"Wrote {pyrail.new(example, path)}. Edit it, then give it to pyrail check or solve.")
