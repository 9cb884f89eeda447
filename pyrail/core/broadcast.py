"""Large, unchanging data that many jobs need, sent to each worker only once."""

import pickle
import uuid
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any, Generic, TypeVar

from pyrail.core.context import Context

C = TypeVar("C")
T = TypeVar("T")
R = TypeVar("R")

_MOST_HELD = 4
# In a worker: the broadcasts that it has received, oldest first.
_held: dict[str, Any] = {}


@dataclass(frozen=True)
class _Job:
    key: str
    packed: bytes | None
    function: Callable[[Any, Any], Any]
    item: Any


def _do(job: _Job) -> list[Any]:
    """The result in a list, which is empty if this worker lacks the data."""
    content = _held.get(job.key)
    if content is None:
        if job.packed is None:
            return []
        content = _held[job.key] = pickle.loads(job.packed)
        for key in list(_held)[:-_MOST_HELD]:
            _held.pop(key, None)
    return [job.function(content, job.item)]


class Broadcast(Generic[C]):
    def __init__(self, content: C) -> None:
        self.content, self._key = content, uuid.uuid4().hex

    @cached_property
    def _packed(self) -> bytes:
        return pickle.dumps(self.content, pickle.HIGHEST_PROTOCOL)

    def map(
        self,
        context: Context,
        function: Callable[[C, T], R],
        items: Sequence[T],
        here: bool = False,
    ) -> list[R]:
        """`function` of the content and each item: on the workers, or `here` if that is quicker."""
        results: dict[int, R] = {}
        if here or (context.workers.count == 1 and not context.workers.cluster):
            for i, item in enumerate(items):
                context.poll()
                results[i] = function(self.content, item)
        send = "_packed" not in self.__dict__
        while waiting := [i for i in range(len(items)) if i not in results]:
            # One job for each worker carries the data. Any that find it missing go again.
            carrying = context.workers.count * send
            jobs = [
                _Job(self._key, self._packed if n < carrying else None, function, items[i])
                for n, i in enumerate(waiting)
            ]
            for i, done in zip(waiting, context.map(_do, jobs), strict=True):
                results |= dict.fromkeys([i], done[0]) if done else {}
            send = True
        return [results[i] for i in range(len(items))]
