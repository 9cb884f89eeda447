"""The model files of a run, as text, so that they can go to a worker with no shared disk."""

import hashlib
import posixpath
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from pathlib import Path

from pyrail import bundled
from pyrail.engine.rules_file import DATA, FOLDER, RulesFile
from pyrail.engine.syntax import Item, declared_in, included_by, items_of
from pyrail.errors import InputError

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
    #: The user's own rules as files, how the user knows them, and the folder of their planner.
    own: Mapping[str, str] = field(default_factory=dict)
    own_labels: Mapping[str, str] = field(default_factory=dict)
    own_home: str = ""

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
        # Renewal runs the traffic models too, but its rules speak only of its own.
        files = (
            {**self.files, **self.own} if model.startswith((self.own_home, FOLDER)) else self.files
        )
        found: dict[str, str] = {}
        while waiting:
            name = waiting.pop()
            if name in files and name not in found:
                found[name] = files[name]
                waiting += [
                    posixpath.normpath(posixpath.join(posixpath.dirname(name), included))
                    for included in included_by(found[name])
                ]
        return found

    def with_rules(self, rules: RulesFile, data: str, vocabulary: str) -> "Models":
        """With a user's rules and their data in the models of the planner of this vocabulary."""
        home = f"{posixpath.dirname(vocabulary)}/"
        ours = [text for name, text in self.files.items() if name.startswith(home)]
        # A name of the vocabulary cannot be declared again. Any other of ours gives no trouble.
        taken = declared_in(ours) - declared_in(self.needed_by(vocabulary).values())
        own = rules.model_files(data, taken)
        return replace(self, own=own, own_labels=rules.labels, own_home=home)

    def outputs(self, model: str) -> list[Item]:
        """The declarations in a model that are marked `:: add_to_output`."""
        texts = [text for name, text in self.needed_by(model).items() if "/whole/" not in name]
        return [item for text in texts for item in items_of(text) if item.is_output]

    def adding(self, name: str, text: str) -> "Models":
        return replace(self, files={**self.files, name: text})

    def has_rules(self, model: str) -> bool:
        """Whether the user's own rules are part of a model."""
        return bool(self.own) and DATA in self.needed_by(model)

    def is_edited(self, model: str) -> bool:
        return bool(self.needed_by(model).keys() & self.edited.keys())

    def digest(self, model: str) -> str:
        """A key under which to cache what is compiled from a model."""
        text = repr((_CACHE_FORMAT, sorted(self.needed_by(model).items())))
        return hashlib.sha256(text.encode()).hexdigest()
