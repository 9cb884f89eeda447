"""Run this module to write docs/tables.md anew."""

from pathlib import Path

from docs.site.tables import reference
from pyrail.api.registry import SCHEMAS

PAGE = Path(__file__).parents[2] / "docs" / "tables.md"


def current():
    # Traffic comes first, since renewal builds on its tables.
    return reference({kind: SCHEMAS[kind] for kind in ("traffic", *SCHEMAS)})


def test_the_table_reference_is_current():
    assert PAGE.read_text("utf-8") == current(), "Run: python -m tests.files.test_schema_docs"


def test_it_names_every_column_and_setting():
    page = PAGE.read_text("utf-8")
    for schema in SCHEMAS.values():
        columns = [c.name for table in (*schema.inputs, *schema.outputs) for c in table.columns]
        assert not [n for n in (*columns, *schema.settings.model_fields) if f"`{n}`" not in page]


if __name__ == "__main__":
    PAGE.write_text(current(), "utf-8", newline="\n")
