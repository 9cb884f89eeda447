"""Copies an instance, as a folder or a workbook to edit."""

import os
from pathlib import Path

from pyrail.api.load import Source, load
from pyrail.files.atomic import write_folder
from pyrail.files.schema import Draft
from pyrail.files.write import check_unused, is_workbook, settings_record, write_instance


def new(example: Source, path: str | os.PathLike[str]) -> Path:
    """Copy an instance to edit. Returns the path of the copy.

    Args:
        example: A bundled example's name, or any instance.
        path: A new folder, or a new workbook that ends in `.xlsx`.

    Example:
        >>> pyrail.load(pyrail.new("blockade", "my-line.xlsx")).kind
        'disruption'
    """
    instance, place = load(example), Path(path).expanduser()
    check_unused(place)
    named = isinstance(example, str | os.PathLike)
    if named and instance.path and instance.path.is_dir() and not is_workbook(place):
        # As they are, with their comments and credits.
        files = [file for file in instance.path.iterdir() if file.is_file()]
        write_folder(place, {file.name: file.read_bytes() for file in files})
    else:
        draft = Draft(
            settings_record(instance.settings), {**instance.tables, **instance.dataset.raw}
        )
        write_instance(place, draft, instance.planner.schema)
    return place
