"""Solves and compiles problems, and reads MiniZinc's messages."""

import posixpath
import time
from collections.abc import Callable, Collection, Generator, Mapping
from contextlib import closing
from dataclasses import dataclass, field

from pyrail.engine.dzn import to_dzn
from pyrail.engine.flatzinc.overflow import overflow_in
from pyrail.engine.models import Models, amount_folder
from pyrail.engine.problem import Answer, Conflict, Outcome, Problem, Status
from pyrail.engine.runtime.discovery import counts_whole, driver_for, embedded_driver, takes_seed
from pyrail.engine.runtime.drivers import Job, Message, NativeDriver, Poll
from pyrail.engine.solver_log import MIP_SOLVERS, SolverLog
from pyrail.errors import EngineError, ModelError, OutOfTimeError

_NARROW = ("gecode", "chuffed")
_OVERFLOW_WORDS = ("outside 32-bit", "out of limits", "may overflow", "invalid integer literal")
_MEMORY_WORDS = ("memory", "alloc", "abort")
_NO_SOLVER = "org.minizinc.mzn-fzn"
_FLAT = "flat.fzn"
_LONGEST_SECONDS = 2_000_000
# What the embedded runtime's 2 GB hold with room to spare; see docs/solvers.md.
_MOST_EMBEDDED_TERMS = 3_000_000

Warn = Callable[[str], None]


def _ignore(_warning: str = "") -> None:
    pass


