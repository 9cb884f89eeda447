"""The manual's pages that are made from other things: README, commands, docstrings, notebooks."""

import json
import posixpath
import re
from pathlib import Path

import typer
from mkdocs.structure.files import File

import pyrail
from pyrail.cli.app import app

ROOT = Path(__file__).parents[2]
#: Pages whose file lies outside docs/, where a repository's visitors look for it.
OUTSIDE = {"index.md": "README.md", "contributing.md": "CONTRIBUTING.md"}
_LINK = re.compile(r"(!?)\[([^\]\n]*)\]\((?!\w+:|#)([^)#\s]+)(#[^)]*)?\)")


def on_files(files, config):
    made = {page: (ROOT / source).read_text("utf-8") for page, source in OUTSIDE.items()}
    made |= {"reference/commands.md": _commands(), "reference/api.md": _api()}
    for notebook in sorted((ROOT / "docs" / "notebooks").glob("*.ipynb")):
        made[f"notebooks/{notebook.stem}.md"] = _notebook(notebook)
    for page, text in made.items():
        files.append(File.generated(config, page, content=text))
    config.nav = _whole_nav(config.nav, [file.src_uri for file in files.documentation_pages()])
    return files


def on_page_markdown(markdown, page, **_):
    """Links are written for the repository. Those to its other files become plain text."""
    here = page.file.src_uri
    written_in = posixpath.dirname(OUTSIDE.get(here, f"docs/{here}"))
    pages = {source: name for name, source in OUTSIDE.items()}

    def moved(link):
        target = posixpath.normpath(posixpath.join(written_in, link[3]))
        if target not in pages and not target.startswith("docs/") and (ROOT / target).exists():
            return link[2]
        target = pages.get(target, target.removeprefix("docs/"))
        path = posixpath.relpath(f"/{target}", f"/{posixpath.dirname(here)}")
        return f"{link[1]}[{link[2]}]({path}{link[4] or ''})"

    parts = re.split(r"(?ms)(^```.*?^```)", markdown)
    return "".join(part if at % 2 else _LINK.sub(moved, part) for at, part in enumerate(parts))


def _whole_nav(nav, pages):
    left = sorted(pages)

    def take(name):
        found = [p for p in left if p == name or (name.endswith("/") and p.startswith(name))]
        left[:] = [page for page in left if page not in found]
        return found if name.endswith("/") else [name]

    whole = []
    for title, names in (pair for entry in nav for pair in entry.items()):
        if isinstance(names, str):
            whole.append({title: take(names)[0]})
        elif found := [page for name in names for page in take(name)]:
            whole.append({title: found})
    return whole + [{"More": left}] * bool(left)


def _commands():
    parts = ["# Command reference", "What `pyrail COMMAND --help` prints."]
    for name, command in typer.main.get_command(app).commands.items():
        context = typer.Context(command, info_name=f"pyrail {name}", terminal_width=90)
        parts += [f"## {name}", f"```text\n{command.get_help(context)}\n```"]
    return "\n\n".join(parts)


def _api():
    names = sorted((name for name in pyrail.__all__ if name != "__version__"), key=str.swapcase)
    return "\n\n".join(["# API reference", *(f"::: pyrail.{name}" for name in names)])


def _notebook(path):
    parts = []
    for cell in json.loads(path.read_text("utf-8"))["cells"]:
        text = "".join(cell["source"])
        parts.append(f"```python\n{text}\n```" if cell["cell_type"] == "code" else text)
    return "\n\n".join([*parts, f"[Download this notebook]({path.name}) to see what it shows."])
