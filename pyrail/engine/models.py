"""The model files of a run, as text, so that they can go to a worker with no shared disk."""

import hashlib
import posixpath
import re
from collections.abc import Mapping
from dataclasses import dataclass, field
from pathlib import Path

from pyrail import bundled
from pyrail.errors import InputError

_INCLUDE = re.compile(r'^[^%\n]*?\binclude\s*"([^"]+)"', re.MULTILINE)
# Format 1 was compiled by a runtime that could change a float, so none of it is read.
_CACHE_FORMAT = 2


def amount_folder(whole: bool) -> str:
    return "shared/whole" if whole else "shared/continuous"


def _read(folder: Path) -> dict[str, str]:
    return {
        path.relative_to(folder).as_posix(): path.read_text("utf-8-sig", errors="replace")
        for path in sorted(folder.rglob("*.mzn"))
        if path.is_file()
    }


@dataclass(frozen=True)
class Models:
    #: Text by path, such as `traffic/route.mzn`.
    files: Mapping[str, str]
    #: Where the user keeps each file that differs from the shipped one.
    edited: Mapping[str, str] = field(default_factory=dict)

    @classmethod
    def load(cls, folder: Path | None = None) -> "Models":
        """The shipped models, with those in `folder` laid over them."""
        files = _read(bundled.MODELS)
        if folder is None:
            return cls(files)
        if not folder.is_dir():
            raise InputError(f"There is no folder {folder}. Make one with pyrail export.")
        if (folder / bundled.MODELS.name).is_dir():
            folder /= bundled.MODELS.name
        own = _read(folder)
        # The user may have named one planner's folder, or copied a few files out of it.
        homes = ["", *sorted({f"{name.partition('/')[0]}/" for name in files})]
        home = max(homes, key=lambda home: sum(home + name in files for name in own))
        if not any(home + name in files for name in own):
            raise InputError(
                f"{folder} holds none of pyrail's models. Make a copy to edit with pyrail export."
            )
        changed = [name for name in own if own[name] != files.get(home + name)]
        return cls(
            files | {home + name: own[name] for name in changed},
            {home + name: str(folder / name) for name in changed},
        )

    def needed_by(self, model: str) -> dict[str, str]:
        """A model and all that it includes, with both kinds of amount."""
        waiting = [model, *(f"{amount_folder(whole)}/amount.mzn" for whole in (False, True))]
        found: dict[str, str] = {}
        while waiting:
            name = waiting.pop()
            if name in self.files and name not in found:
                found[name] = self.files[name]
                waiting += [
                    posixpath.normpath(posixpath.join(posixpath.dirname(name), included))
                    for included in _INCLUDE.findall(found[name])
                ]
        return found

    def is_edited(self, model: str) -> bool:
        return bool(self.needed_by(model).keys() & self.edited.keys())

    def digest(self, model: str) -> str:
        """A key under which to cache what is compiled from a model."""
        text = repr((_CACHE_FORMAT, sorted(self.needed_by(model).items())))
        return hashlib.sha256(text.encode()).hexdigest()
