"""Small models for the engine's tests."""

import numpy as np

from pyrail.engine.models import Models
from pyrail.engine.problem import Problem
from pyrail.engine.solve import Engine

PROBE = Problem("shared/probe.mzn", {})

# A market split: any choice is a solution, and no solver proves the best one in a lifetime.
ENDLESS = """
array[1..7, 1..60] of int: weight;
array[1..60] of var 0..1: pick :: add_to_output;
array[1..7] of var 0..6000: short;
constraint forall (i in 1..7) (
    sum (j in 1..60) (weight[i, j] * pick[j]) + short[i] = sum(weight[i, ..]) div 2
);
solve minimize sum(short);
"""
WEIGHTS = {"weight": np.random.default_rng(1).integers(0, 100, (7, 60))}


def solve(text, solver="highs", data=None, seconds=120, **options):
    engine = Engine(Models({**Models.load().files, "own/model.mzn": text}), solver)
    return engine.solve(Problem("own/model.mzn", data or {}), seconds, **options)
