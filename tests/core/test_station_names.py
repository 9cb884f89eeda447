import pytest

from pyrail.core.station_names import StationNames

NAMES = StationNames(
    {
        "F": "Frankfurt (Main) Hauptbahnhof",
        "O": "Frankfurt (Oder), Bahnhof",
        "H": "Hannover Hbf",
        "M": "Hannover Messe",
        "K": "Kassel Bahnhof Wilhelmshöhe",
        "L": "Lindau-Reutin",
        "S": "Hauptbahnhof (oben)",
        "Z": "",
    },
    {"S": ["Stuttgart Hbf"]},
)


@pytest.mark.parametrize(
    ("text", "found"),
    [
        ("Z", "Z"),
        ("z", "Z"),
        ("Frankfurt(Main)Hbf", "F"),
        ("Frankfurt am Main Hbf", "F"),
        ("frankfurt hbf", "F"),
        ("Frankfurt/Oder", "O"),
        ("Frankfurt", "FO"),
        ("Hannover", "H"),
        ("Kassel-Wilhelmshoehe", "K"),
        ("KASSEL WILHELMSHOHE", "K"),
        ("Stuttgart", "S"),
        # Each of these may be a station that is not in the list.
        ("Lindau", ""),
        ("Frankfurt (Oder) Hbf", ""),
        ("Bahnhof", ""),
        ("", ""),
    ],
)
def test_names_as_people_type_them(text, found):
    assert NAMES.find(text) == list(found)


def test_an_unknown_name_gets_a_hint():
    assert NAMES.hint("Lindau") == ' Did you mean "Lindau-Reutin"?'
    assert NAMES.hint("Stutgart Hbf") == ' Did you mean "Stuttgart Hbf"?'
    assert NAMES.hint("Paris") == ""
