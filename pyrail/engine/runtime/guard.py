"""Runs an installed MiniZinc, and ends it if pyrail is killed: our standard input then closes.

This is a script, not a module: `python guard.py COMMAND...`, started in a scratch folder.
"""

import contextlib
import os
import subprocess
import sys
import threading
from pathlib import Path


def _end_when_orphaned(orphaned: threading.Event) -> None:
    os.read(0, 1)
    orphaned.set()
    import shutil

    import psutil

    for descendant in psutil.Process().children(recursive=True):
        with contextlib.suppress(psutil.Error):
            descendant.kill()
    scratch = Path.cwd()
    if scratch.name.startswith("pyrail-job-"):
        shutil.rmtree(scratch, ignore_errors=True)


def _run(command: list[str]) -> None:
    orphaned = threading.Event()
    child = subprocess.Popen(command, stdin=subprocess.DEVNULL)
    watcher = threading.Thread(target=_end_when_orphaned, args=(orphaned,), daemon=True)
    watcher.start()
    code = child.wait()
    # MiniZinc may be the first to notice, when it writes to a pipe that nobody reads.
    if orphaned.wait(0.3 if code else 0):
        watcher.join()
    os._exit(1 if code else 0)


if __name__ == "__main__":
    _run(sys.argv[1:])
