"""The list of commands, and how errors become exit codes."""

import io
import logging
import sys
import traceback
from typing import Annotated

import typer

from pyrail.cli.check import check
from pyrail.cli.compare import compare
from pyrail.cli.console import complain
from pyrail.cli.contingency import contingency
from pyrail.cli.diff import diff
from pyrail.cli.doctor import doctor
from pyrail.cli.examples import examples
from pyrail.cli.explain import explain
from pyrail.cli.export import export
from pyrail.cli.generate import generate
from pyrail.cli.import_gtfs import import_gtfs
from pyrail.cli.new import new
from pyrail.cli.options import WithBlockades
from pyrail.cli.solve import solve
from pyrail.errors import PyrailError
from pyrail.version import __version__

app = typer.Typer(
    name="pyrail",
    no_args_is_help=True,
    rich_markup_mode=None,
    pretty_exceptions_enable=False,
    context_settings={"help_option_names": ["-h", "--help"], "max_content_width": 100},
)
for _command in (
    solve,
    check,
    explain,
    diff,
    compare,
    export,
    contingency,
    examples,
    new,
    generate,
    import_gtfs,
    doctor,
):
    app.command(cls=WithBlockades)(_command)


def _show_version(asked: bool) -> None:
    if asked:
        print(f"pyrail {__version__}")
        raise typer.Exit


@app.callback()
def _pyrail(
    version: Annotated[
        bool,
        typer.Option("--version", callback=_show_version, is_eager=True, help="Show the version."),
    ] = False,
) -> None:
    """Open railway planning: models in MiniZinc, iteration in Python.

    Example: pyrail solve junction
    """


class _Notes(logging.Handler):
    def emit(self, record: logging.LogRecord) -> None:
        complain(record.getMessage())


def run() -> None:
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="backslashreplace")
    logging.getLogger("pyrail").handlers = [_Notes()]
    logging.getLogger("pyrail").setLevel(logging.INFO)
    try:
        app(prog_name="pyrail")
    except PyrailError as error:
        complain(str(error))
        sys.exit(error.exit_code)
    except OSError as error:
        complain(f"{error.filename or 'pyrail'}: {error.strerror or error}")
        sys.exit(2)
    except Exception:
        traceback.print_exc()
        complain("This is a fault in pyrail. Please report it, with the instance if you can.")
        sys.exit(3)
