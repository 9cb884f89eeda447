"""The folder that keeps the embedded runtime and compiled models between runs."""

import logging
import os
import sys
import tempfile
from functools import cache
from pathlib import Path

from platformdirs import user_cache_path

from pyrail.errors import EngineError


def chosen_folder() -> Path:
    """Where the user wants the cache. It may be missing or read-only."""
    given = os.environ.get("PYRAIL_CACHE")
    return Path(given).expanduser().absolute() if given else user_cache_path("pyrail", False)


def cache_folder() -> Path:
    """A folder that can be written to: the chosen one, else one among the temporary files."""
    chosen = chosen_folder()
    return chosen if _writable(chosen) else _fallback(chosen, Path(tempfile.gettempdir()))


def _writable(folder: Path) -> bool:
    try:
        folder.mkdir(parents=True, exist_ok=True)
    except OSError:
        return False
    return os.access(folder, os.W_OK | os.X_OK)


@cache
def _fallback(chosen: Path, temporary: Path) -> Path:
    # We run what the cache holds, so a folder that others could have filled will not do.
    # Windows gives each user temporary files of their own.
    owner = 0
    if sys.platform != "win32":
        owner = os.getuid()
    folder = temporary / f"pyrail-cache-{owner}"
    try:
        folder.mkdir(mode=0o700, exist_ok=True)
        held = folder.lstat()
        private = sys.platform == "win32" or (held.st_uid == owner and not held.st_mode & 0o077)
    except OSError:
        private = False
    way_out = "Set PYRAIL_CACHE to a folder that you can write to."
    if not private:
        raise EngineError(f"Cannot write to the cache {chosen}. {way_out}")
    logging.getLogger("pyrail").warning(
        "Cannot write to the cache %s, so %s stands in. %s", chosen, folder, way_out
    )
    return folder
