import json
import subprocess
import sys

import pandas as pd
import pytest

import pyrail
from pyrail.disruption.results.contingency import busiest_tracks, study_window
from tests.disruption.cases import railway

# From 08:00 to 09:00 two trains take C to D, and one takes A to B. None can wait that long.
TRAINS = {
    "long": "C 08:00, D 08:10, E 08:20",
    "short": "C 08:10, D 08:20",
    "west": "A 08:05, B 08:15",
}


def test_tracks_are_ranked_by_cost(tmp_path):
    instance = railway(TRAINS)
    study = pyrail.contingency(instance, top=2, method="macro", workers=2, out=tmp_path / "out")
    assert study.table[["rank", "from", "to", "trains", "cost"]].to_numpy().tolist() == [
        [1, "C", "D", 2, 300],
        [2, "A", "B", 1, 100],
    ]
    assert study.warnings == ()
    assert pd.read_csv(tmp_path / "out" / "contingency.csv")["cost"].tolist() == [300, 100]
    assert "the costliest is C-town to D-town" in (tmp_path / "out" / "report.html").read_text()


def test_the_command_tries_named_blockades_alone(tmp_path):
    words = "contingency blockade --method macro --workers 1 --time-limit 200 --json"
    words += " --blockade Ashby Brook 12:00 13:00 --blockade Carlton Denby 08:00 09:05"
    command = [sys.executable, "-m", "pyrail", *words.split()]
    done = subprocess.run(command, cwd=tmp_path, capture_output=True, check=True, timeout=300)
    rows = json.loads(done.stdout)
    assert [(row["from"], row["cost"]) for row in rows] == [("C", 798), ("A", 0)]
    assert (tmp_path / "results" / "blockade-contingency" / "report.html").is_file()


def test_a_ranking_made_in_haste_is_called_uncertain():
    study = pyrail.contingency(railway(TRAINS), top=2, time_limit=0.01, workers=1)
    assert "For 2 blockades the cost is far above its bound" in study.warnings[0]


def test_the_window_follows_the_instance():
    blocked, calm = (pyrail.load(railway(TRAINS, b)).data for b in (["A B 08:00 08:30"], []))
    assert study_window(blocked, None, None) == range(480, 510)
    assert study_window(blocked, 600, None) == range(600, 630)
    assert 480 in study_window(calm, None, None)
    assert len(busiest_tracks(calm, range(480, 540), 10)) == 3


@pytest.mark.parametrize(
    ("given", "words"),
    [
        ({"start": "09:00", "end": "08:00"}, "not after their start"),
        ({"start": "noon"}, "not a time of day"),
        ({"start": "03:00"}, "No train departs"),
        ({"top": 0}, "at least 1"),
        ({"blockades": [("A", "X", "08:00", "09:00")]}, '"X" is neither'),
        ({"blockades": [("A", "B", "08:00", "09:00")], "end": "10:00"}, "its own times"),
        ({"out": "study.xlsx"}, "not a workbook"),
    ],
)
def test_bad_requests_are_refused(given, words):
    with pytest.raises(pyrail.InputError, match=words):
        pyrail.contingency(railway(TRAINS), **given)


def test_an_interrupted_study_keeps_what_it_has_tried():
    def interrupt(progress):
        if progress.phase.startswith("1 of"):
            raise KeyboardInterrupt

    study = pyrail.contingency(railway(TRAINS), method="macro", workers=1, progress=interrupt)
    assert (study.interrupted, study.table["cost"].tolist()) == (True, [300])


def test_a_study_of_the_night_meets_the_trains_timed_past_24():
    day = pyrail.load(railway({"T": "B 24:10, C 24:20"}, [])).data
    (blockade,) = busiest_tracks(day, study_window(day, 0, 60), 10)
    assert day.describe(blockade) == "B-town to C-town, 24:00 to 25:00"
