"""What every planner gets by registering, and must live up to."""

import json
import pickle
import re
import time
from pathlib import Path

import pytest

import pyrail
from pyrail import bundled
from pyrail.api.registry import KINDS, PLANNERS
from pyrail.engine.ide_project import project_files
from pyrail.engine.model_folder import ModelFolder
from pyrail.engine.runtime.discovery import driver_for
from pyrail.engine.runtime.drivers import Job
from pyrail.engine.solve import Engine
from tests.product.kinds import AMPLE, edited, optimum, tiny

METHODS = [(kind, method) for kind in KINDS for method in PLANNERS[kind].methods]
# The regular metro service is only simulated.
MODELLED = [pair for pair in METHODS if pair != ("metro", "regular")]


def near(cost):
    return pytest.approx(cost, rel=1e-4, abs=1e-3)


@pytest.mark.parametrize("solver", bundled.SOLVERS)
@pytest.mark.parametrize(("kind", "method"), METHODS)
def test_all_solvers_agree_on_the_optimum(kind, method, solver, solved_tiny):
    if solver == "highs":
        result = solved_tiny(kind, method)
    else:
        result = pyrail.solve(tiny(kind), method=method, solver=solver, **AMPLE)
    assert result.valid
    assert result.objective == near(optimum(kind, method))
    assert sum(result.costs.values()) == pytest.approx(result.objective)
    assert result.bound is None or result.bound <= result.objective
    assert solver in result.solvers.values() or (kind, method) not in MODELLED
    assert not [warning for warning in result.warnings if "dropped" in warning]


def printed_objective(folder, solver, model):
    """MiniZinc gets the project's files and nothing else."""
    files = {
        path.relative_to(folder).as_posix(): path.read_text("utf-8") for path in folder.rglob("*.*")
    }
    job = Job((f"{solver}.mpc", model, model.replace(".mzn", ".dzn")), files)
    messages = list(driver_for(solver).stream(job, time.monotonic() + 600, lambda: None))
    assert "OPTIMAL_SOLUTION" in [message.get("status") for message in messages], messages
    *_, text = (m["output"]["default"] for m in messages if m["type"] == "solution")
    assert len(text.splitlines()) > 1, "the output should tell the solution too"
    return float(re.search(r"^objective = (\S+)$", text, re.MULTILINE)[1])


@pytest.mark.parametrize(("kind", "method"), MODELLED)
def test_an_exported_project_runs_as_it_is(kind, method, tmp_path, monkeypatch):
    problems = []
    monkeypatch.setattr(
        "pyrail.api.export.project_files", lambda *a: problems.extend(a[-1]) or project_files(*a)
    )
    project = pyrail.export(tiny(kind), tmp_path / "mes modèles", method=method, **AMPLE)
    folder, layout = project.parent, json.loads(project.read_text("utf-8"))
    named = [*layout["projectFiles"], *layout["openFiles"], layout["selectedSolverConfigFile"]]
    assert all((folder / name).is_file() for name in named)
    models = ModelFolder(folder).models()
    assert not models.edited

    # The default method's levels run with every configuration, and the others' with one.
    solvers = bundled.SOLVERS if method == next(iter(PLANNERS[kind].methods)) else ["highs"]
    assert problems
    for problem in problems:
        own = Engine(models).solve(problem, 600).answer.objective
        assert printed_objective(folder, "highs", problem.model) == near(own)
        for solver in solvers[1:]:
            # Whole amounts round the flows.
            printed = printed_objective(folder, solver, problem.model)
            assert printed == pytest.approx(own, rel=0.005, abs=0.01), (problem.model, solver)


@pytest.mark.parametrize(("kind", "method"), MODELLED)
def test_no_edit_to_a_model_is_silently_ignored(kind, method, solved_tiny, tmp_path):
    names = list(solved_tiny(kind, method).solvers)
    models = edited(tmp_path / "models", names, "constraint false;")
    result = pyrail.solve(tiny(kind), method=method, models=models, **AMPLE)
    assert result.edited_models
    assert result.status != "optimal"
    assert result.objective is None or any("edited" in warning for warning in result.warnings)


@pytest.mark.parametrize("kind", KINDS)
def test_a_saved_result_checks_and_serves_as_a_start(kind, solved_tiny, tmp_path):
    result = solved_tiny(kind, next(iter(PLANNERS[kind].methods)))
    for out in (tmp_path / "résultat 1", tmp_path / "result.xlsx"):
        pyrail.save(tiny(kind), result, out)
        verdict = pyrail.check(tiny(kind), out, workers=1)
        assert verdict.valid
        assert verdict.objective == pytest.approx(result.objective)
    again = pyrail.solve(tiny(kind), start=tmp_path / "résultat 1", seed=5, **AMPLE)
    assert again.metrics["start_objective"] == pytest.approx(result.objective)
    assert again.objective <= again.metrics["start_objective"]


@pytest.mark.parametrize("kind", KINDS)
def test_stored_files_of_format_1_still_open_and_check(kind):
    stored = Path(__file__).parents[1] / kind / "stored"
    record = json.loads((stored / "result" / "result.json").read_text("utf-8"))
    verdict = pyrail.check(stored / "instance", stored / "result", workers=1)
    assert (record["format"], record["kind"]) == (1, kind)
    assert verdict.valid
    assert verdict.objective == pytest.approx(record["objective"])


@pytest.mark.parametrize("kind", KINDS)
def test_the_example_copies_to_a_folder_and_to_a_workbook(kind, tmp_path):
    example = pyrail.load(PLANNERS[kind].example)
    for name in ("copy", "copy.xlsx"):
        copy = pyrail.load(pyrail.new(PLANNERS[kind].example, tmp_path / name))
        assert (copy.kind, copy.settings) == (kind, example.settings)
        assert all(len(copy.tables[name]) == len(rows) for name, rows in example.tables.items())
    assert pickle.loads(pickle.dumps(example)).settings == example.settings


@pytest.mark.parametrize("kind", KINDS)
def test_a_made_up_instance_is_valid_and_follows_its_seed(kind, tmp_path):
    def files(name, seed):
        pyrail.generate(kind, tmp_path / name, scale=0.05, seed=seed)
        return {path.name: path.read_bytes() for path in (tmp_path / name).glob("*.csv")}

    assert files("a", 1) == files("b", 1) != files("c", 2)
    assert pyrail.load(tmp_path / "a").kind == kind
