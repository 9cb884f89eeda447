"""pyrail diff"""

from typing import Annotated, Any

import typer

import pyrail
from pyrail.cli import options
from pyrail.cli.console import print_frame, print_json, say

_LIMIT = "For the effects of single moves, after the two checks. Default: 20."


@options.taking("settings", "rules", "workers", time_limit=_LIMIT)
def diff(
    instance: options.InstanceName,
    a: Annotated[str, typer.Argument(metavar="A", help=options.PLAN)],
    b: Annotated[str, typer.Argument(metavar="B", help="Another.")],
    *,
    as_json: options.AsJson = False,
    **given: Any,
) -> None:
    """Say which works moved from one plan to another, and what that did.

    Example: pyrail diff line-works listed results/line-works
    """
    answer = pyrail.diff(options.load(instance, given), a, b, **given)
    if as_json:
        return print_json(answer.to_dict())
    say("\n".join(answer.summary))
    if len(moves := answer.tables["moves"]):
        totals = answer.tables["totals"]
        print_frame(moves)
        print_frame(totals[totals[["a", "b"]].any(axis=1)])
    return None
