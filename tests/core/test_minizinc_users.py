"""For those who work in MiniZinc itself: the IDE, the `minizinc` package, and edited folders."""

import asyncio
import os
import subprocess
import time

import pytest

import pyrail
from pyrail.engine import model_folder
from pyrail.engine.runtime.discovery import driver_for
from pyrail.engine.runtime.drivers import minizinc
from pyrail.engine.syntax import items_of

AMPLE = {"time_limit": 300, "workers": 1}
RULES = "array[LINK] of int: glare; own_cost = sum (l in LINK) (glare[l] * lamps[l]);"


def test_an_instance_solves_and_branches_in_an_event_loop(folder):
    instance = pyrail.instantiate(folder, rules=RULES)
    assert isinstance(instance, minizinc.Instance)

    async def in_loop():
        with instance.branch() as child:
            child.add_string("constraint lamps[2] = 0;")
            assert child["link_name"] == instance["link_name"]
            return child.solve()

    # Without the link of glare 1, all four lamps have glare 2.
    assert pyrail.check(folder, asyncio.run(in_loop()), rules=RULES).costs["own"] == 8


def test_an_export_runs_with_no_configuration_and_what_it_prints_is_a_result(folder, tmp_path):
    (folder / "rules.mzn").write_text(RULES)
    project = pyrail.export(folder, tmp_path / "project", **AMPLE).parent
    command = [driver_for("highs").executable, "--solver", "highs", project / "plan.mzn"]
    printed = subprocess.run(command, capture_output=True, text=True, check=True).stdout
    (saved := tmp_path / "printed.txt").write_text(printed, "utf-16")
    assert pyrail.check(folder, saved).objective == 45
    saved.write_text(printed[: printed.rindex("]")])
    with pytest.raises(pyrail.InputError, match="cut short"):
        pyrail.check(folder, saved)

    # The folder serves as it is, and carries its rules. What it holds in vain is mentioned.
    (folder / "rules.mzn").unlink()
    (project / "lamps/spare.mzn").write_text("constraint false;")
    with (project / "lamps/plan.dzn").open("a") as data:
        data.write("need = 9;")
    saved.write_text(printed)
    result = pyrail.solve(folder, models=project, start=saved, **AMPLE)
    assert (result.objective, result.metrics["start_objective"]) == (45, 45)
    assert not result.edited_models
    assert "plan.dzn was edited, but is not read" in result.warnings[0]
    assert "lamps/spare.mzn had no effect" in result.warnings[1]


# As an earlier release might have had it: in one file, with no own rules and a name since dropped.
RELEASED = """
array[int] of string: link_name;
set of int: LINK = index_set(link_name);
array[LINK] of var 0..3: lamps :: add_to_output;
int: need = 4;
var int: lit = sum(lamps);
constraint lit >= need;
solve minimize 10 * lit;
"""


@pytest.fixture
def released(monkeypatch, tmp_path):
    known = {"lamps/plan.mzn": set(map(model_folder._fingerprint, items_of(RELEASED)))}
    monkeypatch.setattr(model_folder, "_released", lambda: known)

    def write(text):
        (path := tmp_path / "old/lamps/plan.mzn").parent.mkdir(parents=True)
        path.write_text(text)
        return tmp_path / "old"

    return write


@pytest.mark.parametrize(
    ("text", "objective", "edited"),
    [
        (RELEASED, 40, ()),
        (RELEASED.replace("need = 4", "need = 6"), 60, ("lamps/plan.mzn",)),
        (RELEASED + "constraint lit >= 7;", 70, ("lamps/plan.mzn",)),
    ],
    ids=["unedited", "changed item", "name that is gone"],
)
def test_a_folder_of_an_earlier_release_still_serves(folder, released, text, objective, edited):
    result = pyrail.solve(folder, models=released(text), **AMPLE)
    assert (result.objective, result.edited_models) == (objective, edited)


def test_lines_added_to_a_released_file_become_own_rules(folder, released):
    models = released(RELEASED + 'constraint :: "bright" lamps[2] = 3;')
    # This method runs no model, so only own rules can reach it.
    result = pyrail.solve(folder, method="blind", models=models, **AMPLE)
    assert (result.objective, result.edited_models) == (50, ("lamps/plan.mzn",))


def test_data_that_was_edited_in_a_released_folder_is_mentioned(released):
    models = released(RELEASED)
    for name in ("README.txt", "lamps/plan.dzn"):
        (models / name).write_text("")
    assert not model_folder.ModelFolder(models).warnings
    os.utime(models / "lamps/plan.dzn", (time.time() + 60,) * 2)
    assert "was edited" in model_folder.ModelFolder(models).warnings[0]
