"""The likeliest mistakes in the tables, and the messages that lead to their fix."""

import pytest

import pyrail


@pytest.mark.parametrize(
    ("name", "old", "new", "message"),
    [
        (
            "legs.csv",
            "H2,H5,1352,80,22.6\n",
            "",
            "plans.csv, row 5, column stops: train t4 of plan I runs H2 > H5 at 80 km/h, which is"
            " not in legs.csv. That leg exists at 120, 160 km/h only.",
        ),
        ("plans.csv", "\nI,t5,80,H1 > H6", "\nI,t5,80,H6 > H1", "row 6.*only H1 > H6 is there"),
        ("plans.csv", "\nI,t5,80,H1 > H6", "\nI,t5,80,H1", "row 6.*at least two hubs"),
        ("plans.csv", "\nI,t5,80,H1 > H6", "\nI,t5,80,H1 > H2 > H1", "row 6.*calls at H1 twice"),
        ("plans.csv", "\nI,t5,80,H1 > H6", "\nI,t5,80,H1 > H9", 'row 6.*"H9" is not in hubs'),
        ("plans.csv", "\nI,t5,80,", "\nI,t5,90,", 'row 6.*"90" is not in speeds.csv'),
        ("plans.csv", "\nI,t5,", "\nI,t4,", "row 6.*is repeated"),
        ("legs.csv", "H1,H2,648,80", "H1,H1,648,80", 'row 2: from and to are both "H1"'),
        ("legs.csv", "H1,H2,648,120", "H1,H2,648,80", "row 3.*is repeated"),
        ("shipments.csv", "F01,H1,H2", "F01,H2,H2", "row 2: origin and destination are both"),
        ("shipments.csv", "4.72,20,", "4.72,,", "row 2, column deadline_hours"),
        ("shipments.csv", "F01,H1,H2,4.72", "F01,H1,H2,-4.72", "row 2, column cars"),
        ("instance.toml", "train_cars = 50", 'plan = "XI"', 'plan "XI" is not in plans.csv'),
        ("instance.toml", "train_cars = 50", "train_cars = 0", "train_cars"),
    ],
)
def test_a_mistake_is_named_by_its_place(name, old, new, message, tmp_path):
    path = pyrail.new("beijing-guangzhou", tmp_path / "mine") / name
    text = path.read_text("utf-8-sig")
    assert old in text
    path.write_text(text.replace(old, new, 1), "utf-8")
    with pytest.raises(pyrail.InputError, match=message):
        pyrail.load(tmp_path / "mine")


def test_a_table_without_rows_is_refused(tmp_path):
    path = pyrail.new("beijing-guangzhou", tmp_path / "mine") / "shipments.csv"
    path.write_text(path.read_text("utf-8-sig").splitlines()[0], "utf-8")
    with pytest.raises(pyrail.InputError, match=r"shipments\.csv: it has no rows"):
        pyrail.load(tmp_path / "mine")
