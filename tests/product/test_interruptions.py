"""However a run ends, its best solution is whole on disk and nothing of it goes on running."""

import contextlib
import json
import os
import signal

import psutil
import pytest

import pyrail
from tests.processes import eventually, posix_only
from tests.product.kinds import AMPLE, tiny

pytestmark = posix_only

# The command, without the seconds that it lets pass before its first save.
PROMPT_SAVE = """
import pyrail.api.runner, pyrail.cli
pyrail.api.runner._FIRST_SAVE_SECONDS, pyrail.api.runner._SAVE_EVERY_SECONDS = 0, 0.5
pyrail.cli.main()
"""


@pytest.fixture(scope="module")
def endless(tmp_path_factory):
    """It has a solution at once, and Gecode never proves one optimal."""
    path = tmp_path_factory.mktemp("année 2027") / "long day"
    pyrail.generate("disruption", path, scale=3)
    return path


@pytest.fixture
def running(endless, family, tmp_path):
    """A solve that has saved once."""
    words = ["solve", endless, "--method", "full", "--solver", "gecode"]
    words += ["--time-limit", 3600, "--workers", 1]
    process = family.start("-c", PROMPT_SAVE, *words, "--out", tmp_path / "résultat", "--json")
    eventually(lambda: (tmp_path / "résultat" / "result.json").exists() or process.poll())
    assert process.poll() is None, process.communicate()
    return process


def saved(endless, tmp_path):
    assert [path.name for path in tmp_path.iterdir()] == ["résultat"]
    record = json.loads((tmp_path / "résultat" / "result.json").read_text("utf-8"))
    verdict = pyrail.check(endless, tmp_path / "résultat", workers=1)
    assert verdict.valid
    assert verdict.objective == record["objective"]
    return record


@pytest.mark.parametrize("name", ["SIGINT", "SIGTERM"])
def test_a_request_to_end_saves_the_best_solution(name, running, endless, family, tmp_path):
    # A terminal sends it to the whole group.
    os.killpg(running.pid, getattr(signal, name))
    out, err = running.communicate(timeout=120)
    assert running.returncode == 130
    assert "Traceback" not in err
    assert json.loads(out) == saved(endless, tmp_path)
    assert json.loads(out)["interrupted"]
    assert (tmp_path / "résultat" / "report.html").exists()
    family.assert_gone()


def test_after_a_kill_the_last_save_serves_as_a_start(running, endless, family, tmp_path):
    running.kill()
    family.assert_gone()
    record = saved(endless, tmp_path)
    options = {"method": "full", "time_limit": 1, "workers": 1}
    again = pyrail.solve(endless, start=tmp_path / "résultat", **options)
    assert again.objective <= again.metrics["start_objective"] == record["objective"]


def test_a_solver_that_crashes_once_there_is_a_solution_is_a_warning(
    running, endless, family, tmp_path
):
    def crashed():
        for process in family.living():
            if process.pid != running.pid:
                with contextlib.suppress(psutil.Error):
                    process.kill()
        return running.poll() is not None

    eventually(crashed)
    _, err = running.communicate()
    assert running.returncode == 0
    assert "crashed or ran out of memory" in err
    assert "Traceback" not in err
    record = saved(endless, tmp_path)
    assert (record["status"], record["error"]) == ("feasible", "")
    assert "crashed" in " ".join(record["warnings"])
    family.assert_gone()


def test_ctrl_c_waits_while_the_result_is_saved(tmp_path, monkeypatch):
    def render(page):
        signal.raise_signal(signal.SIGINT)
        return "<html>"

    monkeypatch.setattr("pyrail.api.save.render", render)
    before = signal.signal(signal.SIGINT, signal.default_int_handler)
    try:
        result = pyrail.solve(tiny("disruption"), out=tmp_path / "out", **AMPLE)
        assert signal.getsignal(signal.SIGINT) is signal.default_int_handler
    finally:
        signal.signal(signal.SIGINT, before)
    assert result.interrupted
    assert (tmp_path / "out" / "report.html").read_text() == "<html>"
