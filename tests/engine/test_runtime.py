"""What pyrail mends and speeds up in the embedded runtime."""

import pytest

from pyrail.engine.models import Models
from pyrail.engine.runtime import embedded
from pyrail.engine.runtime.discovery import driver_for
from pyrail.engine.solve import Engine
from tests.engine.problems import PROBE, solve


@pytest.fixture(autouse=True)
def _embedded(monkeypatch):
    monkeypatch.setenv("PYRAIL_MINIZINC", "embedded")


def test_a_float_keeps_its_value_through_a_garbage_collection():
    # Each round makes floats and drops them, fills the heap so that they are collected, makes
    # others in their place, and needs the first again. The build as published gets these wrong.
    rounds = range(1, 7)
    text = "array[1..6] of var 0.0..1e9: total :: add_to_output;"
    text += "array[int] of int: filler = [i | i in 1..30000];\n"
    for r in rounds:
        halves = f"sum (i in 1..300) (i + 0.5 + {1000 * r})"
        text += f"""
        constraint {halves} > 0;
        constraint length({" ++ ".join(["filler"] * 5 * r)}) > 0;
        constraint sum (i in 1..3000) (i + {r} / 64) > 0;
        constraint total[{r}] = {halves};
        """
    assert solve(text).answer["total"] == [45_300 + 300_000 * r for r in rounds]


def test_machine_code_is_kept_and_a_damaged_copy_is_passed_over(tmp_path, monkeypatch):
    archive = embedded.install().parents[1] / embedded.ARCHIVE
    (tmp_path / archive.name).write_bytes(archive.read_bytes())
    monkeypatch.setenv("PYRAIL_CACHE", str(tmp_path))
    engine = Engine(Models.load(), "gecode")
    engine.solve(PROBE, 120)
    (code,) = tmp_path.glob("runtime/code-*.bin")
    damaged = code.read_bytes()[:1000] + bytes(code.stat().st_size - 1000)
    code.write_bytes(damaged)
    driver_for("gecode").end_idle()
    assert engine.solve(PROBE, 120).answer.objective == 15
    assert code.read_bytes() != damaged
