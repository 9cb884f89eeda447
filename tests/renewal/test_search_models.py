"""The models of the search, each on its own."""

import numpy as np
from pytest import approx

import pyrail
from pyrail.core.run import Run
from pyrail.engine.models import Models
from pyrail.engine.solve import Engine
from pyrail.engine.workers import Workers
from pyrail.renewal.methods.incumbent import Incumbent
from pyrail.renewal.methods.lower_level import lower_level
from pyrail.renewal.methods.pricing import TrafficPricing
from pyrail.renewal.methods.repair import Mender
from pyrail.renewal.methods.search.master import master_problem, moves_to
from pyrail.renewal.models.domains import options_of
from pyrail.renewal.models.footprints import workdays_of
from tests.renewal.tiny import PAIR, TINY, renewal
from tests.traffic.tiny import frame


def test_two_moves_that_change_one_day_exclude_each_other():
    # P may join Q, or Q may join P, and either saves 24. Both at once would only swap them.
    instance, run = pyrail.load(TINY).data, Run(Engine(Models.load()), Workers(1))
    pricing = TrafficPricing(workdays_of(instance), lower_level(instance, run), run)
    incumbent, apart = Incumbent(options_of(instance), pricing, run, None), np.array([1, 3])
    incumbent.consider(apart, "start")
    moves = [move for day in (1, 3) for move in moves_to(np.full(2, day), apart, pricing.workdays)]
    answer = run.solve(master_problem(incumbent, apart, moves)).answer
    assert answer["start"] in ([1, 1], [3, 3])
    assert answer.objective == approx(26)


def test_mending_restores_a_rest_that_is_too_short():
    rows = [("P", "W", 1, 2), ("P", "V", 1, 0), ("Q", "W", 1, 0)]
    draft = renewal(PAIR | {"tasks": frame("project task length min_rest", *rows)}, periods=9)
    mender = Mender(options_of(pyrail.load(draft).data), Run(Engine(Models.load()), Workers(1)))
    assert mender.mend(np.array([4, 6, 1]), 600).tolist() in ([3, 6, 1], [4, 7, 1])
