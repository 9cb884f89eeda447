"""pyrail explain"""

from typing import TYPE_CHECKING, Annotated, Any

import typer

import pyrail
from pyrail.cli import BEGAN, options
from pyrail.cli.console import print_frame, print_json, say

if TYPE_CHECKING:
    import pandas as pd

_BAR = 24
_LIMIT = "After it, figures are estimated. Default: 10, and none on a small instance."
_WORKERS = "Processes to work in. Default: one, or one for each core from a limit of 30 s."


@options.taking("settings", "rules", time_limit=_LIMIT, workers=_WORKERS)
def explain(
    instance: options.InstanceName,
    result: Annotated[str, typer.Argument(metavar="RESULT", help=options.PLAN)] = "listed",
    work: Annotated[str | None, typer.Option(metavar="W", help="A work's id or name.")] = None,
    project: Annotated[str | None, typer.Option(metavar="P", help="A project's id.")] = None,
    day: Annotated[str | None, typer.Option(metavar="DATE", help="As 2027-07-14.")] = None,
    *,
    as_json: options.AsJson = False,
    **given: Any,
) -> None:
    """Say what a work costs on each day that it could begin, or who is hit on a day.

    Example: pyrail explain line-works results/line-works --work W01
    """
    loaded = options.load(instance, given)
    answer = pyrail.explain(
        loaded, result, work=work, project=project, day=day, began=BEGAN, **given
    )
    if as_json:
        return print_json(answer.to_dict())
    say("\n".join(answer.summary))
    if len(starts := answer.tables.get("starts", ())) > 1:
        print_frame(_with_curve(starts))
    for name in ("shut", "affected"):
        if name in answer.tables:
            print_frame(answer.tables[name])
    return None


def _with_curve(starts: "pd.DataFrame") -> "pd.DataFrame":
    """The bars rise from the cheapest start."""
    above = starts["extra_cost"] - starts["extra_cost"].min()
    lengths = (above * _BAR / (above.max() or 1)).round().astype(int)
    return starts.drop(columns=["work", "planned", "barred"]).assign(
        first_day=starts["first_day"].dt.strftime("%a %Y-%m-%d"),
        curve=["|" + "#x"[bool(bar)] * n for n, bar in zip(lengths, starts["barred"], strict=True)],
        note=(starts["planned"].map({True: "planned ", False: ""}) + starts["barred"]).str.strip(),
    )
