"""Lists the bundled instances."""

import pandas as pd

from pyrail import bundled
from pyrail.files.settings import stored_entries
from pyrail.files.stores import open_store


def examples() -> pd.DataFrame:
    """The bundled instances: `name`, `kind` and `title`.

    Example:
        >>> pyrail.examples().set_index("name").loc["two-lines", "kind"]
        'metro'
    """
    rows = []
    for name in bundled.example_names():
        with open_store(bundled.INSTANCES / name) as store:
            settings = {entry.key: entry.value for entry in stored_entries(store)[1]}
        rows.append((name, settings["kind"], settings.get("name", "")))
    return pd.DataFrame(rows, columns=["name", "kind", "title"])
