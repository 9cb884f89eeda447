"""Finds a feed's files in a folder, a zip file, or a zip file within either."""

import copy
import lzma
import re
import shutil
import tempfile
import zipfile
import zlib
from collections.abc import Callable, Iterator, Mapping
from contextlib import ExitStack, contextmanager
from functools import partial
from pathlib import Path, PurePosixPath
from typing import IO

import inflate64

from pyrail.errors import InputError
from pyrail.files import limits

#: What a damaged or encrypted file raises.
DAMAGE = (
    zipfile.BadZipFile,
    zlib.error,
    lzma.LZMAError,
    EOFError,
    OSError,
    RuntimeError,
    ValueError,
)
# Timetables pack to about a tenth. A large file that packs far better is no timetable.
_BEST_PACKING, _LARGE_BYTES = 200, 50_000_000
_MOST_NESTED = 3  # Zip files within each other. One may even hold itself.
_DEFLATE64 = 9  # The zip format's number for it.
_PACKED_BYTES = 2048  # Read at a time. They unpack to 50 MB at most.

Opener = Callable[[], IO[bytes]]
Files = dict[PurePosixPath, Opener]


@contextmanager
def open_archive(path: Path) -> Iterator[Mapping[str, Opener]]:
    """The feed's files by their names in lower case. `path` may go on into a zip file."""
    outer = next(place for place in (path, *path.parents) if place.exists())
    if outer != path and outer.is_dir():
        raise InputError(
            f"{path} does not exist. Download the feed, and give its zip file or folder."
        )
    with ExitStack() as stack:
        search = _Search(outer, PurePosixPath(path.relative_to(outer).as_posix()), stack)
        yield search.feed()


class _Search:
    def __init__(self, path: Path, within: PurePosixPath, stack: ExitStack) -> None:
        self._path, self._within, self._stack = path, within, stack
        self._bytes = 0

    def feed(self) -> dict[str, Opener]:
        path = self._path / self._within
        files = self._folder() if self._path.is_dir() else self._zip(PurePosixPath(), None)
        for _ in range(_MOST_NESTED):
            if not self._homes(files):
                files = self._nested(files)
        homes = self._homes(files)
        if not homes:
            raise InputError(f"{path} is not a GTFS feed: it has no stop_times.txt.")
        if len(homes) > 1:
            choices = "".join(f"\n  {self._path / home}" for home in homes)
            raise InputError(f"{path} holds several feeds. Give one of these as the feed:{choices}")
        own = {file.name.lower(): opener for file, opener in files.items() if file.parent in homes}
        missing = [name for name in ("stops.txt", "routes.txt", "trips.txt") if name not in own]
        if not own.keys() & {"calendar.txt", "calendar_dates.txt"}:
            missing.append("calendar.txt or calendar_dates.txt")
        if missing:
            raise InputError(f"{path} is not a whole GTFS feed: it lacks {', '.join(missing)}.")
        return own

    def _homes(self, files: Files) -> list[PurePosixPath]:
        """The folders that hold a feed, but not those within another feed's."""
        homes = {file.parent for file in files if file.name.lower() == "stop_times.txt"}
        homes = {home for home in homes if home.is_relative_to(self._within)}
        return sorted(home for home in homes if homes.isdisjoint(home.parents))

    def _folder(self) -> Files:
        files = [file for depth in ("*", "*/*", "*/*/*") for file in self._path.glob(depth)]
        files = [file for file in files if file.is_file()]
        self._count(sum(file.stat().st_size for file in files if file.suffix.lower() == ".txt"))
        return {
            PurePosixPath(file.relative_to(self._path).as_posix()): partial(_open_file, file)
            for file in files
        }

    def _nested(self, files: Files) -> Files:
        """With the members of each zip file in its place."""
        opened: Files = {}
        for name, opener in files.items():
            chosen = name.is_relative_to(self._within) or self._within.is_relative_to(name)
            # A Mac adds ._NAME beside each file.
            if name.suffix.lower() == ".zip" and chosen and not name.name.startswith("._"):
                opened |= self._zip(name, opener)
        return opened

    def _zip(self, home: PurePosixPath, opener: Opener | None) -> Files:
        place = self._path / home
        try:
            source: Path | IO[bytes] = place
            if opener:
                # A zip file is read back and forth, which is slow within another.
                source = self._stack.enter_context(tempfile.TemporaryFile())  # noqa: SIM115
                with opener() as packed:
                    shutil.copyfileobj(packed, source)
            archive = self._stack.enter_context(zipfile.ZipFile(source))
        except DAMAGE as error:
            raise InputError(
                f"{place} is neither a folder nor a sound zip file: {error}."
            ) from None
        self._count(sum(member.file_size for member in archive.infolist()))
        return {
            home / _checked_name(place, member): partial(_open_member, archive, member)
            for member in archive.infolist()
            if not member.is_dir()
        }

    def _count(self, size: int) -> None:
        self._bytes += size
        if self._bytes > limits.MOST_FEED_BYTES:
            raise InputError(
                f"{self._path} is refused: it unpacks to {self._bytes / 1e6:,.0f} MB, and the limit"
                f" is {limits.MOST_FEED_BYTES / 1e6:,.0f} MB. Take the publisher's feed of rail"
                " alone."
            )


def _checked_name(place: Path, member: zipfile.ZipInfo) -> str:
    name = member.filename.replace("\\", "/")
    if re.match("/|[a-zA-Z]:", name) or ".." in name.split("/"):
        raise InputError(f'{place} is refused: "{member.filename}" leaves its folder.')
    if member.file_size > max(_LARGE_BYTES, _BEST_PACKING * member.compress_size):
        raise InputError(
            f"{place} is refused: {name} unpacks to {member.file_size / 1e6:,.0f} MB, which is"
            f" over the limit of {_BEST_PACKING} times its packed size."
        )
    return name


def _open_file(file: Path) -> IO[bytes]:
    return file.open("rb")


def _open_member(archive: zipfile.ZipFile, member: zipfile.ZipInfo) -> IO[bytes]:
    if member.compress_type != _DEFLATE64:
        return archive.open(member)
    # zipfile lacks this method, but hands over the packed bytes if told that they are stored.
    stored = copy.copy(member)
    stored.compress_type, stored.file_size = zipfile.ZIP_STORED, member.compress_size
    del stored.CRC
    with ExitStack() as stack, archive.open(stored) as packed:
        plain, inflater, crc = (
            stack.enter_context(tempfile.TemporaryFile()),
            inflate64.Inflater(),
            0,
        )
        while plain.tell() <= member.file_size and (part := packed.read(_PACKED_BYTES)):
            plain.write(part := inflater.inflate(part))
            crc = zlib.crc32(part, crc)
        if (crc, plain.tell()) != (member.CRC, member.file_size):
            raise zipfile.BadZipFile("its checksum is wrong")
        plain.seek(0)
        stack.pop_all()
        return plain
