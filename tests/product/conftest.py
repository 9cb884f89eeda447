import sys
import time
from dataclasses import dataclass
from functools import cache

import pytest

import pyrail
from pyrail.cli import app, export, solve
from tests.product.kinds import AMPLE, tiny


@pytest.fixture(scope="session")
def solved_tiny():
    @cache
    def solved(kind, method=None):
        return pyrail.solve(tiny(kind), method=method, **AMPLE)

    return solved


@dataclass
class Ran:
    code: int
    out: str
    err: str


@pytest.fixture
def cli(tmp_path, monkeypatch, capsys):
    """Runs a command in this process, in an empty folder."""

    def run(*words):
        monkeypatch.setattr(sys, "argv", ["pyrail", *map(str, words)])
        for module in (solve, export):
            monkeypatch.setattr(module, "BEGAN", time.monotonic())
        with pytest.raises(SystemExit) as ended:
            app.run()
        return Ran(ended.value.code or 0, *capsys.readouterr())

    monkeypatch.chdir(tmp_path)
    return run
