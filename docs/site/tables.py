"""The reference of tables and settings in Markdown, made from the schemas."""

from collections.abc import Iterable, Iterator, Mapping, Sequence

from pydantic.fields import FieldInfo

from pyrail.files.clock import format_clock
from pyrail.files.schema import Cell, Column, Schema, Settings, Table
from pyrail.files.settings import setting_column
from pyrail.files.write import setting_text

_BOUNDS = {"gt": "above", "ge": "from", "lt": "below", "le": "to"}


def reference(schemas: Mapping[str, Schema]) -> str:
    """A table that several kinds share is described under the first."""
    kinds = " · ".join(f"[{kind}](#{kind})" for kind in schemas)
    parts = [
        "# Tables and settings",
        "<!-- Made from the schemas by `python -m tests.files.test_schema_docs`. Do not edit. -->",
        kinds,
        "A name in *italics* may be left out. Numbers are not negative unless the type says so."
        " [Files](files.md) tells how tables and cells may be written.",
        "Every instance has these settings:",
        _settings(Settings.model_fields),
    ]
    described: dict[Table, str] = {}
    for kind, schema in schemas.items():
        fields = schema.settings.model_fields
        own = {name: field for name, field in fields.items() if name not in Settings.model_fields}
        parts += [f"## {kind}", f"### Settings of {kind}", _settings(own)]
        for title, tables in (("Input", schema.inputs), ("Output", schema.outputs)):
            parts.append(f"### {title} of {kind}")
            if shared := [table for table in tables if table in described]:
                home = described[shared[0]]
                names = ", ".join(_name(table.name, table.optional) for table in shared)
                parts.append(f"As for [{home}](#{home}): {names}.")
            for table in (table for table in tables if table not in shared):
                parts += _table(table, title == "Output" and table.name in schema.solution)
                described[table] = kind
    return "\n\n".join(parts) + "\n"


def _settings(fields: Mapping[str, FieldInfo]) -> str:
    rows = []
    for name, field in fields.items():
        column, many = setting_column(name, field)
        kind = "list of " * many + (_type(column) if column else "")
        bounds = [
            f"{words} {setting_text(getattr(rule, bound))}"
            for rule in field.metadata
            for bound, words in _BOUNDS.items()
            if hasattr(rule, bound)
        ]
        default = "" if field.is_required() else _default(field.default, column)
        kind = ", ".join(filter(None, [kind, " ".join(bounds)]))
        rows.append((_name(name, not field.is_required()), kind, default, field.description or ""))
    return _markdown(("Setting", "Type", "Default", "Meaning"), rows)


def _table(table: Table, checked: bool) -> Iterator[str]:
    yield f"#### {_name(table.name, table.optional)}"
    notes = [table.meaning.rstrip(".")]
    notes += [f"No two rows share `{'` and `'.join(table.key)}`"] if table.key else []
    notes += [f"Each row belongs to one of `{table.belongs_to}`"] if table.belongs_to else []
    notes += ["It may also be [a matrix](files.md#demand-as-a-matrix)"] if table.matrix else []
    notes += ["`check` and `--start` read it"] if checked else []
    yield ". ".join(notes) + "."
    yield _markdown(("Column", "Type", "Unit", "Meaning"), map(_column, table.columns))


def _column(column: Column) -> tuple[str, ...]:
    kind = [_type(column)]
    if column.cell in (Cell.NUMBER, Cell.WHOLE):
        least = "any sign" if column.minimum is None else f"from {setting_text(column.minimum)}"
        kind += ["above 0"] if column.positive else [least] if column.minimum != 0 else []
        kind += [f"to {setting_text(column.maximum)}"] if column.maximum is not None else []
    kind += [f"in `{column.refers_to}`"] if column.refers_to else []
    if default := _default(column.default, column):
        kind.append(f"blank: {default}")
    elif column.blank:
        kind.append("or blank")
    return _name(column.name, column.optional), ", ".join(kind), column.unit, column.meaning


def _type(column: Column) -> str:
    return " or ".join(f"`{choice}`" for choice in column.choices) or column.cell.value


def _default(value: object, column: Column | None) -> str:
    if isinstance(value, bool):
        return "yes" if value else "no"
    if column and column.cell is Cell.CLOCK and isinstance(value, int):
        return format_clock(value)
    return "" if value is None else setting_text(value)


def _name(name: str, optional: bool) -> str:
    return f"*`{name}`*" if optional else f"`{name}`"


def _markdown(header: Sequence[str], rows: Iterable[Sequence[str]]) -> str:
    lines = [header, ["---"] * len(header), *rows]
    return "\n".join("| " + " | ".join(c.replace("|", "\\|") for c in row) + " |" for row in lines)
