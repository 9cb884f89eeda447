"""The embedded runtime's own executable stands in for an installed MiniZinc."""

import json
import os
import shlex

import pytest

import pyrail
from pyrail.engine.models import Models
from pyrail.engine.runtime import embedded
from pyrail.engine.runtime.discovery import choose_solver, counts_whole, driver_for, passed_over
from pyrail.engine.solve import Engine
from tests.engine.problems import PROBE
from tests.processes import posix_only

pytestmark = posix_only

DEBIAN_12 = "echo 'MiniZinc to FlatZinc converter, version 2.6.4'"


@pytest.fixture
def install(tmp_path, monkeypatch):
    """Puts a `minizinc` on PATH, which runs the given shell lines and then the real one."""

    def put(lines):
        program = tmp_path / "mon dossier é" / "minizinc"
        program.parent.mkdir()
        real = shlex.quote(str(embedded.install()))
        program.write_text(f'#!/bin/sh\nREAL={real}\n{lines}\nexec "$REAL" "$@"\n', "utf-8")
        program.chmod(0o755)
        monkeypatch.setenv("PATH", f"{program.parent}{os.pathsep}{os.environ['PATH']}")
        monkeypatch.delenv("PYRAIL_MINIZINC", raising=False)
        return program

    return put


def test_an_installed_minizinc_runs_the_solvers_that_it_really_has(install, monkeypatch):
    program = install('case "$*" in *highs*) echo "cannot load libhighs" >&2; exit 1;; esac')
    assert driver_for("gecode").executable == program
    assert driver_for("highs").origin == "embedded"
    assert Engine(Models.load(), "gecode").solve(PROBE, 120).answer.objective == 15

    monkeypatch.setenv("PYRAIL_MINIZINC", "embedded")
    assert driver_for("gecode").origin == "embedded"

    monkeypatch.setenv("PYRAIL_MINIZINC", str(program.parent))
    with pytest.raises(pyrail.EngineError, match="cannot run highs"):
        choose_solver("highs")


def test_the_embedded_minizinc_compiles_what_an_installed_one_crashes_on(install):
    install('case "$*" in *--fzn-format*) exit 134;; esac')
    assert driver_for("highs").origin == "installed"
    assert "long_trains" in Engine(Models.load()).flatten(PROBE, 120)


def test_any_other_solver_of_an_installed_minizinc_serves(install):
    listed = [{"id": "org.example.fast", "name": "Fast", "version": "1", "tags": ["cp"]}]
    install(f"""
        case "$*" in *--solvers-json*) echo '{json.dumps(listed)}'; exit;; esac
        for word; do shift; [ "$word" = fast ] && word=chuffed; set -- "$@" "$word"; done""")
    assert choose_solver("Fast") == "fast"
    assert counts_whole("fast")
    assert Engine(Models.load(), "fast").solve(PROBE, 120).answer.objective == 15


def test_an_old_minizinc_is_passed_over_unless_it_is_named(install, monkeypatch):
    program = install(f"{DEBIAN_12}; exit")
    assert driver_for("gecode").origin == "embedded"
    assert "2.6.4, which is too old" in passed_over()
    monkeypatch.setenv("PYRAIL_MINIZINC", str(program))
    with pytest.raises(pyrail.EngineError, match=r"PYRAIL_MINIZINC.*too old.*embedded"):
        choose_solver("gecode")


def test_a_broken_minizinc_on_path_troubles_no_import(install, family):
    install("echo garbage; exit 127")
    script = "from pyrail.engine.runtime.discovery import *; print(driver_for('highs').origin)"
    assert family.start("-W", "error", "-c", script).communicate() == ("embedded\n", "")


def test_a_named_minizinc_must_exist(tmp_path, monkeypatch):
    monkeypatch.setenv("PYRAIL_MINIZINC", str(tmp_path / "absent"))
    with pytest.raises(pyrail.EngineError, match="PYRAIL_MINIZINC: there is no program"):
        choose_solver("highs")


def test_solvers_go_by_several_names():
    names = ("HiGHS", "cbc", "org.gecode.gecode")
    assert [choose_solver(name) for name in names] == ["highs", "coin-bc", "gecode"]
    with pytest.raises(pyrail.InputError, match='Did you mean "chuffed"'):
        choose_solver("chufed")
