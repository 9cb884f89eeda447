"""The planners, by kind. Each is imported when it is first asked for."""

from collections.abc import Callable, Iterator, Mapping
from importlib import import_module
from typing import Any, TypeVar

from pyrail.core.planner import Planner
from pyrail.files.schema import Schema

KINDS = ("renewal", "traffic", "disruption", "metro", "cargo")

T = TypeVar("T")


class _ByKind(Mapping[str, T]):
    def __init__(self, pick: Callable[[Planner[Any]], T]) -> None:
        self._pick = pick

    def __getitem__(self, kind: str) -> T:
        if kind not in KINDS:
            raise KeyError(kind)
        return self._pick(import_module(f"pyrail.{kind}.planner").PLANNER)

    def __iter__(self) -> Iterator[str]:
        return iter(KINDS)

    def __len__(self) -> int:
        return len(KINDS)


PLANNERS: Mapping[str, Planner[Any]] = _ByKind(lambda planner: planner)
SCHEMAS: Mapping[str, Schema] = _ByKind(lambda planner: planner.schema)
