"""Lays out problems as a MiniZinc IDE project, and reads what it prints."""

import hashlib
import json
import posixpath
from collections.abc import Sequence
from pathlib import Path
from typing import Any

from pyrail.bundled import SOLVERS
from pyrail.engine.dzn import to_dzn
from pyrail.engine.models import Models, amount_folder
from pyrail.engine.problem import Problem
from pyrail.engine.rules_file import RULES, WRITTEN, read_text
from pyrail.engine.runtime.discovery import counts_whole
from pyrail.engine.runtime.drivers import MZNJSONDecoder
from pyrail.engine.syntax import included_by
from pyrail.errors import InputError

#: The model that runs as it stands, and the output that names the method in a solution.
PLAN, METHOD = "plan.mzn", "pyrail_method"
PRINT_LINE = '\ninclude "print_plan.mzn";  % prints the plan for pyrail check\n'
_PRINTED = "% For pyrail check and --start: "
_CHECKSUM = "% Checksum as exported: "
_MILLISECONDS = 300_000


def runnable_files(models: Models, problem: Problem, title: str, whole: bool) -> dict[str, str]:
    """A model with all that it includes and its data. They need no include path."""
    files = models.needed_by(problem.model)
    for name in [name for name, text in files.items() if "amount.mzn" in included_by(text)]:
        files[f"{posixpath.dirname(name)}/amount.mzn"] = (
            f"{WRITTEN} Real amounts are in shared/continuous, for HiGHS and COIN-BC.\n"
            "% Whole ones are in shared/whole, for Gecode and Chuffed. A search-dir comes first.\n"
            f'include "../{amount_folder(whole)}/amount.mzn";\n'
        )
    data = f"% {title}.\n% Data for {problem.model}, which says what each name means.\n\n"
    data += to_dzn(models.data_for(problem))
    return files | {_data_file(problem): f"{data}\n{_CHECKSUM}{_checksum(data)}\n"}


def plan_files(
    models: Models, problem: Problem, title: str, method: str, whole: bool
) -> dict[str, str]:
    """`runnable_files` of a model that gives a whole plan and prints it, and `PLAN` to run it."""
    files = runnable_files(models, problem, title, whole)
    names = [METHOD, *(item.name for item in models.outputs(problem.model))]
    pairs = ' ++ ", " ++\n'.join(f'    "\\"{name}\\": " ++ showJSON({name})' for name in names)
    files[problem.model] += PRINT_LINE
    files[f"{posixpath.dirname(problem.model)}/print_plan.mzn"] = (
        f"{WRITTEN} Save what a run prints to a file, and pyrail reads the plan in it.\n"
        f'string: {METHOD} :: add_to_output = "{method}";\n\n'
        f'output ["\\n{_PRINTED}{{" ++\n{pairs}\n++ "}}\\n"];\n'
    )
    files[PLAN] = (
        f"{WRITTEN} {title}.\n%\n"
        "% Press Run. To have the plan checked and priced, save what it prints to a file:\n"
        "%\n%     pyrail check INSTANCE THAT_FILE\n\n"
        f'include "{problem.model}";\ninclude "{_data_file(problem)}";\n'
    )
    return files


def project_files(
    folder: Path, project: str, title: str, files: dict[str, str], problems: Sequence[Problem]
) -> dict[str, str]:
    """The files with a project around them. They keep their places, and so serve `--models`."""
    whole = Path(amount_folder(whole=True))
    portable = {f"{s}.mpc": _configuration(s, whole) for s in SOLVERS if counts_whole(s)}
    # The IDE runs a copy of a configuration from elsewhere, where a relative path leads nowhere.
    files = files | {
        f"{s}{'-ide' * counts_whole(s)}.mpc": _configuration(s, folder.absolute() / whole)
        for s in SOLVERS
    }
    runs = [(problem.model, _data_file(problem)) for problem in problems]
    first = [name for name in (PLAN, RULES) if name in files]
    layout = {
        "version": 106,
        "projectFiles": sorted(files),
        "openFiles": [*first, *(name for pair in runs for name in pair)],
        "openTab": 0,
        "selectedSolverConfigFile": "highs.mpc",
    }
    commands = "".join(f"    minizinc --solver highs {model} {data}\n" for model, data in runs)
    guide = (
        f"{title}.\n\nOpen {project} in the MiniZinc IDE and press Run, or run in this folder:\n\n"
        f"{commands}\nThe first gives a whole plan, which `pyrail check INSTANCE FILE` reads from"
        "\nwhat it prints. Any other has the last problem that it solved in a real run.\n"
        "Gecode and Chuffed need whole amounts: give gecode.mpc or chuffed.mpc in place of\n"
        "--solver. The IDE needs those ending in -ide, which hold the path of this folder.\n\n"
        "To solve with your edits to the .mzn files:\n\n"
        "    pyrail solve INSTANCE --models THIS_FOLDER\n"
    )
    return files | portable | {project: json.dumps(layout, indent=2) + "\n", "README.txt": guide}


def _data_file(problem: Problem) -> str:
    return problem.model.removesuffix(".mzn") + ".dzn"


def _configuration(solver: str, whole_amounts: Path) -> str:
    flags: dict[str, Any] = {"solver": solver, "time-limit": _MILLISECONDS}
    if counts_whole(solver):
        flags["search-dir"] = whole_amounts.as_posix()
    if solver == "chuffed":
        flags["free-search"] = True
    return json.dumps(flags, indent=2) + "\n"


def _checksum(text: str) -> str:
    return hashlib.sha256("".join(text.split()).encode()).hexdigest()[:16]


def is_edited_data(path: Path, folder: Path) -> bool:
    """Whether a data file has changed since it was exported."""
    before, marked, after = read_text(path).partition(_CHECKSUM)
    if marked:
        return after.strip() != _checksum(before)
    # An earlier release wrote no checksum, but wrote all files at once.
    written = [guide.stat().st_mtime for guide in folder.glob("README.txt")]
    return bool(written) and path.stat().st_mtime > written[0] + 5


def printed_values(path: Path) -> dict[str, Any] | None:
    """The outputs of the last solution in what MiniZinc printed; None if the file is no such."""
    text = read_text(path)
    if _PRINTED not in text:
        if "----------" in text or "=====UN" in text:
            raise InputError(f"{path} holds no plan. Save all that an exported {PLAN} prints.")
        return None
    try:
        values: dict[str, Any] = MZNJSONDecoder().raw_decode(text.rpartition(_PRINTED)[2])[0]
    except ValueError:
        raise InputError(f"{path}: its last plan is cut short. Save all of the output.") from None
    return values
