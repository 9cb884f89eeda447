"""The models of the search, each on its own."""

import numpy as np
from pytest import approx

import pyrail
from pyrail.core.run import Run
from pyrail.engine.models import Models
from pyrail.engine.solve import Engine
from pyrail.engine.workers import Workers
from pyrail.renewal.data.activities import activities_of
from pyrail.renewal.methods.repair import Repairer
from pyrail.renewal.models.domains import domains_of
from pyrail.renewal.models.master import Move, master_problem
from tests.renewal.tiny import PAIR, TINY, renewal
from tests.traffic.tiny import frame


def test_two_moves_that_change_one_day_exclude_each_other():
    # P may join Q, or Q may join P, and either saves 24. Both at once would only swap them.
    domains = domains_of(activities_of(pyrail.load(TINY).data))
    moves = [Move(np.array([w]), np.array([to]), {0, 2}, -24) for w, to in ((0, 3), (1, 1))]
    problem = master_problem(domains, np.array([1, 3]), 48, moves)
    answer = Run(Engine(Models.load()), Workers(1)).solve(problem).answer
    assert answer["start"] in ([1, 1], [3, 3])
    assert answer.objective == approx(26)


def test_mending_restores_a_rest_that_is_too_short():
    rows = [("P", "W", 1, 2), ("P", "V", 1, 0), ("Q", "W", 1, 0)]
    draft = renewal(PAIR | {"tasks": frame("project task length min_rest", *rows)}, periods=9)
    domains = domains_of(activities_of(pyrail.load(draft).data))
    repairer = Repairer(domains, Run(Engine(Models.load()), Workers(1)))
    assert repairer.repair(np.array([4, 6, 1]), 600).tolist() in ([3, 6, 1], [4, 7, 1])
