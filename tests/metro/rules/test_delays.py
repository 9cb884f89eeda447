from dataclasses import replace

from hypothesis import given, settings
from hypothesis import strategies as st

import pyrail
from pyrail.metro.check.breaches import breaches
from pyrail.metro.check.delays import KnockOn
from pyrail.metro.data.instance import Delay
from pyrail.metro.rules.delays import propagate_all
from tests.metro.cases import SEVEN

EXAMPLE = pyrail.load("two-lines").data
DELAY = st.tuples(
    st.sampled_from(
        [("Red", s) for s in ("WES", "MAR", "EAS")] + [("Blue", "CEN"), ("Blue", "NOR")]
    ),
    st.integers(SEVEN, SEVEN + 7000),
    st.integers(0, 1500),
)


@settings(max_examples=60)
@given(st.lists(DELAY, min_size=1, max_size=4))
def test_spreading_delays_leaves_the_past_alone_and_breaks_no_rule_without_need(rows):
    metro = replace(EXAMPLE, delays=tuple(Delay(*at, time, s) for at, time, s in rows))
    plan = propagate_all(metro, metro.regular)
    assert [breach for breach in breaches(metro, plan) if not breach.forced] == []
    learned = min((hold.time for hold in KnockOn(metro, plan).holds), default=10**6)
    for before, after in zip(metro.regular, plan, strict=True):
        assert (after.departure >= before.departure).all()
        assert (after.departure == before.departure)[before.departure <= learned].all()
