"""Writes files and folders whole or not at all, even if the process is killed."""

import ctypes
import errno
import os
import re
import secrets
import shutil
import sys
import time
from collections.abc import Collection, Iterator, Mapping
from contextlib import contextmanager, suppress
from itertools import count, islice
from pathlib import Path

import psutil

from pyrail.errors import InputError

# While a folder changes file by file, this folder within it holds what it held before.
_UNDO, _ADDED = ".pyrail-previous", ".added"
# A folder with more of the user's files than this changes file by file.
_MOST_LINKS = 2000
# A file that is younger than its folder's record was edited. Copying a folder makes less of a
# difference than the slack. Files are written backdated, so that even a prompt edit makes more.
_SLACK_SECONDS, _BACKDATED_SECONDS = 1, 3
_AT_CWD, _EXCHANGE = -100, 2


def write_file(path: Path, data: bytes) -> None:
    with explained(path):
        path = path.resolve()
        path.parent.mkdir(parents=True, exist_ok=True)
        with draft_beside(path) as draft:
            _write(draft, data)
            draft.replace(path)


def write_folder(
    path: Path, files: Mapping[str, bytes], earlier: Collection[str] | None = None
) -> list[str]:
    """Puts these files in a folder at one stroke, in place of the `earlier` ones.

    What else it holds stays. Where the user's own file, or one that they have edited, is in the
    way, it gets a new name. Returns those names.
    """
    with explained(path):
        path = path.resolve()
        path.parent.mkdir(parents=True, exist_ok=True)
        if not path.exists():
            with draft_beside(path) as draft:
                _fill(draft, files)
                draft.rename(path)
            return []
        _undo(path)
        kept = _users_files(path, files, files if earlier is None else earlier)
        files, gone = {**kept, **files}, {*(earlier or ())} - {*files}
        if not _replace_by_exchange(path, files, gone):
            _replace_with_undo(path, files, gone)
        return list(kept)


def whole_version(folder: Path) -> Path:
    """The folder; or, if a process was killed while it changed it, what it held before."""
    return folder / _UNDO if (folder / _UNDO).is_dir() else folder


def spare_name(path: Path) -> Path:
    """A free name beside it, for the user's version of a file."""
    names = (path.with_stem(f"{path.stem} (yours{f' {n}' * (n > 1)})") for n in count(1))
    return next(name for name in names if not name.exists())


def _users_files(path: Path, files: Mapping[str, bytes], ours: Collection[str]) -> dict[str, bytes]:
    """What would be lost, under spare names. Ours are no younger than the JSON record."""
    record = path / next((name for name in reversed([*files]) if name.endswith(".json")), "?")
    written = record.stat().st_mtime + _SLACK_SECONDS if record.is_file() else 0
    kept = {}
    for name in sorted({*files, *ours}):
        if (file := path / name).is_dir():
            raise IsADirectoryError(errno.EISDIR, f"{name} is a folder")
        theirs = file.is_file() and (name not in ours or file.stat().st_mtime > written)
        if theirs and (data := file.read_bytes()) != files.get(name):
            kept[spare_name(file).relative_to(path).as_posix()] = data
    return kept


def _replace_by_exchange(path: Path, files: Mapping[str, bytes], gone: Collection[str]) -> bool:
    """Shows a finished twin of the folder while the folder itself changes. False if it cannot.

    The folder then comes back, as shells and other programs may stand in it.
    """
    if sys.platform == "win32" or len([*islice(path.rglob("*"), _MOST_LINKS)]) == _MOST_LINKS:
        return False
    with draft_beside(path) as twin:
        try:
            shutil.copytree(path, twin, symlinks=True, copy_function=os.link)
            known = {file.lstat().st_ino for file in twin.rglob("*")}
            for name in (*files, *gone):
                (twin / name).unlink(missing_ok=True)
            _fill(twin, files)
            known |= {(twin / name).stat().st_ino for name in files}
            _exchange(twin, path)
        except OSError:
            return False
        with suppress(OSError):
            try:
                for name in (*files, *gone):
                    (twin / name).unlink(missing_ok=True)
                for name in files:
                    (twin / name).parent.mkdir(parents=True, exist_ok=True)
                    os.link(path / name, twin / name)
                _exchange(twin, path)
            finally:
                # What another program saved there in the meantime.
                for file in [f for f in twin.rglob("*") if f.is_file() and not f.is_symlink()]:
                    if file.stat().st_ino not in known:
                        file.replace(path / file.relative_to(twin))
    return True


