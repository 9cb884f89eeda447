"""Lets Ctrl-C stop the search, but not the checking and saving that follow."""

import signal
import threading
from types import FrameType

# Some launchers pass a signal on, so that one key press comes twice.
_INSISTENT = 3


class Interrupts:
    """Takes over each signal that would raise `KeyboardInterrupt`, in the main thread only."""

    def __init__(self) -> None:
        #: Set by the first signal. Compiled code may swallow the exception, but not this.
        self.stop = threading.Event()
        self._count = 0
        self._holding = False
        self._taken: list[signal.Signals] = []

    def __enter__(self) -> "Interrupts":
        if threading.current_thread() is threading.main_thread():
            self._taken = [
                number
                for number in signal.Signals
                if signal.getsignal(number) is signal.default_int_handler
            ]
        for number in self._taken:
            signal.signal(number, self._handle)
        return self

    def __exit__(self, *_: object) -> None:
        for number in self._taken:
            signal.signal(number, signal.default_int_handler)

    def hold(self) -> None:
        """From now on only note a signal, unless the user insists."""
        self._holding = True

    def _handle(self, _number: int, _frame: FrameType | None) -> None:
        self._count += 1
        if self._count == 1:
            self.stop.set()
        if self._count >= _INSISTENT or (self._count == 1 and not self._holding):
            raise KeyboardInterrupt
