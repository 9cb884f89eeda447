"""Programs keep working, and stored files keep opening.

No line of `released.txt`, and nothing in `release_0_1_0`, is ever removed or changed. To pin new
public names, run `python -m tests.product.test_release`.
"""

import dataclasses
import inspect
import json
import runpy
import shutil
from pathlib import Path

import pandas as pd
import pytest
import typer

import pyrail
from pyrail.api.registry import PLANNERS
from pyrail.cli.app import app
from pyrail.files.write import settings_record
from tests.files.instances import assert_same
from tests.product.kinds import AMPLE

RELEASED = Path(__file__).with_name("released.txt")
FIRST = Path(__file__).with_name("release_0_1_0")
FIRST_KINDS = ("renewal", "traffic", "disruption", "metro", "cargo")
_INTERNAL = {
    *(f"Instance.{name}" for name in ("data", "dataset", "planner", "overrides", "replaced")),
    *("Instance.source", "Instance.stem", "Comparison.page", "Study.page", "Result.reported_by"),
}


def interface():
    """A line for each thing that a program may rely on."""
    return {*_api(), *_commands(), *_kinds()}


def _api():
    for name in pyrail.__all__:
        thing = getattr(pyrail, name)
        yield f"pyrail.{name}"
        if inspect.isfunction(thing):
            for at, parameter in enumerate(inspect.signature(thing).parameters.values()):
                place = "keyword" if parameter.kind is parameter.KEYWORD_ONLY else at
                default = "" if parameter.default is parameter.empty else f"={parameter.default!r}"
                yield f"pyrail.{name}({place}: {parameter.name}{default})"
        elif inspect.isclass(thing):
            fields = dataclasses.fields(thing) if dataclasses.is_dataclass(thing) else ()
            for member in {*vars(thing), *(field.name for field in fields)}:
                if not member.startswith("_") and f"{name}.{member}" not in _INTERNAL:
                    yield f"pyrail.{name}.{member}"


def _commands():
    for name, command in typer.main.get_command(app).commands.items():
        for at, parameter in enumerate(command.params):
            options = [option for option in parameter.opts if option.startswith("-")]
            for word in options or [f"argument {at}: {parameter.name}"]:
                yield f"$ pyrail {name} {word}{' (required)' * parameter.required}"


def _kinds():
    for kind, planner in PLANNERS.items():
        yield f"{kind}: default method {next(iter(planner.methods))}"
        yield from (f"{kind}: method {method}" for method in planner.methods)


def test_all_that_was_released_is_still_there():
    assert set(RELEASED.read_text("utf-8").splitlines()) - interface() == set()


def test_all_that_is_public_is_pinned():
    new = sorted(interface() - set(RELEASED.read_text("utf-8").splitlines()))
    assert not new, f"Add these lines to {RELEASED.name}:\n" + "\n".join(new)


@pytest.fixture(scope="module")
def written(tmp_path_factory):
    """For each kind, what pyrail 0.1.0 wrote: an instance, its result and its exported models."""
    folder = tmp_path_factory.mktemp("release")
    shutil.unpack_archive(FIRST / "files.zip", folder)
    return folder


def record_of(folder):
    return json.loads((folder / "result" / "result.json").read_text("utf-8"))


@pytest.mark.parametrize("kind", FIRST_KINDS)
def test_instances_and_results_of_the_first_release_open_whole(written, kind):
    folder, record = written / kind, record_of(written / kind)
    assert_same(folder / "instance.xlsx", instance := pyrail.load(folder / "instance"))
    assert record["settings"].items() <= settings_record(instance.settings).items()
    for file in (folder / "instance").glob("*.csv"):
        stored = pd.read_csv(file)
        assert instance.tables[file.stem][list(stored)].shape == stored.shape
    for name in ("result", "result.xlsx"):
        verdict = pyrail.check(instance, folder / name, workers=1)
        assert (verdict.faults, verdict.objective) == ((), pytest.approx(record["objective"]))


@pytest.mark.parametrize("kind", FIRST_KINDS)
def test_edited_models_of_the_first_release_run_and_replace_its_result(written, kind, tmp_path):
    folder, record = shutil.copytree(written / kind, tmp_path / kind), record_of(written / kind)
    for name in record["solvers"]:
        with (folder / "models" / name).open("a", encoding="utf-8") as model:
            model.write('\nconstraint :: "mine" 1 < 2;\n')
    out = folder / "result"
    result = pyrail.solve(folder / "instance", models=folder / "models", out=out, **AMPLE)
    assert (result.valid, bool(result.edited_models), result.error) == (True, True, "")
    assert result.objective <= record["objective"] + 0.01 * abs(record["objective"])
    assert record.keys() <= record_of(folder).keys()
    assert {*record["tables"]} - {"iterations"} <= result.tables.keys()


def test_a_program_written_against_the_first_release(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    runpy.run_path(str(FIRST / "program.py"))


if __name__ == "__main__":
    pinned = {*RELEASED.read_text("utf-8").splitlines(), *interface()}
    RELEASED.write_text("".join(f"{line}\n" for line in sorted(pinned)), "utf-8", newline="\n")
