import random
from itertools import combinations

import pytest

import pyrail
from pyrail.disruption.rules.horizon import Horizon
from pyrail.disruption.rules.plan import Plan
from pyrail.disruption.rules.platforms import Platforms
from tests.disruption.cases import random_railway


@pytest.mark.parametrize("seed", range(15))
def test_as_few_holds_as_can_be_are_left_without_a_platform(seed):
    horizon = Horizon(pyrail.load(random_railway(seed)).data)
    platforms, draw = Platforms(horizon), random.Random(seed)
    standing = {2 * run: draw.randrange(25) for run in range(len(horizon.counted))}
    plan = Plan(horizon, frozenset(), {}, standing)
    fewest = sum(
        next(
            size
            for size in range(len(events) + 1)
            for out in combinations(events, size)
            if not any(platforms.crowds(plan, station, out))
        )
        for station, events in platforms.events.items()
    )
    assert platforms.breaches(plan) == fewest
