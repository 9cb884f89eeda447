"""Sweden as a clean folder, as a European spreadsheet saves it, and as a workbook."""

import csv
import re
import shutil
import tempfile
import time
from collections.abc import Iterator
from pathlib import Path

import pandas as pd

import pyrail
from benchmarks.measuring import measure, print_table, run_parts
from pyrail.files.write import settings_record

_COPIES = 10
_IDS = ("link", "from", "to", "node", "relation", "origin", "destination", "project")


def _swedish(source: Path, folder: Path) -> Path:
    """With semicolons and decimal commas, in Windows-1252."""
    shutil.copytree(source, folder)
    for file in folder.glob("*.csv"):
        rows = list(csv.reader(file.read_text("utf-8-sig").splitlines()))
        with file.open("w", encoding="cp1252", newline="") as out:
            csv.writer(out, delimiter=";").writerows(
                [re.sub(r"^(\d+)\.(\d+)$", r"\1,\2", cell) for cell in row] for row in rows
            )
    return folder


def _multiplied(instance: pyrail.Instance) -> pyrail.Draft:
    """Copies of the whole country, side by side."""

    def copy(table: pd.DataFrame, tag: str) -> pd.DataFrame:
        table = table.assign(**{name: table[name] + tag for name in _IDS if name in table})
        if "route" in table:
            table["route"] = table["route"].map(lambda stops: tuple(s + tag for s in stops))
        return table

    tables = {
        name: pd.concat([copy(table, f"~{n}") for n in range(_COPIES)])
        for name, table in instance.tables.items()
    }
    tables["resources"] = instance.tables["resources"]
    return pyrail.Draft(settings_record(instance.settings), tables)


def _forms(source: Path | pyrail.Draft, folder: Path) -> dict[str, Path]:
    instance = pyrail.load(source)
    clean = pyrail.new(instance, folder / "clean")
    return {
        "clean folder": clean,
        "semicolons, decimal commas, Windows-1252": _swedish(clean, folder / "swedish"),
        "workbook": pyrail.new(instance, folder / "book.xlsx"),
    }


def _load_seconds(path: Path) -> float:
    began = time.perf_counter()
    pyrail.load(path)
    return time.perf_counter() - began


def _loads(small: dict[str, Path], large: dict[str, Path]) -> Iterator[tuple[object, ...]]:
    for form, path in small.items():
        once, tenfold = min(_load_seconds(path) for _ in range(3)), _load_seconds(large[form])
        yield form, measure("check", path).seconds, once, tenfold, tenfold / once


def load(data: Path) -> None:
    sweden = data / "instances" / "sweden"
    with tempfile.TemporaryDirectory() as scratch:
        small = _forms(sweden, Path(scratch, "small"))
        large = _forms(_multiplied(pyrail.load(sweden)), Path(scratch, "large"))
        header = ("Form", "`pyrail check`, s", "Load, s", "Ten times the rows, s", "Ratio")
        print_table("Loading Sweden", header, _loads(small, large))


def price(data: Path) -> None:
    reference = data / "instances" / "sweden-reference"
    with tempfile.TemporaryDirectory() as scratch:
        rows = (
            (form, repr(measure("check", path, reference).result["objective"]))
            for form, path in _forms(data / "instances" / "sweden", Path(scratch, "all")).items()
        )
        print_table("Price of sweden-reference", ("Form", "Cost"), rows)


if __name__ == "__main__":
    run_parts(__doc__, [load, price])
