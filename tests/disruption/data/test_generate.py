import pandas as pd

import pyrail
from pyrail.disruption.data.generate import generate


def test_scale_one_is_about_the_size_of_the_paper():
    instance = pyrail.load(generate(1, 0))
    result = pyrail.solve(instance, time_limit=0.01, workers=1)
    assert result.valid
    assert 900 < result.metrics["runs"] < 1250
    assert instance.data.warnings == ()
    pd.testing.assert_frame_equal(*(generate(1, 3).tables["timetable"] for _ in range(2)))
