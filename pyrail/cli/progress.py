"""Shows a long run on stderr: one live line in a terminal, and a line now and then in a log."""

import math
import sys
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager

import pyrail
from pyrail.cli.console import complain, figure, plain

_NEWS_SECONDS, _QUIET_SECONDS = 5, 30


@contextmanager
def showing_progress() -> Iterator[Callable[["pyrail.Progress"], None]]:
    if not sys.stderr.isatty():
        yield _Log()
        return
    from rich.console import Console
    from rich.live import Live
    from rich.spinner import Spinner
    from rich.text import Text

    spinner = Spinner("line", "starting")
    latest: list[tuple[pyrail.Progress, float]] = []

    def draw() -> Spinner:
        # The clock goes on while the method is too busy to report.
        for state, seen in latest:
            spinner.update(text=Text(plain(_line(state, time.monotonic() - seen)), no_wrap=True))
        return spinner

    def note(state: pyrail.Progress) -> None:
        latest[:] = [(state, time.monotonic())]

    console = Console(stderr=True)
    with Live(console=console, get_renderable=draw, transient=True, redirect_stdout=False):
        yield note


class _Log:
    def __init__(self) -> None:
        self._when = time.monotonic()
        self._told: object = None

    def __call__(self, state: "pyrail.Progress") -> None:
        news, now = (state.phase, state.best, state.bound), time.monotonic()
        if now - self._when >= (_QUIET_SECONDS if news == self._told else _NEWS_SECONDS):
            self._when, self._told = now, news
            complain(_line(state))


def _line(state: "pyrail.Progress", age: float = 0.0) -> str:
    line = f"{state.phase}: best {figure(state.best)}, bound {figure(state.bound)}"
    if math.isfinite(state.remaining):
        line += f", {max(0, state.remaining - age):.0f} s left"
    return line
