"""The `minizinc` package's Driver, taught to run a job under our own clock.

Its `Instance.solve` needs an event loop and two processes, and leaves the time limit to the
solver. These drivers stream one process from any thread, and end it when time is up.
"""

import atexit
import json
import os
import re
import shutil
import subprocess
import sys
import tempfile
import threading
import time
import warnings
from collections.abc import Callable, Generator, Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from pyrail.engine.process import Child
from pyrail.engine.runtime import embedded
from pyrail.errors import EngineError

with warnings.catch_warnings():
    # On import it looks for MiniZinc. It warns of none, which is the usual case here, and it
    # fails on a broken one.
    warnings.simplefilter("ignore")
    try:
        import minizinc
    except (AssertionError, OSError, ValueError):
        _search_path = os.environ.pop("PATH", "")
        try:
            import minizinc
        finally:
            os.environ["PATH"] = _search_path
    from minizinc.driver import MAC_LOCATIONS, WIN_LOCATIONS
    from minizinc.json import MZNJSONDecoder

__all__ = ["MZNJSONDecoder", "minizinc"]

Message = dict[str, Any]
Poll = Callable[[], None]

_OLDEST = (2, 8, 0)
_GUARD = Path(__file__).with_name("guard.py")
_POLL_SECONDS = 0.1
_ANSWER_SECONDS = 20
_IDLE_SECONDS = 30
# WebAssembly memory is given back late, so a runtime that has grown is not kept.
_MOST_IDLE_BYTES = 500 << 20


@dataclass(frozen=True)
class Job:
    """One call of MiniZinc. Paths are relative to a folder that holds `files`."""

    args: tuple[str, ...]
    files: Mapping[str, str]
    outputs: tuple[str, ...] = ()


def find_executable(search_path: str) -> str | None:
    """Looks where `Driver.find` does, but starts nothing."""
    usual = {"darwin": MAC_LOCATIONS, "win32": WIN_LOCATIONS}.get(sys.platform, [])
    return shutil.which("minizinc", path=os.pathsep.join([search_path, *usual]))


def _messages(child: Child, deadline: float, poll: Poll) -> Generator[Message]:
    """Ends with `overrun` at the deadline, or with `exit` when the output does."""
    polled, late = 0.0, None
    while True:
        now = time.monotonic()
        if now - polled >= _POLL_SECONDS / 2:
            poll()
            polled = now = time.monotonic()
        line = child.line(min(_POLL_SECONDS, max(0, deadline - now)))
        if line == b"":
            code = child.wait()
            yield {"type": "exit", "code": code, "message": child.complaints()}
            return
        if now >= deadline:
            # What has come is still read, but a solver cannot buy time by talking.
            late = late or now
            if line is None or now > late + 0.5:
                yield {"type": "overrun"}
                return
        if line is not None:
            yield _decode(line.decode(errors="replace"))


def _decode(line: str) -> Message:
    try:
        message: Message = json.loads(line, cls=MZNJSONDecoder) if line[0] == "{" else {}
    except ValueError:
        message = {}
    return message if "type" in message else {"type": "stdout", "value": line}


class NativeDriver(minizinc.Driver):
    """An installed MiniZinc."""

    origin = "installed"

    def __init__(self, executable: Path) -> None:
        self._executable = executable
        if self.parsed_version < _OLDEST:
            raise EngineError(f"{executable} is MiniZinc {self.version}, which is too old.")
        super().__init__(executable)

    @property
    def minizinc_version(self) -> str:
        try:
            said = subprocess.run(
                [self.executable, "--version"],
                stdin=subprocess.DEVNULL,
                capture_output=True,
                timeout=_ANSWER_SECONDS,
            ).stdout.decode(errors="replace")
        except (OSError, subprocess.TimeoutExpired):
            said = ""
        if not re.search(r"version \d+\.\d+\.\d+", said):
            raise EngineError(f"{self.executable} does not answer as MiniZinc does.")
        return said

    @property
    def version(self) -> str:
        return ".".join(map(str, self.parsed_version))

    def describe(self, solver: str) -> minizinc.Solver | None:
        """The solver of this name or tag, if MiniZinc lists one."""
        try:
            offered = self.available_solvers()  # type: ignore[no-untyped-call]
        except (minizinc.MiniZincError, ValueError):
            return None
        return offered[solver][0] if solver in offered else None

    def stream(self, job: Job, deadline: float, poll: Poll) -> Generator[Message]:
        """MiniZinc's JSON messages. The last is `exit`, with any `outputFiles`, or `overrun`."""
        with tempfile.TemporaryDirectory(prefix="pyrail-job-", ignore_cleanup_errors=True) as temp:
            folder = Path(temp)
            for name, text in job.files.items():
                (folder / name).parent.mkdir(parents=True, exist_ok=True)
                (folder / name).write_text(text, encoding="utf-8")
            command = [str(self.executable), "--json-stream", *job.args]
            child = Child([sys.executable, "-P", str(_GUARD), *command], folder)
            try:
                for message in _messages(child, deadline, poll):
                    if message["type"] == "exit":
                        message["outputFiles"] = {
                            name: (folder / name).read_text(encoding="utf-8")
                            for name in job.outputs
                            if (folder / name).is_file()
                        }
                    yield message
            finally:
                child.end()


class EmbeddedDriver(NativeDriver):
    """The WebAssembly build. Its processes stay warm between jobs, which saves a second each."""

    origin = "embedded"

    def __init__(self) -> None:
        super().__init__(embedded.install())
        self._idle: list[Child] = []
        self._lock = threading.Lock()
        self._idle_timer: threading.Timer | None = None
        atexit.register(self.end_idle)

    @property
    def minizinc_version(self) -> str:
        return f"MiniZinc in WebAssembly, version {embedded.VERSION}"

    def end_idle(self) -> None:
        """End the processes that wait for a job."""
        with self._lock:
            while self._idle:
                self._idle.pop().end()

    def _take(self) -> Child:
        with self._lock:
            while self._idle:
                if (child := self._idle.pop()).alive:
                    return child
                child.end()
        # The cache may have been cleared since.
        self._executable = embedded.install()
        return Child([*embedded.command(self.executable.parent), "--serve"])

    def _keep(self, child: Child) -> None:
        with self._lock:
            self._idle.append(child)
            if self._idle_timer:
                self._idle_timer.cancel()
            self._idle_timer = threading.Timer(_IDLE_SECONDS, self.end_idle)
            self._idle_timer.daemon = True
            self._idle_timer.start()

    def stream(self, job: Job, deadline: float, poll: Poll) -> Generator[Message]:
        child, reusable = self._take(), False
        try:
            request = {"args": job.args, "files": dict(job.files), "outputFiles": job.outputs}
            child.send(json.dumps({**request, "jsonStream": True}).encode())
            for message in _messages(child, deadline, poll):
                reusable = message["type"] == "exit" and message["code"] == 0
                yield message
                if message["type"] == "exit":
                    return
        finally:
            if reusable and child.alive and child.resident_bytes < _MOST_IDLE_BYTES:
                self._keep(child)
            else:
                child.end()
