"""A user's own MiniZinc: finding it, and joining it to the models."""

import glob
import os
import posixpath
from collections.abc import Collection, Mapping
from dataclasses import dataclass, replace
from functools import cached_property
from pathlib import Path

from pyrail.engine.syntax import Item, items_of, renamed, replaced
from pyrail.errors import Fault, InputError

#: The shipped file that a model includes to get the rules, and the folder that they go to.
HOOK, FOLDER = "shared/own_rules.mzn", "own/"
RULES, DATA = f"{FOLDER}rules.mzn", f"{FOLDER}data.mzn"
OWN_COST = "own_cost"
#: How each file begins that pyrail writes anew for every run.
WRITTEN = "% Written by pyrail."

RulesSource = str | os.PathLike[str]


@dataclass(frozen=True)
class Rule:
    """One constraint item, and the file that it stands in."""

    file: str
    item: Item
    place: str

    @property
    def name(self) -> str:
        return self.item.name or self.place

    def __str__(self) -> str:
        return f'"{self.item.name}" ({self.place})' if self.item.name else self.place


@dataclass(frozen=True)
class RulesFile:
    #: Text by path among the models: the file, what it includes, and the data file beside it.
    files: Mapping[str, str]
    #: How the user knows each of them.
    labels: Mapping[str, str]
    #: The files that the hook includes.
    roots: tuple[str, ...] = (RULES,)

    @cached_property
    def items(self) -> list[tuple[str, Item]]:
        return [(file, item) for file, text in self.files.items() for item in items_of(text)]

    def place(self, file: str, item: Item) -> str:
        return f"{self.labels[file]}, line {item.line}"

    @cached_property
    def rules(self) -> list[Rule]:
        constraints = [pair for pair in self.items if pair[1].kind == "constraint"]
        return [Rule(file, item, self.place(file, item)) for file, item in constraints]

    @property
    def declared(self) -> set[str]:
        return {item.name for _, item in self.items if item.kind == "declaration"}

    @property
    def has_cost(self) -> bool:
        """Whether it gives `own_cost` a value, or bounds it from below by constraints."""
        return any(OWN_COST in item.tokens for _, item in self.items)

    @property
    def open_parameters(self) -> list[tuple[str, Item]]:
        """What it declares and leaves for the instance to fill, each with its file."""
        assigned = {item.name for _, item in self.items if item.kind == "assignment"}
        return [pair for pair in self.items if pair[1].is_open and pair[1].name not in assigned]

    def keeping(self, rules: Collection[Rule]) -> "RulesFile":
        """The same with only these of its constraints."""
        dropped = [rule for rule in self.rules if rule not in rules]
        files = {
            file: replaced(text, {rule.item: "" for rule in dropped if rule.file == file})
            for file, text in self.files.items()
        }
        return replace(self, files=files)

    def __add__(self, other: "RulesFile") -> "RulesFile":
        return RulesFile(
            {**other.files, **self.files},
            {**other.labels, **self.labels},
            tuple(dict.fromkeys(self.roots + other.roots)),
        )

    def model_files(self, data: str, taken: Collection[str]) -> dict[str, str]:
        """The hook and all that it includes. The user's names give way to those in `taken`."""
        names = {name: f"own_{name}" for name in self.declared if name in taken}
        files = {DATA: data}
        for file, text in self.files.items():
            # A name on each constraint tells from which one a compiled row came.
            named = {
                rule.item: rule.item.text.replace("constraint", _naming(rule), 1)
                for rule in self.rules
                if rule.file == file and rule.item.tokens[1:2] != ["::"]
            }
            files[file] = replaced(text, named)
        lines = [
            f"{WRITTEN} It joins your own rules and their data to the models.",
            *(f'include "{name}";' for name in ("amount.mzn", *(f"../{f}" for f in self.roots))),
            f'include "../{DATA}";',
            "bool: has_own_rules = true;",
            f"var Amount: {OWN_COST}{'' if self.has_cost else ' = amount(0.0)'};\n",
        ]
        files = {file: renamed(text, names) if names else text for file, text in files.items()}
        return files | {HOOK: "\n".join(lines)}