def _exchange(one: Path, other: Path) -> None:
    """Swaps two folders in one step, which Python does not offer."""
    libc, first, second = ctypes.CDLL(None, use_errno=True), bytes(one), bytes(other)
    if hasattr(libc, "renameat2"):
        failed = libc.renameat2(_AT_CWD, first, _AT_CWD, second, _EXCHANGE)
    else:
        failed = not hasattr(libc, "renamex_np") or libc.renamex_np(first, second, _EXCHANGE)
    if failed:
        raise OSError(ctypes.get_errno(), "the folders cannot be exchanged")


def _replace_with_undo(path: Path, files: Mapping[str, bytes], gone: Collection[str]) -> None:
    with draft_beside(path / "new") as new, draft_beside(path / "old") as old:
        _fill(new, files)
        there = [name for name in (*files, *gone) if (path / name).is_file()]
        _fill(old, {_ADDED: "\n".join({*files} - {*there}).encode()})
        for name in there:
            shutil.copy2(path / name, old / name)
        old.rename(path / _UNDO)
        try:
            # The record goes first and comes last, so that no mixture looks like a result.
            for name in sorted(there, key=lambda name: not name.endswith(".json")):
                (path / name).unlink()
            for name in sorted(files, key=lambda name: name.endswith(".json")):
                (path / name).parent.mkdir(parents=True, exist_ok=True)
                (new / name).replace(path / name)
            (path / _UNDO).rename(old)
        finally:
            _undo(path)


def _undo(path: Path) -> None:
    if not (path / _UNDO).is_dir():
        return
    added = (path / _UNDO / _ADDED).read_text("utf-8").splitlines()
    for file in (file for file in path.iterdir() if file.name in added):
        file.unlink()
    for file in sorted((path / _UNDO).glob("[!.]*"), key=lambda file: file.suffix == ".json"):
        # One that another program holds open was never removed, and cannot be written.
        if not (path / file.name).exists() or (path / file.name).read_bytes() != file.read_bytes():
            shutil.copy2(file, path / file.name)
        else:
            with suppress(OSError):
                shutil.copystat(file, path / file.name)
    with draft_beside(path / "old") as old:
        (path / _UNDO).rename(old)


@contextmanager
def draft_beside(path: Path) -> Iterator[Path]:
    """A hidden name beside it, cleared after use. So are those that killed processes left."""
    start = f".{path.name[:40]}."
    with suppress(OSError):
        for left in path.parent.iterdir():
            owner = re.fullmatch(rf"{re.escape(start)}(\d+)-\w+\.part", left.name)
            if owner and not psutil.pid_exists(int(owner[1])):
                _remove(left)
    draft = path.with_name(f"{start}{os.getpid()}-{secrets.token_hex(4)}.part")
    try:
        yield draft
    finally:
        _remove(draft)


def _remove(path: Path) -> None:
    with suppress(OSError):
        shutil.rmtree(path) if path.is_dir() else path.unlink()


def _fill(folder: Path, files: Mapping[str, bytes]) -> None:
    folder.mkdir(exist_ok=True)
    written = time.time() - _BACKDATED_SECONDS
    for name, data in files.items():
        (folder / name).parent.mkdir(parents=True, exist_ok=True)
        _write(folder / name, data)
        with suppress(OSError):
            os.utime(folder / name, (written, written))


def _write(path: Path, data: bytes) -> None:
    with path.open("wb") as file:
        file.write(data)
        file.flush()
        os.fsync(file.fileno())


@contextmanager
def explained(path: Path) -> Iterator[None]:
    try:
        yield
    except OSError as error:
        raise InputError(
            f"{path} cannot be written: {error.strerror or error}. Nothing there was lost."
            " Close it in other programs, or choose another place."
        ) from None
