"""Makes MiniZinc crash at each of its calls in turn."""

import pytest

import pyrail
from pyrail.core.run import Run
from pyrail.engine.runtime.drivers import EmbeddedDriver, NativeDriver

CRASH = {"type": "exit", "code": -1, "message": "memory access out of bounds"}


def fail_each_call(solve, most=None):
    """Run `solve()` with its first call failing, then with its second, up to `most` or its last.

    `solve` must use one worker. Where the run held a solution at the crash, it must end with a
    valid one. Returns those results.
    """
    results = []
    for failing in range(most or 1000):
        reached, held, result = _run_failing(solve, failing)
        if not reached:
            break
        if held:
            assert not isinstance(result, pyrail.EngineError), f"call {failing}: {result}"
            assert result.valid and not result.error, f"call {failing}"
            assert result.bound is None or result.bound <= result.objective
            results.append(result)
    return results


def _run_failing(solve, failing):
    calls, offered, held = [], [], []

    def crashing(real):
        def stream(driver, *job):
            calls.append(job)
            if len(calls) == failing + 1:
                held.extend(offered)
                yield CRASH
            else:
                yield from real(driver, *job)

        return stream

    def offer(*args, real=Run.offer, **options):
        kept = real(*args, **options)
        offered.extend([True] * kept)
        return kept

    with pytest.MonkeyPatch.context() as patch:
        for driver in (NativeDriver, EmbeddedDriver):
            patch.setattr(driver, "stream", crashing(driver.stream))
        patch.setattr(Run, "offer", offer)
        try:
            result = solve()
        except pyrail.EngineError as error:
            result = error
    return len(calls) > failing, bool(held), result
