"""What every planner owes to those who work in MiniZinc, and to a solver that fails."""

import asyncio
import subprocess
from datetime import timedelta

import pytest

import pyrail
from pyrail import bundled
from pyrail.api.registry import KINDS
from pyrail.engine.runtime.discovery import driver_for
from pyrail.engine.runtime.drivers import minizinc
from tests.failures import fail_each_call
from tests.product.kinds import AMPLE, tiny

EXAMPLES = sorted(path.parent.name for path in bundled.INSTANCES.glob("*/instance.toml"))


@pytest.mark.parametrize("example", EXAMPLES)
def test_an_example_solves_through_the_minizinc_package_in_an_event_loop(example, monkeypatch):
    monkeypatch.setenv("PYRAIL_MINIZINC", "embedded")
    instance = pyrail.instantiate(example)
    assert isinstance(instance, minizinc.Instance)

    async def in_loop():
        # Any solution will do.
        return instance.solve(time_limit=timedelta(seconds=300), relGap=1e9)

    verdict = pyrail.check(example, asyncio.run(in_loop()), workers=1)
    assert verdict.valid and verdict.objective is not None


@pytest.mark.parametrize("kind", KINDS)
def test_what_an_export_prints_is_a_result_that_keeps_the_own_rules(kind, tmp_path):
    rules = "int: fee = 7; own_cost = fee;"
    folder = pyrail.export(tiny(kind), tmp_path / "project", rules=rules, **AMPLE).parent
    command = [driver_for("highs").executable, "--solver", "highs", folder / "plan.mzn"]
    printed = tmp_path / "printed.txt"
    printed.write_bytes(subprocess.run(command, capture_output=True, check=True).stdout)
    verdict = pyrail.check(tiny(kind), printed, rules=rules, workers=1)
    assert (verdict.faults, verdict.costs["own"]) == ((), 7)


# The metro's closed loop has this test among its own.
@pytest.mark.parametrize("kind", [kind for kind in KINDS if kind != "metro"])
def test_a_step_that_fails_with_a_solution_in_hand_is_a_warning(kind):
    start = pyrail.solve(tiny(kind), **AMPLE)
    results = fail_each_call(
        lambda: pyrail.solve(tiny(kind), solver="coin-bc", start=start, **AMPLE)
    )
    assert any("A step failed" in warning for result in results for warning in result.warnings)
