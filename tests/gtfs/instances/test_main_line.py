import pandas as pd
import pytest

import pyrail
from tests.gtfs.feeds import TRIPS, every, feed_files, imported


def test_todays_traffic_runs_undisturbed(tmp_path):
    trips = TRIPS | {"ic/X": "A 23:50, D 24:10"}
    result = imported(tmp_path, feed_files(trips, frequencies=every(5, "local", "back")), "traffic")
    assert result.draft.tables["demand"]["trains"].sum() == result.trips == 145
    assert pyrail.solve(result.draft, workers=1).objective == pytest.approx(0, abs=1e-6)


def test_works_make_it_a_renewal_instance(tmp_path):
    draft = imported(tmp_path, feed_files(), "traffic").draft
    works = {
        "projects": pd.DataFrame({"project": ["P"], "cancel_cost": [None]}),
        "tasks": pd.DataFrame(
            {"project": ["P"], "task": "W", "length": 1, "min_rest": None, "max_rest": None}
        ),
        "blockings": pd.DataFrame(
            {"project": ["P"], "task": "W", "link": "Ashby - Brook", "blocking": 9}
        ),
    }
    settings = {**draft.settings, "kind": "renewal", "start": "2027-05-03", "periods": 2}
    schedule = pd.DataFrame({"project": ["P"], "task": "W", "start_period": 1})
    verdict = pyrail.check(
        pyrail.Draft(settings, draft.tables | works), {"schedule": schedule}, workers=1
    )
    # Both trains are cancelled, each at 20 and 20 for each hour of its half-hour run.
    assert verdict.objective == pytest.approx(60)


def test_blockades_by_name_or_id(tmp_path):
    blockades = [("brook", "C", "8:00", "09:00"), ("Carl", "Denby", "23:00", "25:10")]
    rows = imported(tmp_path, feed_files(), blockades=blockades).draft.tables["blockades"]
    assert rows.to_numpy().tolist() == [["B", "C", 28_800, 32_400], ["C", "D", 82_800, 90_600]]


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"blockades": [("Brok", "C", "8:00", "9:00")]}, 'Did you mean "Brook"'),
        ({"blockades": [("by", "C", "8:00", "9:00")]}, 'may be "Ashby".*"Denby"'),
        ({"blockades": [("B", "C", "23:00", "1:00")]}, "25:10"),
        ({"blockades": [("B", "C", "8:00", "9:00")], "kind": "traffic"}, "for --kind disruption"),
        ({"kind": "trafic"}, 'Did you mean "traffic"'),
        ({"date": "03/04/2027"}, "ambiguous"),
        ({"kind": "metro", "span": ("02:00", "03:00")}, "No train runs from 02:00 to 03:00"),
    ],
)
def test_bad_options(tmp_path, options, message):
    with pytest.raises(pyrail.InputError, match=message):
        imported(tmp_path, feed_files(), **options)
