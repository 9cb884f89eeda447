"""A user's copy of the models (`--models`), which this or an earlier release has exported.

Files are compared item by item. `released_models.json` has the fingerprints of the items in each
file of earlier releases, so that what the user has changed there can be carried over to today's.
"""

import hashlib
import json
from collections.abc import Collection
from dataclasses import dataclass
from functools import cache
from pathlib import Path

from pyrail import bundled
from pyrail.engine.ide_project import PRINT_LINE, is_edited_data
from pyrail.engine.models import Models, read_models
from pyrail.engine.rules_file import FOLDER, RULES, WRITTEN, RulesFile, read_rules
from pyrail.engine.syntax import Item, declared_in, items_of, renamed, replaced
from pyrail.errors import InputError

# Names of the release that mean something else today, and those that hold what they held.
_RENAMED = {"cargo": {"hub_name": "hub_id"}}
# Planners whose methods need today's files. There a user's item takes the place of today's of its
# name, if both have changed it. In the others, the release's own files then run.
_MERGED_BY_NAME = ("renewal", "traffic")


def _fingerprint(item: Item) -> str:
    return hashlib.sha256(" ".join(item.tokens).encode()).hexdigest()[:8]


def _items(files: dict[str, str]) -> list[tuple[str, Item]]:
    return [(name, item) for name, text in files.items() for item in items_of(text)]


def _key(item: Item) -> str:
    """What an item is known by when its text changes; nothing if it has no name."""
    if item.kind == "constraint":
        return item.name and f'constraint "{item.name}"'
    return item.kind if item.kind in ("solve", "output") else item.name


@cache
def _released() -> dict[str, set[str]]:
    listed = json.loads(Path(__file__).with_name("released_models.json").read_text("utf-8"))
    return {name: set(fingerprints.split()) for name, fingerprints in listed.items()}


@dataclass(frozen=True)
class _Copy:
    """A file of the user's that differs from today's of its name."""

    path: Path
    text: str
    #: Whether it was made from an earlier release's.
    old: bool
    #: What the user has put in, and the fingerprints of what the user has taken out.
    added: tuple[Item, ...]
    removed: frozenset[str]
    #: Whether the user has made it from nothing.
    new: bool


