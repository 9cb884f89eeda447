"""Compiles `route.mzn` once, with demand and capacity left open, and keeps it on disk."""

import hashlib
import os
import time
import zipfile
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import fields, replace
from itertools import pairwise
from pathlib import Path

import numpy as np
from scipy import sparse

from pyrail.core.context import Context
from pyrail.engine.cache import cache_folder
from pyrail.engine.dzn import to_dzn
from pyrail.engine.matrix import Floats, Matrix, read_matrix
from pyrail.engine.problem import Effort, Problem
from pyrail.errors import InputError, ModelError
from pyrail.traffic.data.instance import Railway
from pyrail.traffic.models.route import DAY_TABLES, ROUTE_MODEL, route_problem, unlist
from pyrail.version import __version__

#: Links of all routes, times the periods of a day. Sweden has 434,000.
MOST_PASSAGES = 40_000_000
# What one compilation takes on, in the same unit, which bounds its memory.
_BATCH = 110_000
_KEPT_FILES = 24


def compile_routes(railway: Railway, context: Context) -> Matrix | None:
    """The matrix for every type of day; None if compiling proves it infeasible."""
    most_wanted = railway.most_wanted
    sizes = np.zeros(len(railway.relations))
    for route in railway.routes:
        sizes[route.relation] += (len(route.nodes) - 1) * railway.periods
    if sizes.sum() > MOST_PASSAGES:
        raise InputError(
            f"The routes' links times the periods of a day come to {sizes.sum():,.0f}, and the"
            f" limit is {MOST_PASSAGES:,}. Raise traffic_period_hours, or give fewer routes."
        )
    capacity, models = railway.with_slow_orders(railway.capacity()), context.engine.models
    whole = route_problem(railway, most_wanted, capacity, left_open=True)
    key = f"{__version__}{models.digest(ROUTE_MODEL)}{to_dzn(whole.data)}"
    path = cache_folder() / "matrices" / f"{hashlib.sha256(key.encode()).hexdigest()[:32]}.npz"
    began = time.monotonic()
    matrix = _read(path)
    if matrix is None:
        # A user's rule may tie relations together, so an edited model is compiled whole.
        count = 1 if models.is_edited(ROUTE_MODEL) else int(sizes.sum() // _BATCH) + 1
        cuts = np.searchsorted(sizes.cumsum(), np.arange(1, count) * sizes.sum() / count)
        batches = [range(*ends) for ends in pairwise(sorted({0, *cuts.tolist(), len(sizes)}))]
        problems = [route_problem(railway, most_wanted, capacity, b, True) for b in batches]
        parts = context.in_threads(lambda problem: _compile(problem, context), problems)
        if None not in parts:
            matrix = _join([part for part in parts if part])
            _write(path, matrix)
    rows, columns = matrix.rows.shape if matrix else (0, 0)
    effort = Effort(1, time.monotonic() - began, 0.0, columns, rows)
    context.note(replace(whole, data={**whole.data, "left_open": False}), "highs", effort)
    return matrix


def _compile(problem: Problem, context: Context) -> Matrix | None:
    engine = replace(context.engine, solver="highs")
    name = engine.models.edited.get(ROUTE_MODEL, ROUTE_MODEL)
    matrix = read_matrix(engine.flatten(problem, context.remaining, context.poll), name)
    if matrix is None:
        return None
    if "day" not in matrix.columns:
        raise ModelError(f'{name} must keep the list "day", which is what pyrail reads.')
    if (matrix.whole & (matrix.lower < matrix.upper)).any():
        raise ModelError(f"{name} must stay a linear program, with no whole-number variable.")
    return replace(matrix, columns=unlist(matrix.columns["day"], problem.data))


def _join(parts: Sequence[Matrix]) -> Matrix:
    """Batches of relations side by side. Their rows on one track's capacity add up."""
    if len(parts) == 1:
        return parts[0]
    starts = np.cumsum([0, *(len(part.cost) for part in parts)])
    columns = {
        name: np.concatenate([p.columns[name] + at for p, at in zip(parts, starts, strict=False)])
        for name in DAY_TABLES
    }
    slots = len(parts[0].columns["capacity"])
    rows = sparse.block_diag([part.rows for part in parts], format="csr")
    on = rows[:, columns["capacity"]].tocoo()
    own = np.setdiff1d(np.arange(rows.shape[0]), on.row)
    gather = sparse.csr_array((-1 / on.data, (on.col % slots, on.row)), (slots, rows.shape[0]))
    flows = np.ones(starts[-1])
    flows[columns["capacity"]] = 0
    columns["capacity"], spare = np.split(columns["capacity"], [slots])
    limits = sparse.csr_array(
        (-np.ones(slots), (np.arange(slots), columns["capacity"])), (slots, starts[-1])
    )
    shared = gather @ rows @ sparse.diags_array(flows) + limits

    def joined(name: str) -> Floats:
        return np.concatenate([getattr(part, name) for part in parts])

    upper = joined("upper")
    upper[spare] = 0
    return Matrix(
        sparse.csr_array(sparse.vstack([rows[own], shared], format="csr")),
        np.concatenate([joined("row_lower")[own], np.full(slots, -np.inf)]),
        np.concatenate([joined("row_upper")[own], gather @ joined("row_upper")]),
        joined("cost"),
        sum(part.offset for part in parts),
        joined("lower"),
        upper,
        np.zeros(starts[-1], dtype=bool),
        columns,
    )


_PLAIN = [field.name for field in fields(Matrix) if field.name not in ("rows", "columns")]


def _read(path: Path) -> Matrix | None:
    try:
        with np.load(path) as kept:
            plain = {name: kept[name] for name in _PLAIN}
            shape = (len(plain["row_lower"]), len(plain["cost"]))
            rows = sparse.csr_array((kept["data"], kept["indices"], kept["indptr"]), shape)
            columns = {name: kept[f"columns_{name}"] for name in DAY_TABLES}
    except (OSError, ValueError, KeyError, EOFError, zipfile.BadZipFile):
        return None
    with suppress(OSError):
        path.touch()
    plain["offset"] = float(plain["offset"])
    return Matrix(rows=rows, columns=columns, **plain)


def _write(path: Path, matrix: Matrix) -> None:
    arrays = {name: getattr(matrix, name) for name in _PLAIN}
    arrays |= {name: getattr(matrix.rows, name) for name in ("data", "indices", "indptr")}
    arrays |= {f"columns_{name}": matrix.columns[name] for name in DAY_TABLES}
    draft = path.with_suffix(f".{os.getpid()}-{id(matrix)}.npz")
    # A full or read-only cache costs only the time to compile again.
    with suppress(OSError):
        path.parent.mkdir(exist_ok=True)
        np.savez(draft, **arrays)
        draft.replace(path)
        # Large files are counted apart, so that many small ones do not push them out.
        files = sorted(path.parent.iterdir(), key=lambda file: file.stat().st_mtime, reverse=True)
        large = [file for file in files if file.stat().st_size > 1_000_000]
        small = [file for file in files if file not in large]
        for stale in large[_KEPT_FILES:] + small[10 * _KEPT_FILES :]:
            stale.unlink()
