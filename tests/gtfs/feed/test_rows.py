import pytest

import pyrail
from pyrail.gtfs.feed.service_day import read_day
from tests.gtfs.feeds import (
    CALENDAR,
    LOCAL,
    STOPS,
    calls,
    feed_files,
    imported,
    tracks,
    zipped,
)


def quoted(text):
    return "".join('"' + line.replace(",", '","') + '"\n' for line in text.splitlines())


def shuffled(text):
    header, *rows = text.splitlines()
    return "\n".join([header, *rows[1::2], *rows[::2]])


FORMS = {
    "clean": lambda name, text: (name, text),
    "subfolder": lambda name, text: (f"export/gtfs/{name}", text),
    "capitals": lambda name, text: (name.upper(), text),
    "byte-order mark": lambda name, text: (name, text.encode("utf-8-sig")),
    "utf-16": lambda name, text: (name, text.encode("utf-16")),
    "windows": lambda name, text: (
        name,
        text.replace("Elm", "Älm").replace("\n", "\r\n").encode("cp1252"),
    ),
    "stray spaces": lambda name, text: (name, text.replace(",", " , ").replace("\n", " \n")),
    "old Mac": lambda name, text: (name, text.replace("\n", "\r")),
    "all quoted": lambda name, text: (name, quoted(text)),
    "semicolons": lambda name, text: (name, text.replace(",", ";")),
    "stray cells": lambda name, text: (name, text.replace("\n", ",,\n").replace(",,\n", "\n", 1)),
    "empty lines": lambda name, text: (name, text.replace("\n", "\n\n")),
    "one-digit hours": lambda name, text: (name, text.replace(",08:", ",8:")),
    "unsorted": lambda name, text: (name, shuffled(text)),
    # As text, 10 would sort before 2.
    "gapped sequence": lambda name, text: (name, text.replace("D,,4\n", "D,,10\n")),
    "extended route type": lambda name, text: (name, text.replace("RB 1,2", "RB 1,106")),
}


@pytest.mark.parametrize("form", FORMS)
def test_forms_give_the_same_trains(tmp_path, form):
    result = imported(tmp_path, dict(FORMS[form](*file) for file in feed_files().items()))
    assert (result.trips, result.left_out) == (2, {})
    assert len(result.mended) == len(result.warnings) == (form == "windows")
    assert calls(result, "local") == LOCAL
    assert tracks(result) == {"AB", "BC", "CD"}


def names(result):
    return result.draft.tables["stations"].set_index("station")["name"].to_dict()


@pytest.mark.parametrize("form", [str, quoted])
@pytest.mark.parametrize("row", [2, 9])
def test_a_stray_quote_anywhere_is_named_and_loses_nothing(tmp_path, form, row):
    def read(files):
        return read_day(zipped(tmp_path, files), None, [["rail"]])

    clean = read(files := feed_files())
    lines = form(files["stop_times.txt"]).splitlines(keepends=True)
    line = lines[row - 1]
    if form is str:
        faulty = [f'{line[:at]}"{line[at:]}' for at in (0, 2, line.index(",") + 1, len(line) - 1)]
    else:
        quotes = [at for at, letter in enumerate(line) if letter == '"']
        faulty = [line[:at] + line[at + 1 :] for at in (*quotes[:4], quotes[-1])]
    for lines[row - 1] in faulty:
        day = read(files | {"stop_times.txt": "".join(lines)})
        assert [repr(trip) for trip in day.trips] == [repr(trip) for trip in clean.trips]
        (warning,) = day.log.warnings
        assert warning.startswith(f"stop_times.txt, row {row}: a stray quote")


def test_two_stray_quotes_do_not_make_one_cell_of_the_rows_between(tmp_path):
    stops = STOPS.replace("Ashby", '"Ashby').replace("Carlton", 'Carlton"')
    result = imported(tmp_path, feed_files(stops=stops))
    assert list(names(result).values()) == ["Ashby", "Brook", "Carlton", "Denby"]
    assert [text.split(":")[0] for text in result.warnings] == [
        "stops.txt, row 2",
        "stops.txt, row 4",
    ]


@pytest.mark.parametrize(
    ("given", "name", "warning"),
    [
        ('"Brook, North"', "Brook, North", ""),
        ('"Brook ""Zoo"""', 'Brook "Zoo"', ""),
        ('Brook "Zoo"', 'Brook "Zoo"', ""),
        ('"Brook\nNorth"', "Brook North", "stops.txt, row 3: a quoted cell runs on to row 4"),
        ("Brook, North", "Brook", 'stops.txt, row 3: "8.0" stands under no heading'),
    ],
)
def test_quotes_and_commas_in_names(tmp_path, given, name, warning):
    result = imported(tmp_path, feed_files(stops=STOPS.replace("Brook", given)))
    assert names(result)["B"] == name
    assert result.warnings[0].startswith(warning) if warning else not result.warnings


def test_a_bad_byte_garbles_no_other_letter(tmp_path):
    stops = STOPS.replace("Ashby", "Ölm").replace("Brook", "Žilina C?dar").encode()
    result = imported(tmp_path, feed_files(stops=stops.replace(b"?", b"\xe9")))
    assert (names(result)["A"], names(result)["B"]) == ("Ölm", "Žilina Cédar")
    assert result.warnings == (
        'stops.txt, row 3: the byte 0xE9 is not UTF-8. It is read as in "Žilina Cédar".',
    )


@pytest.mark.parametrize(
    ("name", "more", "warning"),
    [
        ("stop_times", "ghost,8:00:00,8:00:00,A,,1", 'row 10: trip "ghost" is not in trips.txt'),
        ("stop_times", "local,8:40:00,8:40:00,Z,,5", 'row 10: stop "Z" is not in stops.txt'),
        ("stop_times", "local,8:30:00,8:30:00,D,,4", 'row 10: trip_id "local", stop_sequence "4"'),
        ("stops", "A,Another,51,9", 'row 7: stop_id "A" comes again'),
        ("routes", "R,Another,3", 'row 4: route_id "R" comes again'),
        ("trips", "R,week,local", 'row 4: trip_id "local" comes again'),
        ("trips", "R,never,other", 'row 4: service "never" is in neither'),
        ("calendar", "x,1,1,1,1,1,0,0,20270231,20270528", 'row 3: start_date "20270231" is not'),
        ("calendar", "x,1,yes,1,1,1,0,0,20270201,20270528", 'row 3: tuesday "yes" is not 0 or 1'),
    ],
)
def test_no_row_is_dropped_in_silence(tmp_path, name, more, warning):
    files = feed_files()
    files[f"{name}.txt"] += more
    result = imported(tmp_path, files)
    assert calls(result, "local") == LOCAL
    assert list(result.mended.values()) == [1]
    assert result.warnings[0].startswith(f"{name}.txt, {warning}")


def test_all_bad_rows_are_counted_and_the_first_ten_named(tmp_path):
    result = imported(tmp_path, feed_files(stops=STOPS + "A,Again,50,8\n" * 25))
    assert (list(result.mended.values()), len(result.warnings)) == ([25], 10)


def test_a_refusal_names_the_rows_that_may_have_caused_it(tmp_path):
    with pytest.raises(
        pyrail.InputError, match=r"(?s)No train runs.*calendar.txt, row 2: end_date"
    ):
        imported(tmp_path, feed_files(calendar=CALENDAR.replace("20270528", "28 May")))