class ModelFolder:
    def __init__(self, folder: Path) -> None:
        if not folder.is_dir():
            raise InputError(f"There is no folder {folder}. Make one with pyrail export.")
        if (folder / bundled.MODELS.name).is_dir():
            folder /= bundled.MODELS.name
        self._shipped, held = Models.load().files, read_models(folder)
        known = {*self._shipped, *_released()}
        # The user may have named one planner's folder, or copied a few files out of it.
        homes = ["", *sorted({f"{name.partition('/')[0]}/" for name in known})]
        home = max(homes, key=lambda home: self._likeness(home, held))
        if not any(home + name in known for name in held):
            raise InputError(
                f"{folder} holds none of pyrail's models. Make a copy to edit with pyrail export."
            )
        #: The own rules that were exported with the models, if any.
        self.rules = folder / RULES if RULES in held else None
        self._copies = {
            home + name: self._compare(home + name, folder / name, plain)
            for name, text in held.items()
            if not (text.startswith(WRITTEN) or name.startswith(FOLDER))
            and (plain := text.replace(PRINT_LINE, "")) != self._shipped.get(home + name)
        }
        self.warnings = tuple(
            f"{path} was edited, but is not read: the data comes from the instance."
            for path in sorted(folder.rglob("*.dzn"))
            if path.parent.name != FOLDER.strip("/") and is_edited_data(path, folder)
        )

    def _likeness(self, home: str, held: dict[str, str]) -> int:
        """How many files and items the folder shares with `home`. Planners share file names."""
        shared = 0
        for name, text in held.items():
            today = map(_fingerprint, items_of(self._shipped.get(home + name, "")))
            if ours := {*today, *_released().get(home + name, ())}:
                shared += 1 + len(ours.intersection(map(_fingerprint, items_of(text))))
        return shared

    def _compare(self, name: str, path: Path, text: str) -> _Copy:
        own = {_fingerprint(item): item for item in items_of(text)}
        today = {_fingerprint(item) for item in items_of(self._shipped.get(name, ""))}
        before = _released().get(name, today)
        old = len(before ^ own.keys()) < len(today ^ own.keys()) or own.keys() == before
        old &= name in _released() and not text.startswith(self._shipped.get(name, "\0"))
        base = before if old else today
        added = tuple(item for key, item in own.items() if key not in base)
        return _Copy(path, text, old, added, frozenset(base - own.keys()), new=not base)

    def _in_todays_names(self, name: str, text: str) -> str:
        home = name.partition("/")[0]
        is_old = any(copy.old for n, copy in self._copies.items() if n.startswith(f"{home}/"))
        return renamed(text, _RENAMED.get(home, {})) if is_old else text

    def additions(self, home: str, vocabulary: Collection[str]) -> dict[str, RulesFile]:
        """For each file of a planner to which rules were only added, those as a file of rules."""
        found, seen = {}, set[str]()
        for name, copy in self._copies.items():
            words = {token for item in copy.added for token in item.tokens}
            is_rule = copy.old or not words.isdisjoint(vocabulary)
            only_added = copy.added and not (copy.removed or copy.new)
            if name.startswith(f"{home}/") and only_added and is_rule:
                # The same lines may stand in each formulation.
                fresh = [item for item in copy.added if _fingerprint(item) not in seen]
                seen |= set(map(_fingerprint, fresh))
                others = {item: "" for item in items_of(copy.text) if item not in fresh}
                text = self._in_todays_names(name, replaced(copy.text, others))
                stem = name.removesuffix(".mzn").replace("/", "_")
                found[name] = read_rules(copy.path, text, stem)[0]
        return found

    def models(self, as_rules: Collection[str] = ()) -> Models:
        """The shipped models with the user's edits, but for the files that went `as_rules`."""
        copies = {name: copy for name, copy in self._copies.items() if name not in as_rules}
        included = {item.name for name in as_rules for item in self._copies[name].added}
        copies = {n: c for n, c in copies.items() if not (c.new and c.path.name in included)}
        files, edited, warnings = dict(self._shipped), dict[str, str](), list(self.warnings)
        for home in {name.partition("/")[0] for name in copies}:
            own = {name: copy for name, copy in copies.items() if name.startswith(f"{home}/")}
            changes = self._carried_over(own, home, warnings)
            if changes is None:
                # The edits fit only the release's own files, so those run.
                changes = {n: (self._in_todays_names(n, c.text), c.path) for n, c in own.items()}
            files |= {name: text for name, (text, _) in changes.items()}
            edited |= {name: str(path) for name, (_, path) in changes.items()}
        return Models(files, edited, as_rules=tuple(as_rules), warnings=tuple(warnings))

    def _carried_over(
        self, own: dict[str, _Copy], home: str, warnings: list[str]
    ) -> dict[str, tuple[str, Path]] | None:
        """Today's files with the edits, and where each was made; None if one does not fit."""
        changes = {name: (copy.text, copy.path) for name, copy in own.items() if not copy.old}
        today = {name: text for name, text in self._shipped.items() if name.startswith(f"{home}/")}
        users = {item.name for copy in own.values() for item in copy.added}
        gone = declared_in(copy.text for copy in own.values()) - declared_in(today.values()) - users
        for name, copy in own.items():
            if not (copy.old and (copy.added or copy.removed)):
                continue
            # An item may have moved, most likely to a file that this one includes.
            items = _items(Models(today).needed_by(name))
            places = {_fingerprint(pair[1]): pair for pair in [*_items(today), *items]}
            dropped = [places[key] for key in copy.removed & places.keys()]
            if lost := len(copy.removed) - len(dropped):
                new = {_key(item): item for item in copy.added if home in _MERGED_BY_NAME}
                changed = [p for p in items if _fingerprint(p[1]) not in _released()[name]]
                both = [pair for pair in changed if _key(pair[1]) in new.keys() - {""}]
                if len(both) < lost and home in _MERGED_BY_NAME:
                    raise InputError(
                        f"{copy.path} is of an earlier release, and you have changed or taken out"
                        " a part that pyrail has changed since. Export anew, and edit that copy."
                    )
                if len(both) < lost:
                    return None
                dropped += both
                warnings += [
                    f"{copy.path}, line {new[_key(item)].line}: your {_key(item)} takes the place"
                    f" of that in {host}, which has changed since you exported it."
                    for host, item in both
                ]
            if name not in today or any(gone.intersection(item.tokens) for item in copy.added):
                return None
            homes = {_key(item): host for host, item in dropped if _key(item)}
            for host in {name, *(host for host, _ in dropped)}:
                text = changes.get(host, (today[host],))[0]
                out = {item.text for at, item in dropped if at == host}
                kept = replaced(text, {item: "" for item in items_of(text) if item.text in out})
                added = [item.text for item in copy.added if homes.get(_key(item), name) == host]
                lines = [kept, *(self._in_todays_names(name, line) for line in added)]
                changes[host] = "\n".join(lines), copy.path
        return changes
