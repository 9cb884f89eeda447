"""What a planner puts in its report. Strings are plain text: rendering escapes them."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import pandas as pd
import plotly.graph_objects as go


@dataclass(frozen=True)
class KeyFigure:
    label: str
    value: str
    note: str = ""


@dataclass(frozen=True)
class Widget:
    """A planner's own interactive part of the page."""

    #: What JSON can hold.
    data: Any
    #: The body of a function of `holder` and `data`. It sets users' text only as text.
    script: str
    style: str


@dataclass(frozen=True)
class Section:
    """A picture, a table that sorts and filters, or both, under a sentence on how to read it."""

    title: str
    text: str = ""
    figure: go.Figure | None = None
    table: pd.DataFrame | None = None
    widget: Widget | None = None
    #: For each row of the table, what a click tells the page's widgets in the event `pick`.
    #: The points of a figure tell their `customdata`.
    picks: Sequence[str] = ()


@dataclass(frozen=True)
class Page:
    title: str
    #: The answer in words, a paragraph each.
    lead: tuple[str, ...] = ()
    key_figures: tuple[KeyFigure, ...] = ()
    sections: tuple[Section, ...] = ()
    #: Shown before all else, such as a failed check.
    alerts: tuple[str, ...] = ()
    #: Label and value of how the result was made, for the foot of the page.
    provenance: tuple[tuple[str, str], ...] = ()
