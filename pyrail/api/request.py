"""The options of a solve, checked and with their defaults, for every command that solves."""

import os
from contextlib import closing, suppress
from dataclasses import dataclass, replace
from functools import reduce
from operator import add
from pathlib import Path
from typing import Any

from pyrail.api.load import Instance, load
from pyrail.core.context import Context
from pyrail.core.own_rules import OwnRules
from pyrail.core.result import Result
from pyrail.core.run import Run
from pyrail.engine.model_folder import ModelFolder
from pyrail.engine.models import Models
from pyrail.engine.problem import Problem, Status
from pyrail.engine.runtime.discovery import choose_solver
from pyrail.engine.solve import Engine
from pyrail.engine.solver_options import verify_flags
from pyrail.engine.syntax import declared_in
from pyrail.engine.workers import Workers
from pyrail.errors import InputError, ModelError, did_you_mean
from pyrail.files.write import settings_record

# A time limit holds to within 10% or 5 s. Work in hand may use half of that.
_LEEWAY_SHARE, LEEWAY_SECONDS = 0.05, 2.5


def check_time_limit(seconds: float | None) -> None:
    if seconds is not None and not seconds > 0:
        raise InputError(f"The time limit must be above 0 seconds, not {seconds:g}.")


@dataclass(frozen=True)
class Request:
    """One solve. It holds all that it needs, so it can be sent to a worker."""

    instance: Instance
    method: str
    solver: str
    time_limit: float
    seed: int
    models: Models
    #: For MiniZinc, with this solver.
    flags: tuple[str, ...] = ()

    @classmethod
    def of(
        cls,
        instance: Instance,
        method: str | None,
        solver: str,
        time_limit: float | None,
        seed: int,
        models: str | os.PathLike[str] | None,
        flags: tuple[str, ...] = (),
    ) -> "Request":
        """From what a user gave, with defaults filled in. Raises `InputError`."""
        known = instance.planner.methods
        chosen = method.strip().lower() if method else next(iter(known))
        if chosen not in known:
            raise InputError(
                f'{instance.kind} has no method "{method}".{did_you_mean(chosen, known)}'
                f" It has {', '.join(known)}."
            )
        check_time_limit(time_limit)
        if seed < 0:
            raise InputError(f"The seed must be 0 or more, not {seed}.")
        edited = Models.load()
        if models:
            instance, edited = _with_folder(instance, ModelFolder(Path(models).expanduser()))
        limit = time_limit or instance.settings.time_limit
        return cls(instance, chosen, solver, limit, seed, edited, flags)

    def engine(self) -> tuple[Engine, OwnRules | None]:
        """An engine that is ready to run, and the own rules that its models hold."""
        solver, own = choose_solver(self.solver), self.instance.own_rules(self.models)
        verify_flags(solver, self.flags)
        models = own.models if own else self.models
        return Engine(models, solver, self.seed, {solver: self.flags}), own

    @property
    def title(self) -> str:
        title = f"{self.instance.name}, by the method {self.method}"
        return "".join(letter if letter.isprintable() else " " for letter in title)

    def run(self, workers: Workers, began: float) -> Run:
        """A run that is ready for its method."""
        (engine, own), deadline = self.engine(), began + self.time_limit
        cutoff = deadline + max(LEEWAY_SECONDS, _LEEWAY_SHARE * self.time_limit)
        return Run(engine, workers, self.method, deadline, cutoff=cutoff, own=own, began=began)

    def result(self, **fields: Any) -> Result:
        """A result of this request. With no fields, one that has found nothing."""
        blank = Result(
            kind=self.instance.kind,
            name=self.instance.name,
            method=self.method,
            solver=self.solver,
            status=Status.UNKNOWN,
            settings=settings_record(self.instance.settings),
            seed=self.seed,
        )
        return replace(blank, **fields)

    def standalone_problem(self, run: Run) -> Problem | None:
        standalone = self.instance.planner.standalone
        return standalone.problem(self.instance.data, run) if standalone else None


def _with_folder(instance: Instance, folder: ModelFolder) -> tuple[Instance, Models]:
    """What a user has added to the models joins the own rules, if it keeps to the vocabulary."""
    if folder.rules and not instance.rules:
        instance = load(instance, rules=folder.rules)
    elif folder.rules and folder.rules.stat().st_mtime > _exported(folder.rules) + 5:
        folder.warnings += (f"{folder.rules} is not read, as the instance has rules of its own.",)
    if vocabulary := instance.planner.vocabulary:
        names = declared_in(Models.load().needed_by(vocabulary.model).values())
        if added := folder.additions(vocabulary.model.partition("/")[0], names):
            files = [*filter(None, [instance.rules]), *added.values()]
            ruled = replace(instance, rules=reduce(add, files))
            models = folder.models(as_rules=added)
            with suppress(InputError, ModelError), closing(Workers(1)) as pool:
                if own := ruled.own_rules(models):
                    own.verify(Context(Engine(models), pool))
                return ruled, models
    return instance, folder.models()


def _exported(rules: Path) -> float:
    return min(path.stat().st_mtime for path in rules.parent.iterdir())
