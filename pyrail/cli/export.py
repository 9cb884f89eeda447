"""pyrail export"""

from pathlib import Path
from typing import Annotated

import typer

import pyrail
from pyrail.cli import BEGAN, options
from pyrail.cli.console import say
from pyrail.cli.progress import showing_progress


def export(
    instance: options.InstanceName,
    folder: Annotated[Path, typer.Argument(metavar="DIR", help="A new folder.")],
    method: options.Method = None,
    time_limit: Annotated[
        float | None,
        typer.Option(metavar="SECONDS", help="For the run that yields the data. Default: 60."),
    ] = None,
    iterations: options.Iterations = None,
    workers: options.WorkerCount = None,
    assignments: options.Assignments = None,
    blockade: options.Blockades = None,
    rules: options.Rules = None,
    models: options.ModelFolder = None,
) -> None:
    """Write the models and data as a MiniZinc IDE project.

    Example: pyrail export junction-traffic my-models
    """
    loaded = options.load(instance, assignments, blockade, iterations, rules)
    with showing_progress() as progress:
        project = pyrail.export(
            loaded,
            folder,
            method=method,
            time_limit=time_limit,
            workers=workers,
            models=models,
            progress=progress,
            began=BEGAN,
        )
    for data in sorted(project.parent.rglob("*.dzn")):
        say(f"{data.with_suffix('.mzn')}, with its data in {data.name}")
    if (plan := project.with_name("plan.mzn")).exists():
        say(f"{plan} runs as it stands, and pyrail check takes what it prints.")
    say(f"Open {project} in the MiniZinc IDE. To solve with your edits, add --models {folder}")
