"""Writes to the terminal. Users' text is printed as text, never as markup or control codes."""

import json
import re
import sys
from collections.abc import Mapping, Sequence
from typing import Any


def plain(text: str) -> str:
    return "".join(c if c.isprintable() or c == "\n" else " " for c in text)


def say(text: str = "") -> None:
    print(plain(text))


def complain(text: str) -> None:
    print(plain(text), file=sys.stderr)


def print_json(value: Any) -> None:
    print(json.dumps(value, indent=2))


def figure(value: float | None) -> str:
    """A cost, to four decimals at most."""
    return "-" if value is None else f"{round(value, 4) + 0.0:,.4f}".rstrip("0").rstrip(".")


def print_costs(objective: float, costs: Mapping[str, float]) -> None:
    """With the parts that are not zero."""
    parts = [f"{name.replace('_', ' ')} {figure(c)}" for name, c in costs.items() if round(c, 4)]
    say(f"Cost {figure(objective)}{': ' * bool(parts)}{', '.join(parts)}.")


def print_frame(frame: Any) -> None:
    """A DataFrame after a blank line, with whole trains and without its empty columns."""
    from pyrail.files.write import display
    from pyrail.report.text import number, whole_trains

    shown = display(whole_trains(frame)).map(lambda c: number(c) if isinstance(c, float) else c)
    if len(shown := shown.loc[:, shown.ne("").any()]):
        say()
        print_table([name.replace("_", " ") for name in shown], shown.to_numpy().tolist())


def print_table(header: Sequence[str], rows: Sequence[Sequence[object]]) -> None:
    """Aligned columns, never cut or wrapped, so that a script can read them too."""
    from rich.cells import cell_len

    lines = [[plain(str(cell)) for cell in row] for row in (header, *rows)]
    columns = []
    for cells in zip(*lines, strict=True):
        width = max(map(cell_len, cells))
        numbers = all(re.fullmatch(r"[-\d.,]*", cell) for cell in cells[1:])
        gaps = [(cell, " " * (width - cell_len(cell))) for cell in cells]
        columns.append([gap + cell if numbers else cell + gap for cell, gap in gaps])
    for cells in zip(*columns, strict=True):
        say("  ".join(cells).rstrip())
