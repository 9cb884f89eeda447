"""Reads the parts of FlatZinc in JSON."""

import math
from collections.abc import Mapping, Sequence
from typing import Any

Constraint = Mapping[str, Any]


def constraints_of(flat: Mapping[str, Any]) -> list[Constraint]:
    """Its constraints, with arrays written out, and an equation for each variable with a value."""
    arrays = {name: array["a"] for name, array in flat["arrays"].items()}
    for constraint in flat["constraints"]:
        args = constraint["args"]
        args[:] = [arrays.get(arg, arg) if type(arg) is str else arg for arg in args]
    return [*flat["constraints"]] + [
        {"id": "float_eq", "args": [name, variable["rhs"]], "defines": name}
        for name, variable in flat["variables"].items()
        if "rhs" in variable
    ]


def range_of(variable: Mapping[str, Any]) -> tuple[float, float]:
    domain = variable.get("domain") or [[-math.inf, math.inf]]
    return (0, 1) if variable["type"] == "bool" else (float(domain[0][0]), float(domain[-1][-1]))


def as_linear(kind: str, args: Sequence[Any]) -> tuple[list[float], list[Any], float, float] | None:
    """The factors, terms and two limits of a FlatZinc constraint that is linear."""
    if kind in ("int_lin_le", "float_lin_le", "int_lin_eq", "float_lin_eq"):
        return args[0], args[1], args[2] if kind.endswith("eq") else -math.inf, args[2]
    if kind in ("int_eq", "float_eq", "bool_eq", "int2float", "bool2int"):
        return [1, -1], [*args], 0, 0
    if kind in ("int_le", "float_le", "bool_le", "int_lt", "bool_lt"):
        return [1, -1], [*args], -math.inf, -kind.endswith("lt")
    if kind == "bool_not":
        return [1, 1], [*args], 1, 1
    if kind == "bool_clause":
        true, false = args
        return [-1.0] * len(true) + [1.0] * len(false), [*true, *false], -math.inf, len(false) - 1
    return None
