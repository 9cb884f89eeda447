"""How a planner describes its tables and settings: type, unit, default and meaning in one place."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from enum import Enum
from typing import Annotated, Any, ClassVar

import pandas as pd
from pydantic import BaseModel, ConfigDict, Field

FORMAT = 1

Tables = Mapping[str, pd.DataFrame]


class Cell(Enum):
    """What a column holds. The comments give its form once read, and that of a blank."""

    TEXT = "text"  # str; ""
    NUMBER = "number"  # float64; NaN
    WHOLE = "whole number"  # int64, or float64 with NaN if a blank is allowed and has no default
    CLOCK = "time of day"  # seconds since midnight, which may pass 24:00; as WHOLE
    DATE = "date"  # datetime64; NaT
    MOMENT = "date and time"  # datetime64; NaT
    FLAG = "yes or no"  # bool; the column's default, else False
    CHOICE = "choice"  # str, spelt as in `choices`; ""
    PATH = "path"  # `A > C > E` as a tuple of str; ()


@dataclass(frozen=True)
class Column:
    name: str
    cell: Cell
    meaning: str
    unit: str = ""
    #: The column may be left out, and its cells may be blank.
    optional: bool = False
    #: The column must be there, but its cells may be blank.
    blank: bool = False
    #: What a blank stands for.
    default: Any = None
    #: Numbers are at least this. Few are negative on a railway.
    minimum: float | None = 0
    maximum: float | None = None
    #: Numbers are above zero.
    positive: bool = False
    choices: tuple[str, ...] = ()
    #: `table.column` that must hold each value (or each stop of a path), if that table is given.
    refers_to: str = ""
    #: A CLOCK is always written with its seconds.
    with_seconds: bool = False
    #: `table.column` of which `50%` is a share, in the row of that table that this row refers to.
    percent_of: str = ""
    #: The setting that gives the hours in one of its units, so that `8h` and `2 days` are read.
    period_setting: str = ""
    #: Its cells are words from a small set that no table lists, so `Weekday.` is `weekday`.
    keyword: bool = False
    #: pyrail writes it and needs nothing from it, so no other heading is taken for a slip of it.
    derived: bool = False

    @property
    def is_money(self) -> bool:
        return any(word in self.name for word in ("cost", "budget", "revenue"))

    @property
    def may_be_blank(self) -> bool:
        return self.optional or self.blank


@dataclass(frozen=True)
class Table:
    name: str
    meaning: str
    columns: tuple[Column, ...]
    #: No two rows agree in all of these columns.
    key: tuple[str, ...] = ()
    optional: bool = False
    #: Another table, whose key columns stand here too and must match one of its rows.
    belongs_to: str = ""
    #: The columns that name a matrix's rows, name its columns and fill its cells, if the table
    #: may also be given as matrices. Rows that come from one line share its row number.
    matrix: tuple[str, str, str] | None = None
    #: From its rows, other names by which tables may refer to its ids, each with the id it means.
    aliases: Callable[[pd.DataFrame], Mapping[str, str]] | None = None
    #: The user's own headings and further columns are kept, in `Dataset.raw`.
    keeps_raw: bool = False
    #: While this setting is "skip", a row that cannot be read is no fault. See `Dataset.reasons`.
    skip_setting: str = ""
    #: Columns that a result adds to it. They are not taken for misspellings of its own.
    carried: tuple[str, ...] = ()
    #: A column and a word: rows that have it there are not read.
    ignore_rows: tuple[str, str] | None = None

    @property
    def needed(self) -> list[str]:
        return [column.name for column in self.columns if not column.optional]


#: A setting that is a time of day: `"07:00"` in files, seconds since midnight once read.
Clock = Annotated[int, Cell.CLOCK]


class Settings(BaseModel):
    """What every `instance.toml` holds. Each planner adds its own fields."""

    model_config = ConfigDict(frozen=True, extra="forbid", allow_inf_nan=False)

    #: For a setting, another that it stands in for: to override the one drops the other.
    replaces: ClassVar[Mapping[str, str]] = {}

    format: int = Field(FORMAT, description="Version of the file format")
    kind: str = Field(description="Which planner the instance is for")
    name: str = Field("", description="Title of summaries and reports")
    time_limit: float = Field(300, gt=0, description="Seconds that a solve may take")


@dataclass(frozen=True)
class Schema:
    """One planner's files."""

    settings: type[Settings]
    inputs: tuple[Table, ...]
    outputs: tuple[Table, ...]
    #: The outputs that state the solution. The checker reads these, and derives the rest.
    solution: tuple[str, ...]
    #: For a table of another kind, that kind: an instance that has the table is read as one.
    becomes: Mapping[str, str] = field(default_factory=dict)
    #: What the tables imply for the settings, if one that is needed is not given.
    implied_settings: Callable[[Tables], Mapping[str, Any]] = lambda _: {}


@dataclass(frozen=True)
class Draft:
    """An instance that is made in Python, and not yet validated.

    Attributes:
        settings: As in `instance.toml`, with `kind` among them.
        tables: DataFrames by name. Cells may be text, as in a file, or typed values.

    Example:
        >>> tables = pyrail.load("blockade").tables
        >>> pyrail.load(pyrail.Draft({"kind": "disruption", "name": "Mine"}, tables)).name
        'Mine'
    """

    settings: Mapping[str, Any]
    tables: Tables


#: Every planner's result has this table.
ITERATIONS = Table(
    "iterations",
    "Each gain in cost or bound",
    (
        Column("seconds", Cell.NUMBER, "Time since the start", "seconds"),
        Column("objective", Cell.NUMBER, "Best cost so far", blank=True, minimum=None),
        Column("bound", Cell.NUMBER, "Best proven bound so far", blank=True, minimum=None),
        Column("step", Cell.TEXT, "The step that made the gain", optional=True),
    ),
    optional=True,
)
