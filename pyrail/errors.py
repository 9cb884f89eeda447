"""What can go wrong, in words for the user."""

from collections.abc import Iterable
from dataclasses import dataclass
from difflib import get_close_matches
from typing import Any

_MOST_FAULTS_SHOWN = 60


@dataclass(frozen=True)
class Fault:
    """One thing that is wrong.

    Attributes:
        place: Such as `tasks.csv, row 4`.
        message: The cause and the way out.

    Example:
        >>> print(pyrail.Fault("tasks.csv, row 4", "it is blank. Fill it in."))
        tasks.csv, row 4: it is blank. Fill it in.
    """

    place: str
    message: str

    def __str__(self) -> str:
        return f"{self.place}: {self.message}" if self.place else self.message


class PyrailError(Exception):
    """An error whose message is meant for the user.

    Attributes:
        exit_code: What the command line exits with.

    Example:
        >>> try:
        ...     pyrail.load("no such thing")
        ... except pyrail.PyrailError as error:
        ...     print(error.exit_code)
        2
    """

    exit_code = 1


class InputError(PyrailError):
    """Bad input or usage.

    Attributes:
        faults: All that were found, each a `Fault`.
        source: What was being read.

    Example:
        >>> try:
        ...     pyrail.load("junction", {"perids": 3})
        ... except pyrail.InputError as error:
        ...     print(error.faults[0].place)
        --set, perids
    """

    exit_code = 2

    def __init__(self, faults: str | Iterable[Fault], source: str = "") -> None:
        self.faults = (Fault("", faults),) if isinstance(faults, str) else tuple(faults)
        self.source = source
        super().__init__(self.faults, source)

    def __str__(self) -> str:
        count = len(self.faults)
        if count == 1 and not self.source:
            return str(self.faults[0])
        where = f" in {self.source}" if self.source else ""
        lines = [f"{count} problem{'s' * (count != 1)}{where}:"]
        lines += [f"  {fault}" for fault in self.faults[:_MOST_FAULTS_SHOWN]]
        if count > _MOST_FAULTS_SHOWN:
            lines.append(f"  and {count - _MOST_FAULTS_SHOWN} more.")
        return "\n".join(lines)


class EngineError(PyrailError):
    """MiniZinc or a solver failed.

    Attributes:
        result: What had been found by then, or None.

    Example:
        >>> try:
        ...     result = pyrail.solve("junction-traffic")
        ... except pyrail.EngineError as error:
        ...     result = error.result
        >>> result.valid
        True
    """

    exit_code = 3
    result: Any = None


class ModelError(EngineError):
    """MiniZinc rejected a model. The message gives its file and line.

    Example:
        >>> model = pyrail.export("junction-traffic", "mine").parent / "traffic" / "route.mzn"
        >>> _ = model.write_text(model.read_text("utf-8") + "constraint nonsense;", "utf-8")
        >>> try:
        ...     pyrail.solve("junction-traffic", models="mine")
        ... except pyrail.ModelError as error:
        ...     print("route.mzn" in str(error))
        True
    """


class OutOfTimeError(PyrailError):
    """The time limit came in the middle of work that has no partial answer."""


def did_you_mean(word: str, known: Iterable[str]) -> str:
    """A sentence, with a leading space, that offers the closest known word; or nothing."""
    by_case = {name.casefold(): name for name in known}
    close = get_close_matches(word.casefold(), by_case, n=1, cutoff=0.7)
    return f' Did you mean "{by_case[close[0]]}"?' if close else ""
