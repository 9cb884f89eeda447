"""A problem as an `Instance` of the `minizinc` package, on whichever MiniZinc pyrail uses."""

import asyncio
import shutil
import tempfile
import weakref
from collections.abc import Mapping
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path
from typing import Any

from pyrail.engine.ide_project import PLAN
from pyrail.engine.runtime.discovery import driver_for
from pyrail.engine.runtime.drivers import minizinc
from pyrail.errors import EngineError


class ReadyInstance(minizinc.Instance):
    """Needs no default driver, and `solve()` also works inside a running event loop."""

    _assigned: Mapping[str, Any] = {}

    def __init__(self, solver: Any, model: Any = None, driver: Any = None) -> None:
        # `branch()` makes its child from the solver alone.
        super().__init__(solver, model, driver or driver_for(solver.id.rpartition(".")[2]))

    def __getitem__(self, key: str) -> Any:
        if key in self._data or not (self._parent or key in self._assigned):
            return super().__getitem__(key)
        return self._parent[key] if self._parent else self._assigned[key]

    def solve(self, *args: Any, **options: Any) -> minizinc.Result:
        try:
            asyncio.get_running_loop()
        except RuntimeError:
            return super().solve(*args, **options)
        with ThreadPoolExecutor(1) as thread:
            return thread.submit(super().solve, *args, **options).result()


def ready_instance(solver: str, files: Mapping[str, str], data: Mapping[str, Any]) -> ReadyInstance:
    """Of `PLAN` among the files, which stay in a temporary folder as long as it lives."""
    driver = driver_for(solver)
    if (described := driver.describe(solver)) is None:
        raise EngineError(f"The MiniZinc at {driver.executable} does not list {solver}.")
    instance, folder = ReadyInstance(described, driver=driver), tempfile.mkdtemp(prefix="pyrail-")
    weakref.finalize(instance, shutil.rmtree, folder, ignore_errors=True)
    for name, text in files.items():
        (path := Path(folder, name)).parent.mkdir(parents=True, exist_ok=True)
        path.write_text(text, encoding="utf-8")
    instance.add_file(Path(folder, PLAN))
    instance._assigned = data
    return instance
