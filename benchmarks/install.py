"""Installs this clone's last commit afresh, and solves each bundled example with an empty cache."""

import json
import os
import subprocess
import sys
import tempfile
import time
import venv
from collections.abc import Iterator
from pathlib import Path

from benchmarks.measuring import print_table
from pyrail import bundled

_ROOT = Path(__file__).resolve().parents[1]
_SCRIPTS = "Scripts" if sys.platform == "win32" else "bin"
_LARGEST = 8


def _run(folder: Path, *words: object) -> str:
    """In a folder outside the clone, with nothing of the clone on the path."""
    env = {name: value for name, value in os.environ.items() if name != "PYTHONPATH"}
    env["PYRAIL_CACHE"] = str(folder / "cache")
    return subprocess.check_output([*map(str, words)], cwd=folder, env=env, encoding="utf-8")


def _megabytes(folder: Path) -> int:
    files = (file for file in folder.rglob("*") if file.is_file() and not file.is_symlink())
    return round(sum(file.stat().st_size for file in files) / 1e6)


def _examples(folder: Path) -> Iterator[tuple[object, ...]]:
    for name in bundled.example_names():
        began = time.monotonic()
        result = json.loads(
            _run(folder, folder / "env" / _SCRIPTS / "pyrail", "solve", name, "--json")
        )
        yield name, result["status"], result["valid"], result["objective"], time.monotonic() - began


def install(way: str) -> None:
    with tempfile.TemporaryDirectory() as scratch:
        folder, source = (
            Path(scratch),
            f"git+{_ROOT.as_uri()}@{_run(_ROOT, 'git', 'rev-parse', 'HEAD').strip()}",
        )
        venv.create(folder / "env", with_pip=True)
        pip, empty = folder / "env" / _SCRIPTS / "pip", _megabytes(folder / "env")
        if way == "wheel":
            _run(folder, pip, "wheel", "-q", "--no-deps", source)
            source = str(next(folder.glob("*.whl")))
        _run(folder, pip, "install", "-q", source)
        packages = next((folder / "env").glob("**/site-packages"))
        sizes = [(path.name, _megabytes(path)) for path in packages.iterdir() if path.is_dir()]
        rows = sorted(sizes, key=lambda size: -size[1])[:_LARGEST]
        print_table(
            f"Size, by {way}", ["", "MB"], [("All", _megabytes(folder / "env") - empty), *rows]
        )
        print_table("Examples", ["", "Status", "Valid", "Cost", "Seconds"], _examples(folder))


if __name__ == "__main__":
    for chosen in sys.argv[1:] or ("wheel", "git"):
        install(chosen)
