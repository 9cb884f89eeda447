"""What a method's exact model offers to the steps that all methods share."""

from typing import Protocol

from pyrail.engine.problem import Problem, Status
from pyrail.renewal.models.domains import Domains


class Exact(Protocol):
    def problem(self, domains: Domains) -> Problem: ...

    def solve(self, domains: Domains, step: str, seconds: float) -> Status:
        """Optimal or infeasible if that is proven, for these domains."""
