"""pyrail export"""

from pathlib import Path
from typing import Annotated, Any

import typer

import pyrail
from pyrail.cli import BEGAN, options
from pyrail.cli.console import say
from pyrail.cli.progress import showing_progress


@options.taking(
    *options.OF_AN_INSTANCE,
    "method",
    "workers",
    "models",
    time_limit="For the run that yields the data. Default: 60.",
)
def export(
    instance: options.InstanceName,
    folder: Annotated[Path, typer.Argument(metavar="DIR", help="A new folder.")],
    **given: Any,
) -> None:
    """Write the models and data as a MiniZinc IDE project.

    Example: pyrail export junction-traffic my-models
    """
    loaded = options.load(instance, given)
    with showing_progress() as progress:
        project = pyrail.export(loaded, folder, progress=progress, began=BEGAN, **given)
    for data in sorted(project.parent.rglob("*.dzn")):
        say(f"{data.with_suffix('.mzn')}, with its data in {data.name}")
    if (plan := project.with_name("plan.mzn")).exists():
        say(f"{plan} runs as it stands, and pyrail check takes what it prints.")
    say(f"Open {project} in the MiniZinc IDE. To solve with your edits, add --models {folder}")
