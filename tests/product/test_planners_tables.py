"""A planner's own tables as people type them, from the file to the instance or the exit code."""

import json

import openpyxl
import pandas as pd
import pytest

import pyrail
from tests.files.instances import assert_same, edited
from tests.gtfs.feeds import feed_files, imported

WORKS = "work,from,to,closure,first_day,last_day\n"


@pytest.fixture
def twins(tmp_path):
    def made(typed, clean, **both):
        for name in ("typed", "clean"):
            (tmp_path / name).mkdir()
        return (
            edited(tmp_path / "typed", "junction", **both | typed),
            edited(tmp_path / "clean", "junction", **both | clean),
        )

    return made


@pytest.mark.parametrize(
    ("table", "old", "typed", "clean"),
    [
        ("tasks", "P1,W1,2,2,6", "P1,W1,2 days,48h,6 d", "P1,W1,2,2,6"),
        ("tasks", "min_rest", "Minimum rest", "min_rest"),
        ("demand", "day_type", "Type of day", "day_type"),
        ("demand", "weekday,00:00,10:00", "WEEKDAY,0.00,10.00", "weekday,00:00,10:00"),
        ("projects", "P1,1000", "P1,-", "P1,"),
        # The link carries 5 trains an hour.
        ("blockings", "\n", "\nP1,W1,A-C,40%\n", "\nP1,W1,A-C,2\n"),
    ],
)
def test_a_cell_or_heading_reads_as_its_clean_twin(twins, table, old, typed, clean):
    assert_same(*twins({table: (old, typed)}, {table: (old, clean)}))


def test_a_cell_shown_as_100_percent_blocks_the_whole_link(tmp_path):
    book = openpyxl.load_workbook(path := pyrail.new("junction", tmp_path / "mine.xlsx"))
    book["blockings"]["D2"], book["blockings"]["D2"].number_format = 1, "0%"
    book.save(path)
    assert pyrail.load(path).tables["blockings"]["blocking"].iloc[0] == 5


def test_only_a_two_way_link_may_be_named_from_its_other_end(twins):
    double, reversed_ = ("C,E,one-way", "C,E,double"), {"blockings": ("C-E", "E-C")}
    typed, clean = twins(reversed_, {}, links=double)
    assert_same(typed, clean)
    with pytest.raises(pyrail.InputError, match='"E-C" is not in'):
        pyrail.load(typed, tables={"links": pyrail.load("junction").tables["links"]})


def test_a_run_that_finds_nothing_keeps_the_plan_and_says_whose_it_is(cli, tmp_path):
    folder = edited(tmp_path, "junction", projects="project,cancel_cost\nP1,\nP2,\nP3,\n")
    solve = ("solve", folder, "--method", "proxy", "--workers", 1, "--out", "plan")
    assert cli(*solve).code == 0
    before = {file: file.read_bytes() for file in (tmp_path / "plan").iterdir()}
    (folder / "embargoes.csv").write_text("start,end\n2027-05-03,2027-06-09\n")
    ran = cli(*solve)
    assert (ran.code, "Saved" in ran.out) == (1, False)
    assert "still holds the solution of an earlier run" in ran.err
    assert before == {file: file.read_bytes() for file in before}
    record = json.loads((tmp_path / "plan" / "latest-run-failed.json").read_text("utf-8"))
    assert record["status"] == "infeasible"


@pytest.fixture
def network(tmp_path):
    """An imported feed whose stations are named as feeds name them, with platforms that differ."""
    stops = (
        "stop_id,stop_name,stop_lat,stop_lon,parent_station\n"
        "P,Hauptbahnhof (oben),50.0,8.0,\nA,Ashby Hbf,50.0,8.0,P\n"
        "B,Brook (Main) Hauptbahnhof,50.1,8.0,\nC,Cöln Bahnhof,50.2,8.0,\nD,Denby,50.3,8.0,\n"
    )

    def made(name):
        imported(tmp_path, feed_files(stops=stops), "traffic", path=tmp_path / name)
        return tmp_path / name

    return made


@pytest.mark.parametrize("name", ["network", "network.xlsx"])
def test_an_imported_feed_and_one_sheet_of_works_are_a_whole_instance(network, name):
    path = network(name)
    rows = f"{WORKS}W1,Ashby,Brook Hbf,total,2027-06-07,2027-06-08\n"
    rows += "W2,Coeln,,25%,2027-06-01,2027-06-02"
    if path.is_dir():
        (path / "works.csv").write_text(rows)
    else:
        book = openpyxl.load_workbook(path)
        sheet = book.create_sheet("Works")
        for row in rows.splitlines():
            sheet.append(row.split(","))
        book.save(path)
    year = pyrail.load(path)
    assert (year.kind, str(year.data.horizon)) == ("renewal", "2027-06-01 to 2027-06-09")
    assert pyrail.load(path, {"kind": "traffic"}).kind == "traffic"


def test_an_imported_link_may_be_named_from_its_other_end(network):
    closure = {
        "link": ["Denby - Cöln Bahnhof"],
        "start": "08:00",
        "end": "09:00",
        "blocking": "100%",
    }
    day = pyrail.load(network("network"), tables={"closures": pd.DataFrame(closure)})
    assert day.tables["closures"]["link"].tolist() == ["Cöln Bahnhof - Denby"]
