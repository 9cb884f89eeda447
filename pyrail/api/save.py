"""Writes a result with its report."""

import logging
import os
import tempfile
from collections.abc import Mapping
from dataclasses import replace
from pathlib import Path

from pyrail.api.load import Instance, Source, load
from pyrail.core.result import Result
from pyrail.errors import InputError
from pyrail.files.results import check_destination, write_result
from pyrail.files.write import is_workbook
from pyrail.report.html import render
from pyrail.report.page import Page


def save(instance: Source, result: Result, out: str | os.PathLike[str]) -> None:
    """Write a result's tables, its record and its report.

    Args:
        instance: What was solved.
        result: What `solve` returned.
        out: A folder, or a workbook that ends in `.xlsx`. An earlier result there is replaced.

    Example:
        >>> pyrail.save("junction-traffic", pyrail.solve("junction-traffic"), "answer.xlsx")
        >>> pyrail.check("junction-traffic", "answer.xlsx").valid
        True
    """
    instance, place = load(instance), Path(out).expanduser()
    check_destination(place, instance.path)
    html, attached = None, dict[str, bytes]()
    try:
        html = render(report_page(instance, result))
        if result.objective is not None and not is_workbook(place):
            for name, make in instance.planner.attachments.items():
                attached[name] = make(instance.data, result)
    finally:
        # The tables are worth having even if the report fails.
        write(instance, result, place, html, attached)


def keep(instance: Instance, result: Result, out: Path) -> None:
    """Save what a run has found; among the temporary files, if its own place now fails."""
    try:
        save(instance, result, out)
    except InputError as error:
        spare = Path(tempfile.mkdtemp(prefix="pyrail-result-"))
        save(instance, result, spare)
        raise InputError(f"{error} This result is kept in {spare}") from None


def write(
    instance: Instance,
    result: Result,
    out: Path,
    html: str | None,
    attached: Mapping[str, bytes] | None = None,
) -> None:
    outputs = instance.planner.schema.outputs
    files = {**dict.fromkeys(instance.planner.attachments), **(attached or {})}
    for note in write_result(out, result.to_dict(), result.tables, outputs, html, files):
        logging.getLogger(__name__).warning("Note: %s", note)


def report_page(instance: Instance, result: Result) -> Page:
    page = Page(result.name)
    if result.objective is not None:
        page = instance.planner.report(instance.data, result)
    failed = tuple(f"Fails the check: {fault}" for fault in result.faults)
    return replace(
        page,
        title=result.name,
        lead=page.lead or result.summary,
        alerts=(*failed, *filter(None, [result.error]), *result.warnings, *page.alerts),
        provenance=(
            ("Status", str(result.status)),
            ("Method", result.method),
            *[("Solver", result.solver)] * bool(result.solver),
            ("Seconds", f"{result.seconds:.1f}"),
            *result.versions.items(),
        ),
    )
