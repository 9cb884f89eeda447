"""Killed or failed at any step of writing, a run leaves the earlier result or the new one."""

import errno
import itertools
import os
import random
import shutil
import signal
import sys
import traceback
import warnings

import pandas as pd
import pytest

from pyrail import InputError
from pyrail.files import atomic
from pyrail.files.results import REPORT_MARK, read_result, write_result
from pyrail.files.schema import Cell, Column, Schema, Settings, Table
from tests.processes import posix_only

pytestmark = posix_only

NAMES = ["a", "b", "c"]
TABLES = tuple(Table(name, "", (Column("run", Cell.TEXT, ""),), optional=True) for name in NAMES)
SCHEMA = Schema(Settings, (), TABLES, tuple(NAMES))
STEPS = {"open", "os.rename", "os.link", "os.remove", "os.mkdir", "os.rmdir", "os.utime"}
MINE = {"notes.txt": b"mine", "more/deep.txt": b"mine too"}


def write(out, run, names):
    tables = {name: pd.DataFrame({"run": [run]}) for name in names}
    record = {"format": 1, "kind": "k", "method": run, "tables": names}
    write_result(out, record, tables, TABLES, f"{REPORT_MARK}{run}")


def cut_short(step, fate, lasting, job):
    """Runs the job in a child, which meets its fate at that step. True if it got so far."""
    with warnings.catch_warnings(action="ignore", category=DeprecationWarning):
        child = os.fork()
    if child:
        code = os.waitstatus_to_exitcode(os.waitpid(child, 0)[1])
        assert code in (0, 1, -signal.SIGKILL), "an error that is not meant for the user"
        return code != 0
    steps, code = itertools.count(1), 2

    def hook(event, arguments):
        counts = event in STEPS and not (event == "open" and not arguments[2] & os.O_CREAT)
        # openpyxl's own temporary files are no part of the result.
        at = next(steps) if counts and "openpyxl" not in str(arguments[0]) else 0
        if at == step or (lasting and at > step):
            if fate is None:
                os.kill(os.getpid(), signal.SIGKILL)
            raise fate

    try:
        sys.addaudithook(hook)
        job()
        code = int(next(steps) > step)
    except (InputError, KeyboardInterrupt):
        code = 1
    except Exception:
        traceback.print_exc()
    finally:
        os._exit(code)


def visible(folder):
    files = {f.relative_to(folder).as_posix(): f for f in folder.rglob("*") if f.is_file()}
    return {name: file.read_bytes() for name, file in files.items() if not name.startswith(".")}


@pytest.mark.parametrize("fate", [None, OSError(errno.ENOSPC, "No space"), KeyboardInterrupt()])
@pytest.mark.parametrize("way", ["exchange", "undo", "workbook"])
def test_a_run_cut_short_at_each_step(tmp_path, monkeypatch, way, fate):
    chance = random.Random(f"{way}{fate!r}")
    names = {run: chance.sample(NAMES, chance.randint(1, 3)) for run in ("old", "new")}
    if way == "undo":
        # As on Windows, and on file systems that cannot exchange two folders.
        monkeypatch.setattr(atomic, "_MOST_LINKS", 0)
    name, whole = "out.xlsx" if way == "workbook" else "out", {}
    for run in ("new", "old"):
        write(tmp_path / run / name, run, names[run])
        for file, data in MINE.items() if way != "workbook" else ():
            (tmp_path / run / name / file).parent.mkdir(exist_ok=True)
            (tmp_path / run / name / file).write_bytes(data)
        whole[run] = visible(tmp_path / run / name)
    found = set()
    for step in itertools.count(1):
        out = shutil.copytree(tmp_path / "old", tmp_path / str(step)) / name
        lasting = isinstance(fate, OSError) and chance.random() < 0.5
        if not cut_short(step, fate, lasting, lambda out=out: write(out, "new", names["new"])):
            break
        record, tables = read_result(out, SCHEMA)
        found.add(run := record["method"])
        assert {n: t["run"].tolist() for n, t in tables.items() if len(t)} == {
            n: [run] for n in names[run]
        }
        if way == "workbook":
            assert all(r.read_text().endswith(run) for r in out.parent.glob("*.html"))
        elif way == "exchange" or (out / "result.json").exists():
            assert visible(out) == whole[run] or atomic.whole_version(out) != out
        if chance.random() < 0.2:
            write(out, "new", names["new"])
            assert (visible(out), list(out.parent.rglob(".*"))) == (whole["new"], [])
    assert found == {"old", "new"}


def test_the_folder_itself_stays_for_a_shell_that_stands_in_it(tmp_path):
    write(out := tmp_path / "out", "old", NAMES)
    before = out.stat().st_ino
    write(out, "new", NAMES)
    assert (out.stat().st_ino, (out / "a.csv").read_text()) == (before, "run\nnew\n")