def _naming(rule: Rule) -> str:
    plain = rule.place.replace("\\", "/").replace('"', "'")
    return f'constraint :: "{plain}" '


def read_text(path: Path) -> str:
    """A model file as any editor may have saved it."""
    held = path.read_bytes()
    try:
        text = held.decode("utf-16" if held[:2] in (b"\xff\xfe", b"\xfe\xff") else "utf-8-sig")
    except UnicodeDecodeError:
        text = held.decode("cp1252", errors="replace")
    return text.replace("\r\n", "\n")


def find_rules(
    instance: Path | None, given: RulesSource | None
) -> tuple[RulesFile | None, list[str]]:
    """The rules given as a path or as text, else the instance's; and words on files not read."""
    usual, beside = None, []
    if instance is not None:
        pattern = "*" if instance.is_dir() else f"{glob.escape(instance.stem)}.*"
        near = (instance if instance.is_dir() else instance.parent).glob(pattern)
        beside = sorted(p for p in near if p.suffix.lower() in (".mzn", ".dzn") and p.is_file())
        name = "rules.mzn" if instance.is_dir() else f"{instance.stem.lower()}.mzn"
        usual = next((path for path in beside if path.name.lower() == name), None)
    if isinstance(given, str) and _is_text(given):
        found, paths = RulesFile({RULES: given}, {RULES: "rules"}), list[Path]()
    elif given is not None or usual:
        found, paths = read_rules(Path(given or usual or "").expanduser())
    else:
        found, paths = RulesFile({}, {}, ()), []
    unread = [path for path in beside if path.resolve() not in paths]
    way_out = "Own rules go in rules.mzn, or NAME.mzn beside a workbook, or are named by --rules."
    warnings = [
        f"{path.name} was not read: other rules were given in its place."
        if path == usual
        else f"{path.name} was not read, as nothing includes it. {way_out}"
        for path in unread
    ]
    _refuse_solve_items(found)
    return found if found.items else None, warnings


def _is_text(given: str) -> bool:
    is_path = given.lower().endswith(".mzn") and "\n" not in given
    return not is_path and (not given or any(s in given for s in (";", "\n", "=", "constraint ")))


def read_rules(
    path: Path, own_text: str | None = None, stem: str = "rules"
) -> tuple[RulesFile, list[Path]]:
    """A file, or `own_text` in its place, with the user's files that it includes; and their paths.

    A file that is read has its data file with it.
    """
    if not path.is_file():
        raise InputError(f"There is no file of rules {path}.")
    waiting = {f"{FOLDER}{stem}.mzn": path}
    if own_text is None and (data := path.with_suffix(".dzn")).is_file():
        waiting[f"{FOLDER}{stem}.dzn"] = data
    roots = tuple(waiting)
    files: dict[str, str] = {}
    paths: dict[str, Path] = {}
    while waiting:
        name, source = waiting.popitem()
        try:
            text = own_text if own_text is not None and source == path else read_text(source)
            paths[name] = source
        except OSError as error:
            raise InputError(f"Cannot read {source}: {error.strerror}.") from None
        includes = {}
        for item in items_of(text):
            if item.kind == "include" and (included := source.parent / item.name).is_file():
                known = {p.resolve(): n for n, p in (paths | waiting).items()}
                fresh = f"{FOLDER}{stem}_include_{len(known)}.mzn"
                inner = known.get(included.resolve()) or fresh
                waiting |= {fresh: included} if inner == fresh else {}
                includes[item] = f'include "{posixpath.basename(inner)}";'
            elif item.kind == "include" and item.name.endswith("vocabulary.mzn"):
                includes[item] = ""
        files[name] = replaced(text, includes)
    labels = {name: source.name for name, source in paths.items()}
    return RulesFile(files, labels, roots), [path.resolve() for path in paths.values()]


def _refuse_solve_items(found: RulesFile) -> None:
    faults = [
        Fault(
            found.place(file, item), f"leave out `solve`, and state a cost as `{OWN_COST} = ...`."
        )
        for file, item in found.items
        if item.kind == "solve"
    ]
    if faults:
        raise InputError(faults)
