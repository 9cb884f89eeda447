"""Each fault is named with its place and its way out, and nothing is misread in silence."""

import datetime as dt
import zipfile

import openpyxl
import pytest

import pyrail
from pyrail.bundled import INSTANCES
from pyrail.files import limits
from tests.files.instances import edited, save_workbook


def faults_of(source, **settings):
    with pytest.raises(pyrail.InputError) as caught:
        pyrail.load(source, settings)
    return [str(fault) for fault in caught.value.faults]


def projects(header, *cells):
    rows = (f"P{n};{cell}" for n, cell in enumerate(cells, 1))
    return "\n".join([f"project;cancel_cost{header}", *rows])


@pytest.mark.parametrize(
    ("files", "place", "words"),
    [
        (
            {"blockings": ("C-E", "C-EE")},
            "blockings.csv, row 2, column link",
            'Did you mean "C-E"?',
        ),
        ({"blockings": ("P1,W1", "P1,W9")}, "blockings.csv, row 2", "is not in tasks.csv"),
        ({"resources": ("R1,3,1", "R1,3,1\nR1,4,1")}, "resources.csv, row 3", "in row 2 too"),
        ({"links": ("way,5", "way,-5")}, "links.csv, row 2, column capacity", "negative"),
        ({"links": ("way,5", "way,")}, "links.csv, row 2, column capacity", "blank"),
        ({"links": ("way,5", "way,5 trains")}, "links.csv, row 2", "not a number"),
        ({"links": ("way,5", "way,nan")}, "links.csv, row 2", "not a number"),
        ({"links": ("way,5", "way,1e400")}, "links.csv, row 2", "too large"),
        ({"links": ("way,5", "way,5,5")}, "links.csv, row 2", "6 cells, but the header has 5"),
        ({"links": ("one-way", "singel")}, "links.csv, row 2", 'Did you mean "single"?'),
        ({"links": ("capacity", "capcity")}, "links.csv, row 1", 'Did you mean "capacity"?'),
        ({"links": ("capacity", "capacity,Capacity")}, "links.csv, row 1", "twice"),
        ({"links": ("A-C,", '"A-C,')}, "links.csv", "row 2 has a quotation mark"),
        ({"links": "link\nMalmö ".encode() + b"\xe4"}, "links.csv", "CSV UTF-8"),
        ({"projects": projects("", "$1", "2", "3 €")}, "projects.csv, row 2", "mixes $ and €"),
        ({"projects": projects("", "50%", "2", "3")}, "projects.csv, row 2", "is a percentage"),
        ({"links": None}, "links.csv", "missing"),
        ({"links": ""}, "links.csv", "no header"),
        ({"links": b"PK\x03\x04..."}, "links.csv", "a workbook under another name"),
        ({"links": "link\nМосква".encode("cp1251")}, "links.csv", "CSV UTF-8"),
        ({"tasks": ("W1,2,", "W1,2.5,")}, "tasks.csv, row 2, column length", "not a whole number"),
        ({"demand": ("10:00", "10.5")}, "demand.csv, row 2, column end", "not a time of day"),
        ({"demand": ("10:00", "10:75")}, "demand.csv, row 2, column end", "not a time of day"),
        ({"routes": ("A > C > E", "A > E")}, "routes.csv, row 2", "from A to E"),
        (
            {"projects": projects(";earliest", "1;03/04/2027", "1;", "1;")},
            "projects.csv, row 2",
            "4 March 2027 or 3 April 2027",
        ),
        (
            {"projects": projects(";earliest", "1;2027-02-30", "1;", "1;")},
            "projects.csv, row 2",
            "not a date",
        ),
        (
            {"projects": projects(";earlist", "1;", "1;", "1;")},
            "projects.csv, row 1",
            'Did you mean "earliest"?',
        ),
        (
            {"projects": projects(";delay cost (k€)", "1;", "1;", "1;")},
            "projects.csv, row 1",
            'Did you mean "delay_cost"?',
        ),
        ({"projects": projects("", "1.000", "2", "3")}, "projects.csv, row 2", "ambiguous"),
        ({"projects": projects("", "1,500", "2.5", "3,5")}, "projects.csv, row 2", "ambiguous"),
        ({"projects": projects(";latest", "1;2027-05-04", "1;", "1;")}, "", "window"),
        (
            {"embargos": "start,end\n2027-05-04,2027-05-05"},
            "embargos.csv",
            "Did you mean embargoes.csv?",
        ),
        ({"instance": ("format = 1", "format = 2")}, "instance.toml, format", "Upgrade"),
        ({"instance": ("cyclic", "cyclik")}, "instance.toml, cyclik", 'Did you mean "cyclic"?'),
        (
            {"instance": ('"renewal"', '"renewals"')},
            "instance.toml, kind",
            'Did you mean "renewal"?',
        ),
        ({"instance": ("periods = 40", "periods = 0")}, "instance.toml, periods", "it must be"),
        (
            {"instance": ("periods = 40", "periods = true")},
            "instance.toml, periods",
            "not a number",
        ),
        ({"instance": ("periods = 40", "")}, "instance.toml", "last day, or periods"),
        ({"instance": ("0.75", "0,75")}, "instance.toml", "coordination = 0,75"),
    ],
)
def test_one_mistake_gives_one_message(tmp_path, files, place, words):
    (fault,) = faults_of(edited(tmp_path, "junction", **files))
    assert fault.startswith(place)
    assert words in fault


