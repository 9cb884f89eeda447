"""Reads a feed's tables as text, from a zip file or a folder. Nothing is unpacked to disk."""

import codecs
import re
import zipfile
import zlib
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from functools import partial
from pathlib import Path, PurePosixPath
from typing import IO

import pandas as pd

from pyrail.errors import InputError
from pyrail.files import limits
from pyrail.files.clock import parse_clock

_CHUNK_ROWS = 250_000  # Some 100 MB as text.
# Timetables pack to about a tenth. A large file that packs far better is no timetable.
_BEST_PACKING, _LARGE_BYTES = 200, 50_000_000
_DAMAGE = (zipfile.BadZipFile, zlib.error, EOFError, OSError, RuntimeError, pd.errors.ParserError)

Opener = Callable[[], IO[bytes]]
Sieve = Callable[[pd.DataFrame], pd.DataFrame]


@dataclass(frozen=True)
class Archive:
    path: Path
    files: Mapping[str, Opener]

    def read(
        self,
        name: str,
        needed: Sequence[str],
        optional: Sequence[str] = (),
        sieve: Sieve | None = None,
    ) -> pd.DataFrame:
        """These columns as trimmed text; no rows if the file is absent or empty.

        `sieve` thins each chunk, so that a national feed's buses never fill the memory.
        """
        columns = [*needed, *optional]
        chunks = []
        try:
            if f"{name}.txt" in self.files:
                try:
                    chunks = self._chunks(name, needed, columns, sieve, "utf-8-sig")
                except UnicodeDecodeError:
                    chunks = self._chunks(name, needed, columns, sieve, "cp1252")
        except pd.errors.EmptyDataError:
            pass
        except (*_DAMAGE, UnicodeError) as error:
            raise InputError(f"{self.path}: {name}.txt cannot be read: {error}") from None
        if not chunks:
            return pd.DataFrame(columns=columns, dtype=object)
        return pd.concat(chunks, ignore_index=True)

    def seconds(self, name: str, texts: pd.Series) -> pd.Series:
        """A column of times; NaN where blank. Some feeds leave out every leading zero."""
        padded = {t: ":".join(part.zfill(2) for part in t.split(":")) for t in texts.unique() if t}
        try:
            return texts.map({t: parse_clock(time) for t, time in padded.items()}).astype(float)
        except ValueError as error:
            raise InputError(f"{self.path}: {name}.txt, {texts.name}: {error}") from None

    def _chunks(
        self, name: str, needed: Sequence[str], columns: list[str], sieve: Sieve | None, code: str
    ) -> list[pd.DataFrame]:
        with self.files[f"{name}.txt"]() as file:
            head = file.readline(10_000)
        wide = head.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE))
        chunks = []
        with self.files[f"{name}.txt"]() as file:
            for chunk in pd.read_csv(
                file,
                sep=max(",;\t", key=lambda mark: head.count(mark.encode())),
                dtype=object,
                na_filter=False,
                encoding="utf-16" if wide else code,
                skipinitialspace=True,
                index_col=False,
                usecols=lambda header: _header(header) in columns,
                chunksize=_CHUNK_ROWS,
            ):
                chunk = chunk.rename(columns=_header)
                if missing := [column for column in needed if column not in chunk]:
                    raise InputError(
                        f"{self.path}: {name}.txt lacks {' and '.join(missing)}, which GTFS needs."
                    )
                chunk = chunk.reindex(columns=columns).astype(object).fillna("")
                chunk = chunk.apply(lambda cells: cells.str.strip())
                chunk = chunk[(chunk != "").any(axis=1)]
                chunks.append(sieve(chunk) if sieve else chunk)
        return chunks


def _header(header: str) -> str:
    return header.strip('\ufeffï»¿" \t').lower()


@contextmanager
def open_archive(path: Path) -> Iterator[Archive]:
    if path.is_dir():
        files = [file for depth in ("*", "*/*", "*/*/*") for file in path.glob(depth)]
        files = [file for file in files if file.is_file() and file.suffix.lower() == ".txt"]
        _check_size(path, sum(file.stat().st_size for file in files))
        yield _feed_among(path, {file.as_posix(): partial(open, file, "rb") for file in files})
        return
    try:
        archive = zipfile.ZipFile(path)
    except FileNotFoundError:
        raise InputError(
            f"{path} does not exist. Download the feed, and give its zip file or folder."
        ) from None
    except _DAMAGE as error:
        raise InputError(f"{path} is neither a folder nor a sound zip file: {error}.") from None
    with archive:
        _check_members(path, archive.infolist())
        names = archive.namelist()
        yield _feed_among(path, {n.replace("\\", "/"): partial(archive.open, n) for n in names})


def _check_members(path: Path, members: list[zipfile.ZipInfo]) -> None:
    _check_size(path, sum(member.file_size for member in members))
    for member in members:
        name = member.filename.replace("\\", "/")
        if re.match("/|[a-zA-Z]:", name) or ".." in name.split("/"):
            raise InputError(f'{path} is refused: "{member.filename}" leaves its folder.')
        if member.file_size > max(_LARGE_BYTES, _BEST_PACKING * member.compress_size):
            raise InputError(
                f"{path} is refused: {name} unpacks to {member.file_size / 1e6:,.0f} MB, which is"
                f" over the limit of {_BEST_PACKING} times its packed size."
            )


def _check_size(path: Path, size: int) -> None:
    if size > limits.MOST_FEED_BYTES:
        raise InputError(
            f"{path} is refused: it unpacks to {size / 1e6:,.0f} MB, and the limit is"
            f" {limits.MOST_FEED_BYTES / 1e6:,.0f} MB. Take the publisher's feed of rail alone."
        )


def _feed_among(path: Path, files: Mapping[str, Opener]) -> Archive:
    paths = {PurePosixPath(name): opener for name, opener in files.items()}
    homes = sorted({file.parent for file in paths if file.name.lower() == "stop_times.txt"})
    homes = [home for home in homes if len(home.parts) == min(len(h.parts) for h in homes)]
    if len(homes) > 1:
        names = ", ".join(home.name for home in homes)
        raise InputError(f"{path} holds several feeds, in {names}. Give the folder of one.")
    own = {file.name.lower(): opener for file, opener in paths.items() if [file.parent] == homes}
    if not homes:
        raise InputError(f"{path} is not a GTFS feed: it has no stop_times.txt.")
    missing = [name for name in ("stops.txt", "routes.txt", "trips.txt") if name not in own]
    if not own.keys() & {"calendar.txt", "calendar_dates.txt"}:
        missing.append("calendar.txt or calendar_dates.txt")
    if missing:
        raise InputError(f"{path} is not a whole GTFS feed: it lacks {', '.join(missing)}.")
    return Archive(path, own)