@dataclass(frozen=True)
class Engine:
    """A solver and the models that it runs. It can be sent to a worker."""

    models: Models
    solver: str = "highs"
    seed: int = 0
    #: The user's flags for MiniZinc, by the solver that they are meant for.
    flags: Mapping[str, tuple[str, ...]] = field(default_factory=dict)

    @property
    def whole_amounts(self) -> bool:
        """Whether `Amount` is `int`, so that the models may differ from the continuous problem."""
        return counts_whole(self.solver)

    def holds(self, terms: int) -> bool:
        """Whether the runtime has the memory for a model with so many terms in its constraints."""
        return terms <= _MOST_EMBEDDED_TERMS or driver_for(self.solver).origin != "embedded"

    def solve(
        self,
        problem: Problem,
        seconds: float,
        *,
        grace: float = 2.0,
        gap: float = 0.0,
        on_answer: Callable[[Answer], None] | None = None,
        poll: Poll = _ignore,
        warn: Warn = _ignore,
    ) -> Outcome:
        """Ask the solver to stop after `seconds`, and end it `grace` seconds later.

        A MIP solver also stops within the relative `gap` of its bound. `on_answer` sees each
        better solution. `poll` is called ten times a second, and may raise to end the solve.
        `warn` gets MiniZinc's warnings about the user's files.
        """
        if seconds <= 0:
            return Outcome(Status.UNKNOWN)
        began = time.monotonic()
        args = ["--output-mode", "json", "--output-objective", "--statistics", "--intermediate"]
        if seconds < _LONGEST_SECONDS:
            args += ["--time-limit", str(max(1, round(seconds * 1000)))]
        if takes_seed(self.solver):
            # Chuffed takes 0 to mean the time of day.
            args += ["--random-seed", str(self.seed % (2**31 - 2) + 1)]
        if self.solver in _NARROW:
            # It comes before the search begins, so checking it costs no second compilation.
            args += ["--output-fzn-to-stdout"]
        if self.solver == "chuffed":
            args += ["--free-search"]
        if gap and self.solver in MIP_SOLVERS:
            args += ["--relGap", str(gap)]
        args += self.flags.get(self.solver, ())
        # A user's flags may set a gap too.
        exact = self.whole_amounts or not (gap or self.flags.get(self.solver))
        log = SolverLog(self.solver, exact)
        driver, deadline = driver_for(self.solver), began + seconds + grace
        with closing(self._stream(driver, problem, args, deadline, poll, warn)) as messages:
            for message in messages:
                if (answer := log.take(message)) and on_answer:
                    on_answer(answer)
        return log.outcome(time.monotonic() - began, seconds)

    def satisfy(self, problem: Problem, seconds: float, poll: Poll = _ignore) -> Status:
        """Whether a problem has a solution. It stops at the first."""

        def stop(_: Answer) -> None:
            raise StopIteration

        try:
            return self.solve(problem, seconds, on_answer=stop, poll=poll).status
        except StopIteration:
            return Status.FEASIBLE

    def flatten(
        self,
        problem: Problem,
        seconds: float,
        poll: Poll = _ignore,
        warn: Warn = _ignore,
        standard: bool = False,
    ) -> str:
        """The problem as FlatZinc in JSON.

        `standard` leaves it as it was stated: by the standard library in place of the solver's,
        and with a constraint for each change of a domain.
        """
        args = ["--compile", "--fzn-format", "json", "--fzn", _FLAT, "--no-output-ozn"]
        args += ["--output-mode", "json", *(["-g"] if standard else [])]
        return str(self._compile(problem, args, seconds, poll, warn)["outputFiles"][_FLAT])

    def verify(self, problem: Problem, seconds: float, poll: Poll, warn: Warn) -> None:
        """Raise `ModelError` for a fault of syntax or type. Nothing is compiled."""
        self._compile(problem, ["--model-check-only"], seconds, poll, warn)

    def _compile(
        self, problem: Problem, args: list[str], seconds: float, poll: Poll, warn: Warn
    ) -> Message:
        job, driver = (
            (problem, args, time.monotonic() + seconds, poll, warn),
            driver_for(self.solver),
        )
        try:
            *_, last = self._stream(driver, *job)
        except EngineError as error:
            if isinstance(error, ModelError) or driver.origin == "embedded":
                raise
            # Debian's build of 2.10.0 aborts while it writes some models as JSON.
            *_, last = self._stream(embedded_driver(), *job)
        if last["type"] == "overrun":
            raise OutOfTimeError(f"The time limit came while {problem.model} was compiling.")
        return last

    def _stream(
        self,
        driver: NativeDriver,
        problem: Problem,
        args: list[str],
        deadline: float,
        poll: Poll,
        warn: Warn,
    ) -> Generator[Message]:
        """MiniZinc's messages. A fault or a crash is raised, and a warning passed on."""
        if not self.holds(problem.terms):
            raise EngineError(
                f"{self._name(problem.model)} would have about {problem.terms:,} terms, more than"
                " the embedded runtime's 2 GB hold. An installed MiniZinc has no such limit."
            )
        solver = _NO_SOLVER if "-g" in args else self.solver
        options = ("--solver", solver, "-I", amount_folder(self.whole_amounts), *args)
        data = {"data.dzn": to_dzn(self.models.data_for(problem))}
        files = self.models.needed_by(problem.model) | data
        job = Job((*options, problem.model, *data), files, (_FLAT,) if _FLAT in args else ())
        complaints: list[str] = []
        with closing(driver.stream(job, deadline, poll)) as messages:
            for message in messages:
                if message["type"] == "stdout" and self.solver in _NARROW:
                    if excess := overflow_in(message["value"]):
                        raise self._refusal(problem, excess)
                    continue
                if "warning" in (message["type"], message.get("what")):
                    message["conflict"] = self._note(message, warn)
                elif message["type"] == "error":
                    raise self._rejection(problem, message)
                if message.get("statistics", {}).get("method") == "maximize":
                    raise ModelError(f"{self._name(problem.model)} must minimise a cost.")
                if "UNBOUNDED" in message.get("status", ""):
                    raise self._unbounded(problem, message["status"])
                if message["type"] == "stderr":
                    complaints = [*complaints[-5:], message["value"].strip()]
                failed = message["type"] == "status" and message["status"] == "ERROR"
                if failed or (message["type"] == "exit" and message["code"] != 0):
                    said = " ".join([*complaints, message.get("message") or ""]).strip()
                    raise self._failure(problem, said)
                yield message

    def _note(self, warning: Message, warn: Warn) -> Conflict | None:
        """Pass on a warning about a user's file. One that there is no solution is returned."""
        users = {**self.models.edited, **self.models.own_labels}
        if not (place := _place(warning, users)):
            return None
        said = " ".join(str(warning.get("message", "")).split())
        if "inconsistency" not in said:
            warn(f"{users[place[0]]}, line {place[1]}: MiniZinc warns: {said}")
            return None
        stack = warning.get("stack", [])
        return Conflict(*place, ", ".join(s["description"] for s in stack if s.get("isCompIter")))

    def _unbounded(self, problem: Problem, status: str) -> ModelError:
        rules = self.models.has_rules(problem.model)
        name = "With your rules the model" if rules else self._name(problem.model)
        return ModelError(
            f"{name} {'has no solution, or ' * (status != 'UNBOUNDED')}is unbounded: its cost can"
            " fall without end. Give each variable a lower and an upper bound."
        )

    def _name(self, model: str) -> str:
        return self.models.edited.get(model, model)

    def _refusal(self, problem: Problem, excess: str) -> EngineError:
        return EngineError(
            f"{self._name(problem.model)} could overflow the 32-bit integers of {self.solver}:"
            f" {excess}. Use highs or coin-bc, or smaller costs and amounts."
        )

    def _failure(self, problem: Problem, said: str) -> EngineError:
        if self.solver in _NARROW and any(words in said for words in _OVERFLOW_WORDS):
            return self._refusal(problem, said)
        short_of_memory = not said or any(words in said.lower() for words in _MEMORY_WORDS)
        return EngineError(
            f"{self.solver} crashed or ran out of memory on {self._name(problem.model)}."
            " Try another solver"
            + (", or an installed MiniZinc, which is not held to 2 GB." if short_of_memory else ".")
            + (f" It said: {said}" if said else "")
        )

    def _rejection(self, problem: Problem, message: Message) -> EngineError:
        if not (message.get("location") or message.get("stack")):
            return self._failure(problem, message.get("message", "").strip())
        models = self.models
        labels = {name: name for name in models.files} | {**models.edited, **models.own_labels}
        # A user's line comes first, even if the fault shows in one of ours that it calls.
        place = _place(message, models.own_labels) or _place(message, labels)
        where = f"{labels[place[0]]}, line {place[1]}" if place else self._name(problem.model)
        return ModelError(f"{where}: {message.get('what')}: {message.get('message', '').strip()}")


def _place(message: Message, files: Collection[str]) -> tuple[str, int] | None:
    """The last file and line among `files` on the way to what a message speaks of."""
    places = [
        *(entry.get("location") for entry in message.get("stack", [])),
        message.get("location"),
    ]
    for place in filter(None, reversed(places)):
        path = posixpath.normpath(str(place.get("filename", "")).replace("\\", "/"))
        for name in files:
            if path == name or path.endswith(f"/{name}"):
                return name, place["firstLine"]
    return None
