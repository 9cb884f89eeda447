"""Solves and compiles problems, and reads MiniZinc's messages."""

import math
import posixpath
import time
from collections.abc import Callable, Generator, Mapping
from contextlib import closing
from dataclasses import dataclass
from typing import Any

from pyrail.engine.discovery import counts_whole, driver_for, takes_seed
from pyrail.engine.drivers import Job, Message, Poll
from pyrail.engine.dzn import to_dzn
from pyrail.engine.models import Models, amount_folder
from pyrail.engine.overflow import overflow_in
from pyrail.engine.problem import Answer, Effort, Outcome, Problem, Status
from pyrail.errors import EngineError, ModelError, OutOfTimeError

_MIP = ("highs", "coin-bc")
_NARROW = ("gecode", "chuffed")
_OVERFLOW_WORDS = ("outside 32-bit", "out of limits", "may overflow", "invalid integer literal")
_MEMORY_WORDS = ("memory", "alloc", "abort")
# Now and then the WebAssembly compiler corrupts its memory, and fails so on a sound model.
_FLUKE_WORDS = ("cannot find matching declaration", "isa: nullptr", "access out of bounds")
_TRIES = 3
# Solvers write "no bound" as a huge number.
_NO_BOUND = 1e19
_LONGEST_SECONDS = 2_000_000


def _carry_on() -> None:
    pass


