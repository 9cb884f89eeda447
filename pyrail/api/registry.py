"""The planners, by kind. Each is imported when it is first asked for."""

from collections.abc import Iterator, Mapping
from importlib import import_module
from typing import Any

from pyrail.core.planner import Planner
from pyrail.files.schema import Schema

KINDS = ("renewal", "traffic", "disruption", "metro", "cargo")


class _Planners(Mapping[str, Planner[Any]]):
    def __getitem__(self, kind: str) -> Planner[Any]:
        if kind not in KINDS:
            raise KeyError(kind)
        planner: Planner[Any] = import_module(f"pyrail.{kind}.planner").PLANNER
        return planner

    def __iter__(self) -> Iterator[str]:
        return iter(KINDS)

    def __len__(self) -> int:
        return len(KINDS)


class _Schemas(Mapping[str, Schema]):
    def __getitem__(self, kind: str) -> Schema:
        return PLANNERS[kind].schema

    def __iter__(self) -> Iterator[str]:
        return iter(KINDS)

    def __len__(self) -> int:
        return len(KINDS)


PLANNERS: Mapping[str, Planner[Any]] = _Planners()
SCHEMAS: Mapping[str, Schema] = _Schemas()
