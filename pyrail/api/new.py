"""Instances to begin from: the bundled examples, copies of them, and made-up ones."""

import math
import os
from pathlib import Path

import pandas as pd

from pyrail import bundled
from pyrail.api.load import Source, load
from pyrail.api.registry import PLANNERS
from pyrail.errors import InputError, did_you_mean
from pyrail.files.atomic import write_folder
from pyrail.files.schema import Draft
from pyrail.files.settings import stored_entries
from pyrail.files.stores import open_store
from pyrail.files.write import check_unused, is_workbook, settings_record, write_instance

_LARGEST_SCALE = 100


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


def generate(
    kind: str,
    path: str | os.PathLike[str] | None = None,
    *,
    scale: float = 1.0,
    seed: int = 0,
    network: Source | None = None,
) -> Draft:
    """A made-up instance of any size.

    Args:
        kind: The planner that it is for.
        path: A new folder or workbook to write it to.
        scale: 1 is the size that the planner's paper aims at.
        seed: The same seed gives the same instance.
        network: An instance on whose network and traffic it is made.

    Example:
        >>> pyrail.load(pyrail.generate("cargo", scale=0.05, seed=7)).kind
        'cargo'
    """
    if kind not in PLANNERS:
        raise InputError(
            f'There is no kind "{kind}".{did_you_mean(kind, PLANNERS)}'
            f" The kinds are {', '.join(PLANNERS)}."
        )
    if not (math.isfinite(scale) and 0 < scale <= _LARGEST_SCALE):
        raise InputError(f"The scale must be above 0 and at most {_LARGEST_SCALE}, not {scale:g}.")
    if seed < 0:
        raise InputError(f"The seed must be 0 or more, not {seed}.")
    planner, place = PLANNERS[kind], None if path is None else Path(path).expanduser()
    if place is not None:
        check_unused(place)
    if network is None:
        draft = planner.generate(scale, seed)
    elif planner.generate_on is None:
        raise InputError(f"A made-up {kind} instance brings its own network. Leave out --network.")
    else:
        draft = planner.generate_on(load(network).dataset, scale, seed)
    if place is not None:
        write_instance(place, draft, planner.schema)
    return draft
