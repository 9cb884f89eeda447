"""The model files of a run, as text, so that they can go to a worker with no shared disk."""

import hashlib
import posixpath
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

from pyrail import bundled
from pyrail.engine.problem import Problem
from pyrail.engine.rules_file import DATA, FOLDER, RulesFile, read_text
from pyrail.engine.syntax import Item, declared_in, included_by, items_of

# Format 1 was compiled by a runtime that could change a float, so none of it is read.
_CACHE_FORMAT = 2


def amount_folder(whole: bool) -> str:
    return "shared/whole" if whole else "shared/continuous"


def read_models(folder: Path) -> dict[str, str]:
    paths = sorted(path for path in folder.rglob("*.mzn") if path.is_file())
    return {path.relative_to(folder).as_posix(): read_text(path) for path in paths}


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
    #: The user's files whose added lines have become own rules, and words on what is not read.
    as_rules: tuple[str, ...] = ()
    warnings: tuple[str, ...] = ()

    @classmethod
    def load(cls) -> "Models":
        """The shipped models."""
        return cls(read_models(bundled.MODELS))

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
        public = [item for text in self.needed_by(vocabulary).values() for item in items_of(text)]
        # The user's names hide ours. Of the vocabulary only data can be hidden, and only by data,
        # so that a copied declaration cannot cut a rule off from the decisions.
        data_names = {item.name for _, item in rules.items if item.is_parameter}
        kept = {item.name for item in public if not (item.is_parameter and item.name in data_names)}
        taken = declared_in(ours) - kept
        own = rules.model_files(data, taken)
        return replace(self, own=own, own_labels=rules.labels, own_home=home)

    def data_for(self, problem: Problem) -> Mapping[str, Any]:
        """Its data, less what an edited model, perhaps of an earlier release, does not declare."""
        if not self.is_edited(problem.model):
            return problem.data
        declared = declared_in(self.needed_by(problem.model).values())
        return {name: value for name, value in problem.data.items() if name in declared}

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