@dataclass(frozen=True)
class Engine:
    """A solver and the models that it runs. It can be sent to a worker."""

    models: Models
    solver: str = "highs"
    seed: int = 0

    @property
    def whole_amounts(self) -> bool:
        """Whether `Amount` is `int`, so that the models may differ from the continuous problem."""
        return counts_whole(self.solver)

    def solve(
        self,
        problem: Problem,
        seconds: float,
        *,
        grace: float = 2.0,
        gap: float = 0.0,
        on_answer: Callable[[Answer], None] | None = None,
        poll: Poll = _carry_on,
    ) -> Outcome:
        """Ask the solver to stop after `seconds`, and end it `grace` seconds later.

        A MIP solver also stops within the relative `gap` of its bound. `on_answer` sees each
        better solution. `poll` is called ten times a second, and may raise to end the solve.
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
        if gap and self.solver in _MIP:
            args += ["--relGap", str(gap)]
        reading = _Reading(self.solver, exact=not (gap and self.solver in _MIP))
        with closing(self._stream(problem, args, (), began + seconds + grace, poll)) as messages:
            for message in messages:
                if (answer := reading.take(message)) and on_answer:
                    on_answer(answer)
        return reading.outcome(time.monotonic() - began, seconds)

    def flatten(self, problem: Problem, seconds: float, poll: Poll = _carry_on) -> str:
        """The problem as FlatZinc in JSON."""
        args = ["--compile", "--fzn-format", "json", "--fzn", "flat.fzn", "--no-output-ozn"]
        args += ["--output-mode", "json"]
        deadline = time.monotonic() + seconds
        with closing(self._stream(problem, args, ("flat.fzn",), deadline, poll)) as messages:
            *_, last = messages
        if last["type"] == "overrun":
            raise OutOfTimeError(f"The time limit came while {problem.model} was compiling.")
        return str(last["outputFiles"]["flat.fzn"])

    def _stream(
        self,
        problem: Problem,
        args: list[str],
        outputs: tuple[str, ...],
        deadline: float,
        poll: Poll,
    ) -> Generator[Message]:
        words = ("--solver", self.solver, "-I", amount_folder(self.whole_amounts), *args)
        files, data = self.models.needed_by(problem.model), to_dzn(problem.data)
        for tried in range(_TRIES):
            # Blank lines move things in memory, so that the same fluke does not come again.
            padded = {"data.dzn": data + "\n" * 1000 * tried}
            job = Job((*words, problem.model, "data.dzn"), files | padded, outputs)
            try:
                yield from self._run(job, problem, deadline, poll)
                return
            except EngineError as error:
                if tried + 1 == _TRIES or not any(sign in str(error) for sign in _FLUKE_WORDS):
                    raise

    def _run(self, job: Job, problem: Problem, deadline: float, poll: Poll) -> Generator[Message]:
        complaints: list[str] = []
        with closing(driver_for(self.solver).stream(job, deadline, poll)) as messages:
            for message in messages:
                if message["type"] == "stdout" and self.solver in _NARROW:
                    if excess := overflow_in(message["value"]):
                        raise self._refusal(problem, excess)
                    continue
                if message["type"] == "error" and message.get("what") != "warning":
                    raise self._rejection(problem, message)
                if message.get("statistics", {}).get("method") == "maximize":
                    raise ModelError(f"{self._name(problem.model)} must minimise a cost.")
                if message["type"] == "stderr":
                    complaints = [*complaints[-5:], message["value"].strip()]
                failed = message["type"] == "status" and message["status"] == "ERROR"
                if failed or (message["type"] == "exit" and message["code"] != 0):
                    said = " ".join([*complaints, message.get("message") or ""]).strip()
                    raise self._failure(problem, said)
                yield message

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
        # An error inside the standard library is blamed on the last line of ours that led there.
        places = [entry.get("location") for entry in message.get("stack", [])]
        where = self._name(problem.model)
        for place in filter(None, [*places, message.get("location")]):
            path = posixpath.normpath(str(place.get("filename", "")).replace("\\", "/"))
            for name in self.models.files:
                if path == name or path.endswith(f"/{name}"):
                    where = f"{self._name(name)}, line {place['firstLine']}"
        return ModelError(f"{where}: {message.get('what')}: {message.get('message', '').strip()}")


class _Reading:
    """What one solve has said so far."""

    def __init__(self, solver: str, exact: bool) -> None:
        self._solver, self._exact = solver, exact
        self._answer: Answer | None = None
        self._verdict = ""
        self._bound = -math.inf
        self._statistics: Message = {}

    def take(self, message: Message) -> Answer | None:
        """Note a message; return the solution in it, if that is better."""
        if message["type"] == "status":
            self._verdict = message["status"]
        elif message["type"] == "statistics":
            self._statistics |= message["statistics"]
            # Amid its search COIN-BC may report the bound of a heuristic's subproblem.
            if self._solver == "highs" or (self._solver in _MIP and self._verdict):
                bound = message["statistics"].get("objectiveBound")
                if isinstance(bound, int | float) and abs(bound) < _NO_BOUND:
                    self._bound = bound
        elif message["type"] == "solution":
            values = message["output"]["json"]
            answer = Answer(values, _in_cost(values.get("_objective", 0), values))
            if self._answer is None or answer.objective <= self._answer.objective:
                self._answer = answer
                return answer
        return None

    def outcome(self, seconds: float, allowed: float) -> Outcome:
        flat = {key: n for key, n in self._statistics.items() if key.startswith("flat")}
        compiling = min(seconds, float(flat.get("flatTime", seconds)))
        effort = Effort(
            1,
            compiling,
            seconds - compiling,
            sum(n for key, n in flat.items() if key.endswith("Vars")),
            sum(n for key, n in flat.items() if key.endswith("Constraints")),
        )
        if self._answer is None:
            # COIN-BC also says this when its time ends while it preprocesses.
            cut_short = self._solver == "coin-bc" and seconds >= allowed
            proven = self._verdict == "UNSATISFIABLE" and not cut_short
            return Outcome(Status.INFEASIBLE if proven else Status.UNKNOWN, effort=effort)
        objective = self._answer.objective
        bound = min(objective, _in_cost(self._bound, self._answer.values))
        if self._verdict == "OPTIMAL_SOLUTION" and (self._exact or bound == objective):
            return Outcome(Status.OPTIMAL, self._answer, objective, effort)
        known = bound if math.isfinite(bound) else None
        return Outcome(Status.FEASIBLE, self._answer, known, effort)


def _in_cost(minimised: float, values: Mapping[str, Any]) -> float:
    return float(minimised / values.get("cost_scale", 1) + values.get("cost_offset", 0))
