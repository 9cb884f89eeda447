"""Copies an instance, as a folder or a workbook to edit."""

import os
from pathlib import Path

from pyrail.api.load import Instance, Source, load
from pyrail.files.atomic import write_file, write_folder
from pyrail.files.schema import Draft
from pyrail.files.write import check_unused, is_workbook, settings_record, write_instance


def new(example: Source, path: str | os.PathLike[str]) -> Path:
    """Copy an instance to edit, with your own rules if it has any. Returns the path of the copy.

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
        return place
    dataset, rules = instance.dataset, _rules_files(instance, place)
    for file in rules:
        check_unused(file)
    tables = {name: dataset[name].assign(**own) for name, own in dataset.own_columns.items()}
    settings = {**settings_record(instance.settings), **dataset.own_settings}
    draft = Draft(settings, {**instance.tables, **tables, **dataset.raw})
    write_instance(place, draft, instance.planner.schema)
    for file, text in rules.items():
        write_file(file, text.encode())
    return place


def _rules_files(instance: Instance, place: Path) -> dict[Path, str]:
    """The user's own rules, where the copy will look for them."""
    texts = instance.rules.files if instance.rules else {}
    if not is_workbook(place):
        return {place / Path(name).name: text for name, text in texts.items()}
    return {
        place.with_suffix(file.suffix) if file.stem == "rules" else place.with_name(file.name): text
        for file, text in zip(map(Path, texts), texts.values(), strict=True)
    }