def test_all_faults_come_at_once(tmp_path):
    folder = edited(
        tmp_path,
        "junction",
        instance=("cyclic", "cyclik"),
        resources=("R1,3", "R1,-3"),
        blockings=("C-E", "C-EE"),
        routes=("A > C > E", "A > E"),
    )
    places = {fault.split(",")[0] for fault in faults_of(folder)}
    assert places == {"instance.toml", "resources.csv", "blockings.csv", "routes.csv"}


def test_a_table_full_of_faults_gives_a_thousand(tmp_path):
    rows = "".join(f"P1,W1,R1,x{n}\n" for n in range(3000))
    faults = faults_of(edited(tmp_path, "junction", usage="project,task,resource,amount\n" + rows))
    assert (len(faults), faults[-1]) == (1001, "usage.csv: further rows have faults too.")


def test_rows_are_numbered_as_the_user_sees_them(tmp_path):
    text = "Resources\n\nresource,available,cost\nR1,x,1\n\nR2,x,1\n"
    (fault,) = faults_of(edited(tmp_path, "junction", resources=text))
    assert fault.startswith("resources.csv, row 4, column available")
    assert fault.endswith("The same in row 6.")


@pytest.mark.parametrize(
    ("cells", "costs"),
    [(("1.000", "2,5", "3"), [1000, 2.5, 3]), (("1.000", "2.5", "3"), [1, 2.5, 3])],
)
def test_other_numbers_settle_the_decimal_mark(tmp_path, cells, costs):
    folder = edited(tmp_path, "junction", projects=projects("", *cells))
    assert pyrail.load(folder).tables["projects"]["cancel_cost"].tolist() == costs


def test_other_files_are_left_alone(tmp_path):
    folder = edited(tmp_path, "junction", notes="who,what\nme,this\n")
    assert pyrail.load(folder).dataset.warnings == ()


@pytest.mark.parametrize(
    ("cell", "value", "words"),
    [
        ("B2", "=500*2", "its formula has no value yet"),
        ("B2", "#REF!", "its formula gives #REF!"),
        ("B2", dt.date(2027, 5, 1), "where a number is needed"),
        ("XFD900000", "stray", "reaches to cell XFD900000"),
    ],
)
def test_workbook_cells_that_would_be_misread(tmp_path, cell, value, words):
    # A blank cancel_cost is allowed, so a cell that was read as blank would go unseen.
    book = openpyxl.load_workbook(save_workbook(INSTANCES / "junction", tmp_path / "x.xlsx"))
    book["projects"][cell] = value
    book.save(tmp_path / "x.xlsx")
    (fault,) = faults_of(tmp_path / "x.xlsx")
    assert fault.startswith('sheet "projects"')
    assert words in fault


def test_a_damaged_workbook(tmp_path):
    whole = save_workbook(INSTANCES / "junction", tmp_path / "x.xlsx").read_bytes()
    (tmp_path / "x.xlsx").write_bytes(whole[: len(whole) // 2])
    assert "Save it again" in faults_of(tmp_path / "x.xlsx")[0]


def test_overrides_are_read_like_cells():
    given = {"Periods": "45.0", "cyclic": "NO", "coordination": "0,5", "start": "4 May 2027"}
    settings = pyrail.load("junction", given).settings
    assert (settings.periods, settings.cyclic, settings.coordination) == (45, False, 0.5)
    assert settings.start == dt.date(2027, 5, 4)
    assert pyrail.load("beijing-guangzhou", {"max_stops": "None"}).settings.max_stops is None
    assert 'Did you mean "periods"?' in faults_of("junction", perids=3)[0]


@pytest.mark.parametrize("limit", ["MOST_ROWS", "MOST_CELLS", "MOST_FILE_BYTES"])
def test_limits_of_a_table(tmp_path, monkeypatch, limit):
    monkeypatch.setattr(limits, limit, 5000)
    folder = edited(
        tmp_path, "junction", usage="project,task,resource,amount\n" + "P1,W1,R1,1\n" * 5001
    )
    (fault,) = faults_of(folder)
    assert fault.startswith("usage.csv") and "the limit is" in fault


def test_a_workbook_that_unpacks_too_far(tmp_path, monkeypatch):
    monkeypatch.setattr(limits, "MOST_WORKBOOK_BYTES", 1_000_000)
    path = save_workbook(INSTANCES / "junction", tmp_path / "x.xlsx")
    with zipfile.ZipFile(path, "a", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("xl/media/padding", "0" * 2_000_000)
    assert "it unpacks to 2 MB" in faults_of(path)[0]
