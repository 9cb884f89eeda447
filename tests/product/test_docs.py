"""Runs what the manual shows: each page's blocks, each docstring's example, each notebook."""

import doctest
import inspect
import os
import re
import shlex
import subprocess
import sys
from pathlib import Path

import pytest
import typer

import pyrail
from pyrail.api.registry import KINDS
from pyrail.cli.app import app
from tests.gtfs.feeds import STOPS, every, feed_files, zipped
from tests.processes import ROOT, posix_only

PAGES = [ROOT / "README.md", ROOT / "CONTRIBUTING.md", *sorted((ROOT / "docs").rglob("*.md"))]
PUBLIC = [name for name in pyrail.__all__ if name != "__version__"]
_BLOCK = re.compile(r"^(<!-- not run: .*\n)?```(sh|python|console)\n((?s:.*?))^```", re.MULTILINE)
_INSTALLING = re.compile(r"pip install|bin/activate|git clone")
_PLAIN_COMMAND = re.compile(r"pyrail [^|&;<>$`*]*")
# The real feed cannot be shipped, so made-up trains run between its stations.
TUTORIAL_STOPS = """stop_id,stop_name,stop_lat,stop_lon
A,Fulda Bahnhof,50.0,8.0
B,Kassel Bahnhof Wilhelmshöhe,50.1,8.0
C,Göttingen,50.2,8.0
D,Hannover Hauptbahnhof,50.3,8.0
"""


def name(page):
    return page.relative_to(ROOT).as_posix()


def lines_of(code):
    lines = code.replace("\\\n", "").replace(".venv/bin/", "").splitlines()
    return [line.removeprefix("$ ") for line in lines if line and not _INSTALLING.search(line)]


@posix_only
@pytest.mark.parametrize(
    "page", [page for page in PAGES if _BLOCK.search(page.read_text("utf-8"))], ids=name
)
def test_the_examples_run(page, cli, monkeypatch):
    """In order, in a folder with just a made-up feed. What cannot be run must at least parse."""
    monkeypatch.setenv("PATH", f"{Path(sys.executable).parent}{os.pathsep}{os.environ['PATH']}")
    stops = TUTORIAL_STOPS if page.stem == "tutorial" else STOPS
    zipped(Path(), feed_files(stops=stops, frequencies=every(30, "local", "back")))
    names, commands = {"__name__": "__main__"}, typer.main.get_command(app).commands
    for not_run, language, code in _BLOCK.findall(page.read_text("utf-8")):
        plain = all(map(_PLAIN_COMMAND.fullmatch, lines_of(code)))
        if language == "python":
            compiled = compile(code, name(page), "exec")
            if not not_run:
                exec(compiled, names)
        elif not_run or (language == "console" and not plain):
            for found in filter(None, map(_PLAIN_COMMAND.match, lines_of(code))):
                _, command, *words = shlex.split(found[0], comments=True)
                commands[command].make_context(command, words)
        elif plain:
            # In this process, which saves starting Python for each.
            with monkeypatch.context() as patch:
                if language == "console":
                    patch.setattr("pyrail.cli.progress._Log.__call__", stop_at_a_solution)
                for line in lines_of(code):
                    ran = cli(*shlex.split(line, comments=True)[1:])
                    assert ran.code in (0, 130), f"{line}\n{ran.out}\n{ran.err}"
        else:
            script = "\n".join(lines_of(code))
            done = subprocess.run(["sh", "-ec", script], capture_output=True, encoding="utf-8")
            assert done.returncode == 0, f"{script}\n{done.stdout}\n{done.stderr}"


def stop_at_a_solution(_, state):
    if state.best is not None:
        raise KeyboardInterrupt


@pytest.mark.parametrize("page", PAGES, ids=name)
def test_links_lead_somewhere(page):
    prose = re.sub(r"```.*?```|`.*?`|\$\$.*?\$\$", "", page.read_text("utf-8"), flags=re.DOTALL)
    targets = re.findall(r"\]\((?!https?:)([^)#]+)", re.sub(r"\$.*?\$", "", prose))
    assert [target for target in targets if not (page.parent / target).exists()] == []


@pytest.mark.parametrize("page", PAGES, ids=name)
def test_keywords_that_the_prose_names_exist(page):
    for function, given in re.findall(r"`(?:pyrail\.)?(\w+)\(([^`]*)\)`", page.read_text("utf-8")):
        if function in PUBLIC and inspect.isfunction(thing := getattr(pyrail, function)):
            named = set(re.findall(r"(?:^|, )(\w+)=", given))
            assert named <= inspect.signature(thing).parameters.keys(), function


@pytest.mark.parametrize(("name", "command"), typer.main.get_command(app).commands.items())
def test_each_option_of_a_command_is_a_keyword(name, command):
    keywords = {*inspect.signature(getattr(pyrail, name.replace("-", "_"))).parameters, "as_json"}
    # These two take an instance that `load` has changed so.
    keywords |= {"blockade", "iterations"} if name in ("compare", "export") else set()
    assert [p.name for p in command.params if {p.name, f"{p.name}s"}.isdisjoint(keywords)] == []


@pytest.mark.parametrize("public", PUBLIC)
def test_a_public_name_explains_its_arguments_and_has_an_example(public, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    thing = getattr(pyrail, public)
    text = inspect.cleandoc(thing.__doc__)
    for parameter in inspect.signature(thing).parameters if inspect.isfunction(thing) else ():
        assert re.search(rf"^ +\**{parameter}: ", text, re.MULTILINE), f"{parameter} is not in Args"
    example = doctest.DocTestParser().get_doctest(text, {"pyrail": pyrail}, public, None, 0)
    said = []
    runner = doctest.DocTestRunner(optionflags=doctest.ELLIPSIS | doctest.NORMALIZE_WHITESPACE)
    failed, tried = runner.run(example, out=said.append)
    assert tried and not failed, "".join(said)


def test_the_notebooks_run_in_jupyter(tmp_path, monkeypatch):
    import nbclient
    import nbformat

    # One kernel runs them all, and forgets each in turn.
    monkeypatch.setenv("PYTHONPATH", str(ROOT))
    monkeypatch.setenv("IPYTHONDIR", str(tmp_path))
    parts = [
        nbformat.read(ROOT / "docs" / "notebooks" / f"{kind}.ipynb", 4).cells for kind in KINDS
    ]
    whole = nbformat.v4.new_notebook()
    whole.cells = [c for cells in parts for c in (nbformat.v4.new_code_cell("%reset -f"), *cells)]
    nbclient.execute(whole, cwd=str(tmp_path), timeout=900)
    for cells in parts:
        shown = [output.get("data", {}) for cell in cells for output in cell.get("outputs", ())]
        assert any(".figures</code>" in data.get("text/html", "") for data in shown)
        assert any("application/vnd.plotly.v1+json" in data for data in shown)
