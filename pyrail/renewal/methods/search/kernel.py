"""Marks the functions that numba compiles for the search.

They are plain Python until `jit.py` is imported, so a first schedule waits for no compiler.
"""

from collections.abc import Callable
from typing import Any, TypeVar

import numpy as np

# Their types tell `jit.py` what to compile for: these have two dimensions, and all others one.
IntTable = np.ndarray[tuple[int, int], np.dtype[np.int64]]
ShortTable = np.ndarray[tuple[int, int], np.dtype[np.int32]]
FloatTable = np.ndarray[tuple[int, int], np.dtype[np.float64]]
SingleTable = np.ndarray[tuple[int, int], np.dtype[np.float32]]
FlagTable = np.ndarray[tuple[int, int], np.dtype[np.bool_]]

F = TypeVar("F", bound=Callable[..., Any])

#: Whether each is compiled into its callers.
KERNELS: dict[Callable[..., Any], bool] = {}


def kernel(function: F) -> F:
    """It may make no array: counting references would take most of its time."""
    KERNELS[function] = False
    return function


def inlined(function: F) -> F:
    """A kernel of an inner loop, where handing over its bundles would take longer than its work."""
    KERNELS[function] = True
    return function
