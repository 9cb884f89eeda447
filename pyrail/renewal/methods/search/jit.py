"""The search's kernels, compiled by numba and kept on disk. Importing this takes a second."""

import hashlib
import inspect
from pathlib import Path
from typing import Any, get_args, get_type_hints

import numpy as np
from numba import njit
from numba.extending import register_jitable

from pyrail.engine.matrix import Ints
from pyrail.renewal.methods.search.annealing import Moves, anneal, put_all
from pyrail.renewal.methods.search.kernel import KERNELS
from pyrail.renewal.methods.search.state import State, Traffic

for _function, _inlined in KERNELS.items():
    register_jitable(_nrt=False, error_model="numpy", forceinline=_inlined)(_function)


def _advance(
    state: State, traffic: Traffic, moves: Moves, schedule: Ints, tries: int, heat: float, seed: int
) -> float:
    """Go to a schedule, anneal from there, and return the change in cost."""
    np.random.seed(seed)
    return put_all(state, traffic, schedule) + anneal(state, traffic, moves, tries, heat)


# numba would notice a change in this file alone, so the kernels' files name its cache.
_files = sorted({inspect.getfile(function) for function in KERNELS})
_digest = hashlib.sha256(b"".join(Path(file).read_bytes() for file in _files)).hexdigest()
_advance.__qualname__ += f"_{_digest[:12]}"
advance = njit(cache=True, nogil=True)(_advance)


def is_compiled() -> bool:
    return any(Path(str(advance.stats.cache_path)).glob(f"*{_advance.__qualname__}*.nbi"))


def warm_up() -> None:
    """Have numba compile the search and keep it, by a call with nothing to do."""
    advance(_empty(State), _empty(Traffic), _empty(Moves), _empty(Ints), 0, 0.0, 0)


def _empty(kind: Any) -> Any:
    if hasattr(kind, "_fields"):
        return kind(*map(_empty, get_type_hints(kind).values()))
    if kind in (int, float, bool):
        return kind()
    *shape, dtype = get_args(kind)
    rank = 2 if shape == [tuple[int, int]] else 1
    return np.zeros((0,) * rank, (get_args(dtype) or [dtype])[0])
