"""From a solver's messages to its outcome: what it has found, and what it has proven."""

import math
from collections.abc import Mapping
from typing import Any

from pyrail.engine.problem import Answer, Conflict, Effort, Outcome, Status
from pyrail.engine.runtime.drivers import Message

MIP_SOLVERS = ("highs", "coin-bc")
# Solvers write "no bound" as a huge number.
_NO_BOUND = 1e19


class SolverLog:
    """What one solve has said so far."""

    def __init__(self, solver: str, exact: bool) -> None:
        self._solver, self._exact = solver, exact
        self._answer: Answer | None = None
        self._verdict = ""
        self._bound = -math.inf
        self._statistics: Message = {}
        self._conflict: Conflict | None = None

    def take(self, message: Message) -> Answer | None:
        """Note a message; return the solution in it, if that is better."""
        self._conflict = self._conflict or message.get("conflict")
        if message["type"] == "status":
            self._verdict = message["status"]
        elif message["type"] == "statistics":
            self._statistics |= message["statistics"]
            # Amid its search COIN-BC may report the bound of a heuristic's subproblem.
            if self._solver == "highs" or (self._solver in MIP_SOLVERS and self._verdict):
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
        # COIN-BC may take the end of its time for the end of its search.
        cut_short = self._solver == "coin-bc" and seconds >= allowed
        if self._answer is None:
            proven = self._verdict == "UNSATISFIABLE" and not cut_short
            status = Status.INFEASIBLE if proven else Status.UNKNOWN
            return Outcome(status, effort=effort, conflict=self._conflict)
        objective = self._answer.objective
        bound = min(objective, _in_cost(self._bound, self._answer.values))
        finished = self._verdict == "OPTIMAL_SOLUTION"
        if finished and cut_short:
            return Outcome(Status.FEASIBLE, self._answer, None, effort)
        if finished and (self._exact or objective - bound <= 1e-9 * abs(objective)):
            return Outcome(Status.OPTIMAL, self._answer, objective, effort)
        known = bound if math.isfinite(bound) else None
        return Outcome(Status.FEASIBLE, self._answer, known, effort)


def _in_cost(minimised: float, values: Mapping[str, Any]) -> float:
    return float(minimised / values.get("cost_scale", 1) + values.get("cost_offset", 0))
