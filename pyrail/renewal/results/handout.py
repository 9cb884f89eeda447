"""The plan as a workbook for reading and printing."""

import pandas as pd

from pyrail.core.result import Result
from pyrail.files.formats.xlsx_writer import Tab, workbook_bytes
from pyrail.files.schema import Cell, Column, Table
from pyrail.files.write import table_tab
from pyrail.renewal.data.instance import RenewalInstance
from pyrail.renewal.results.opening import opening
from pyrail.renewal.results.reading import Reading
from pyrail.report.text import whole_trains


def handout(instance: RenewalInstance, result: Result) -> bytes:
    reading = Reading(instance, result)
    faults = (f"Fails the check: {fault}" for fault in result.faults)
    lines = [[line] for line in (*faults, *opening(reading))]
    sheets = {"Works": reading.works, "Moves": reading.moves, "Overruns": reading.fragile}
    if "days" in result.tables:
        sheets["Days"] = whole_trains(result.tables["days"].round({"cost": 2}))
        sheets["Restrictions"] = reading.restrictions
    tabs = [_tab(name, frame) for name, frame in sheets.items() if len(frame)]
    return workbook_bytes([Tab("Summary", [result.name], lines), *tabs], for_reading=True)


def _tab(name: str, frame: pd.DataFrame) -> Tab:
    frame = frame.rename(columns=lambda heading: heading.replace("_", " ").capitalize())
    dates = (Column(heading, Cell.DATE, "") for heading in frame.select_dtypes("datetime"))
    return table_tab(name, frame, Table(name, "", tuple(dates)))
