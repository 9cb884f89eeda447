import io
import zipfile
import zlib

import inflate64
import pytest

import pyrail
from pyrail.files import limits
from tests.gtfs.feeds import LOCAL, STOPS, TRIPS, calls, feed_files, imported


def test_a_folder_is_read_like_a_zip(tmp_path):
    (tmp_path / "inner").mkdir()
    for name, text in feed_files().items():
        (tmp_path / "inner" / name).write_text(text)
    assert calls(pyrail.import_gtfs(tmp_path, kind="disruption"), "local") == LOCAL


def packed(files, deflate64=False):
    data = io.BytesIO()
    with zipfile.ZipFile(data, "w") as archive:
        for name, text in files.items():
            plain = text.encode() if isinstance(text, str) else text
            if deflate64:
                deflater = inflate64.Deflater()
                archive.writestr(name, deflater.deflate(plain) + deflater.flush())
                member = archive.getinfo(name)
                member.compress_type, member.file_size = 9, len(plain)
                member.CRC = zlib.crc32(plain)
            else:
                archive.writestr(name, plain)
    return data.getvalue()


FEED = packed(feed_files())
# Enough stops to be unpacked in many parts.
LARGE = feed_files(stops=STOPS + "".join(f"s{n * 7919},Stop {n**3},50,8\n" for n in range(4000)))


@pytest.mark.parametrize(
    "data",
    [
        packed({"rail.zip": FEED}),
        packed({"a/RAIL.ZIP": FEED, "__MACOSX/a/._RAIL.ZIP": "x", "maps.zip": packed({"a": "b"})}),
        packed({"outer.zip": packed({"rail.zip": FEED})}),
        packed(feed_files() | {"last year.zip": packed(feed_files({}))}),
        packed(LARGE, deflate64=True),
        packed({"rail.zip": FEED}, deflate64=True),
    ],
    ids=["within", "among others", "twice within", "beside", "deflate64", "within deflate64"],
)
def test_zip_files_as_they_come(tmp_path, data):
    (tmp_path / "feed.zip").write_bytes(data)
    assert calls(pyrail.import_gtfs(tmp_path / "feed.zip", kind="disruption"), "local") == LOCAL


@pytest.mark.parametrize("nested", [True, False])
def test_several_feeds_are_listed_and_each_can_be_chosen(tmp_path, nested):
    feeds = {"1": feed_files(), "2/rail": feed_files({"t": LOCAL})}
    if nested:
        files = {f"{home}.zip": packed(own) for home, own in feeds.items()}
    else:
        files = {f"{home}/{n}": text for home, own in feeds.items() for n, text in own.items()}
    with pytest.raises(pyrail.InputError, match="several feeds") as refusal:
        imported(tmp_path, files)
    choices = str(refusal.value).splitlines()[1:]
    assert [pyrail.import_gtfs(c.strip(), kind="traffic").trips for c in choices] == [2, 1]


def test_damaged_deflate64_is_refused(tmp_path):
    data = bytearray(packed(LARGE, deflate64=True))
    data[len(data) // 2] ^= 0xFF
    (tmp_path / "feed.zip").write_bytes(data)
    with pytest.raises(pyrail.InputError, match=r"stops\.txt cannot be read"):
        pyrail.import_gtfs(tmp_path / "feed.zip", kind="traffic")


def test_a_zip_that_unpacks_too_far_is_refused(tmp_path, monkeypatch):
    with pytest.raises(pyrail.InputError, match="times its packed size"):
        imported(tmp_path, feed_files(shapes="0" * 51_000_000))
    monkeypatch.setattr(limits, "MOST_FEED_BYTES", len(STOPS))
    with pytest.raises(pyrail.InputError, match="the limit is"):
        imported(tmp_path, feed_files(TRIPS))


def test_what_is_no_zip_is_refused(tmp_path):
    (tmp_path / "feed.zip").write_text("<html>Not found</html>")
    with pytest.raises(pyrail.InputError, match="neither a folder nor a sound zip"):
        pyrail.import_gtfs(tmp_path / "feed.zip", kind="traffic")
