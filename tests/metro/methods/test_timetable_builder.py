import numpy as np

import pyrail
from pyrail.metro.methods.mpc.incumbent import Incumbent
from pyrail.metro.methods.mpc.timetable_builder import build_from_frequencies


def test_frequencies_that_overfill_a_shared_platform_are_thinned_on_both_lines():
    # 43 trains of 160 s each fit in two hours, but not when each line spaces its own evenly.
    metro = pyrail.load("two-lines").data
    regular = Incumbent.of(metro, metro.regular)
    wanted = np.array([[5, 5, 5, 5], [5, 5, 5, 5], [5, 6, 6, 6], [5, 6, 6, 5]])
    kept = regular.begun(metro.groups[0], metro.settings.start - 40)
    plan = regular.changed(
        build_from_frequencies(regular.forecast, kept, metro.phase_edges, wanted)
    )
    assert plan.flaws == (0, 0)
    assert all(
        len(trips) > len(fewer) for trips, fewer in zip(plan.plan, metro.regular, strict=True)
    )
    assert plan.cost < 0.9 * regular.cost
