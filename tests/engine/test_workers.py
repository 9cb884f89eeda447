import os

import pytest

import pyrail
from pyrail.engine.runtime import embedded
from pyrail.engine.workers import Workers
from tests.processes import posix_only


def carry_on():
    pass


@pytest.fixture
def workers():
    pool = Workers(2)
    yield pool
    pool.close()


def test_a_lost_worker_loses_no_result(workers, tmp_path):
    def square(number):
        if number == 3 and not (tmp_path / "died").exists():
            (tmp_path / "died").touch()
            os._exit(1)
        return number**2

    assert workers.map(square, range(6), carry_on) == [0, 1, 4, 9, 16, 25]
    assert (tmp_path / "died").exists()
    with pytest.raises(ZeroDivisionError):
        workers.map(lambda number: 1 / number, [1, 0], carry_on)


def test_a_job_that_always_kills_its_worker_ends_in_a_message(workers):
    with pytest.raises(pyrail.EngineError, match="worker crashed or ran out of memory"):
        workers.map(os._exit, [1], carry_on)


def test_there_must_be_a_worker():
    with pytest.raises(pyrail.InputError, match="at least 1"):
        Workers(0)


@posix_only
def test_ctrl_c_while_workers_start_shows_no_traceback(family):
    script = """
import os, signal, time
from pyrail.engine.workers import Workers
signal.signal(signal.SIGINT, signal.default_int_handler)
try:
    Workers(2).map(time.sleep, [600, 600], lambda: (time.sleep(0.1), os.killpg(0, signal.SIGINT)))
except KeyboardInterrupt:
    print("stopped")
"""
    assert family.start("-c", script).communicate() == ("stopped\n", "")
    family.assert_gone()


BUSY = """
from pyrail.engine.workers import Workers
from tests.engine.problems import ENDLESS, WEIGHTS, solve

def work(_):
    solve(ENDLESS, "gecode", WEIGHTS, 3600, on_answer=lambda _: print("busy", flush=True))

Workers(2).map(work, [0], lambda: None)
"""


@posix_only
@pytest.mark.parametrize("runtime", ["embedded", "installed"])
def test_workers_and_solvers_end_when_pyrail_is_killed(family, runtime, tmp_path):
    named = str(embedded.install()) if runtime == "installed" else runtime
    process = family.start("-c", BUSY, env={"PYRAIL_MINIZINC": named, "TMPDIR": str(tmp_path)})
    assert process.stdout.readline() == "busy\n"
    assert len(family.living()) >= 3
    process.kill()
    family.assert_gone()
    assert not list(tmp_path.glob("pyrail-*"))
