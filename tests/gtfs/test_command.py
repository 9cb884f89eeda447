import json
import re
import shlex
from pathlib import Path

import pytest
from typer.testing import CliRunner

from pyrail.cli.app import app
from tests.gtfs.feeds import STOPS, every, feed_files, zipped


@pytest.fixture
def run(tmp_path, monkeypatch):
    def run(command):
        done = CliRunner().invoke(app, shlex.split(command), catch_exceptions=False)
        assert done.exit_code == 0, done.output
        return done.stdout

    monkeypatch.chdir(tmp_path)
    return run


def test_the_manual_leads_from_a_feed_to_a_report(tmp_path, run):
    manual = (Path(__file__).parents[2] / "docs" / "gtfs.md").read_text("utf-8")
    commands = re.search(r"```console\n(.*?)```", manual, re.DOTALL)[1].splitlines()
    zipped(tmp_path, feed_files(frequencies=every(30, "local", "back")))
    said = [run(command.removeprefix("$ pyrail")) for command in commands]
    assert len(said) == 3
    assert "Tuesday 2027-05-04, a typical weekday: 24 of 24 trips" in said[0]
    assert "tracks.csv, tracks:" in said[0]
    (result,) = (tmp_path / "results").iterdir()
    assert (result / "report.html").exists()
    assert json.loads((result / "result.json").read_text())["objective"] > 0


def test_the_summary_names_and_counts_bad_rows(tmp_path, run):
    zipped(tmp_path, feed_files(stops=STOPS.replace("50.2", "5O.2")))
    fault = 'stops.txt, row 4: stop_lat "5O.2" is not a latitude.'
    said = run("import-gtfs feed.zip one --kind traffic")
    assert fault in said
    assert "Bad coordinates, left out (stops.txt): 1" in said
    (warning,) = json.loads(run("import-gtfs feed.zip two --kind traffic --json"))["warnings"]
    assert warning.startswith(fault)
