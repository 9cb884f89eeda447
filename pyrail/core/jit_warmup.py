"""Compiles a numba search in a process of its own, which a time limit or Ctrl-C can end.

numba cannot be interrupted, and takes seconds on the first run. Later runs read its cache.
"""

import sys
import time
from collections.abc import Callable

from pyrail.engine.process import Child


class JitWarmup:
    def __init__(self, warm_up: Callable[[], None], needed: bool = True) -> None:
        """`warm_up` is a function of a module that calls the search on a tiny input."""
        code = f"import {warm_up.__module__} as search; search.{warm_up.__name__}()"
        self._child = Child([sys.executable, "-c", code]) if needed else None

    def wait(self, until: float, poll: Callable[[], None]) -> bool:
        """Whether the search is ready by then, on the clock of `time.monotonic`.

        If the other process has failed, this one compiles when the search is first called.
        """
        while self._child and self._child.line(0.1) != b"":
            poll()
            if time.monotonic() > until:
                return False
        self.close()
        return True

    def close(self) -> None:
        if self._child:
            self._child.end()
        self._child = None
