"""Renders a page as one HTML file that opens offline."""

import json
import math
from collections.abc import Mapping, Sequence
from html import escape
from importlib.resources import files
from typing import Any

import pandas as pd
from plotly.offline import get_plotlyjs

from pyrail.files.results import REPORT_MARK
from pyrail.files.write import display
from pyrail.report.page import KeyFigure, Page, Section
from pyrail.report.text import number

_MOST_ROWS = 20_000
_ALERTS_SHOWN = 5
# Whatever the data holds, the page can ask nothing of the network.
_POLICY = (
    "default-src 'none'; script-src 'unsafe-inline' 'unsafe-eval'; style-src 'unsafe-inline';"
    " img-src data: blob:"
)


def render(page: Page) -> str:
    assets = files("pyrail.report")
    drawn = any(section.figure is not None for section in page.sections)
    widgets = [section.widget for section in page.sections if section.widget]
    scripts = ",".join(f"(holder, data) => {{\n{widget.script}}}" for widget in widgets)
    contents = "".join(
        f'<a href="#section-{at}">{escape(section.title)}</a>'
        for at, section in enumerate(page.sections, 1)
    )
    provenance = "".join(
        f"<div><dt>{escape(label)}</dt><dd>{escape(value)}</dd></div>"
        for label, value in page.provenance
    )
    return f"""<!DOCTYPE html>
<html lang="en">
<head>
<meta charset="utf-8">
{REPORT_MARK}
<meta http-equiv="Content-Security-Policy" content="{_POLICY}">
<meta name="viewport" content="width=device-width, initial-scale=1">
<link rel="icon" href="data:,">
<title>{escape(page.title)}</title>
<style>{assets.joinpath("report.css").read_text("utf-8")}{"".join(w.style for w in widgets)}</style>
</head>
<body>
<main>
<h1>{escape(page.title)}</h1>
{_alerts(page.alerts)}
<div class="lead">{"".join(f"<p>{escape(line)}</p>" for line in page.lead)}</div>
<div class="key-figures">{"".join(map(_key_figure, page.key_figures))}</div>
{f"<nav>{contents}</nav>" if len(page.sections) > 2 else ""}
<noscript><p class="alert">The figures and tables need JavaScript.</p></noscript>
{"".join(_section(at, section) for at, section in enumerate(page.sections, 1))}
<footer><dl>{provenance}</dl></footer>
</main>
<script>{get_plotlyjs() if drawn else ""}</script>
<script>"use strict"; const WIDGETS = [{scripts}];</script>
<script>{assets.joinpath("report.js").read_text("utf-8")}</script>
</body>
</html>
"""


def render_brief(page: Page, status: str, costs: Mapping[str, float], tables: Sequence[str]) -> str:
    """The top of the page, for a notebook: no scripts, and no styles of its own."""
    keys = [(key.label, key.value) for key in page.key_figures]
    keys += [(f"Cost: {name.replace('_', ' ')}", number(cost)) for name, cost in costs.items()]
    rows = "".join(f"<tr><th>{escape(a)}</th><td>{escape(b)}</td></tr>" for a, b in keys)
    figures = [section.title for section in page.sections if section.figure is not None]
    held = (("tables", tables), ("figures", figures))
    more = (f"<code>.{name}</code>: {escape(', '.join(some))}" for name, some in held if some)
    lines = "<br>".join(map(escape, page.lead)).replace("  ", "&ensp;")
    return (
        f"<div><h4>{escape(page.title)}: {status}</h4>{_alerts(page.alerts)}<p>{lines}</p>"
        f"<table>{rows}</table><p>{'<br>'.join(more)}</p></div>"
    )


def _alerts(alerts: tuple[str, ...]) -> str:
    shown = [f'<p class="alert">{escape(alert)}</p>' for alert in alerts]
    first, rest = shown[:_ALERTS_SHOWN], shown[_ALERTS_SHOWN:]
    if len(rest) > 1:
        rest = [f"<details><summary>{len(rest)} more</summary>", *rest, "</details>"]
    return "".join(first + rest)


def _key_figure(key: KeyFigure) -> str:
    return (
        f"<div><span>{escape(key.label)}</span><strong>{escape(key.value)}</strong>"
        f"<small>{escape(key.note)}</small></div>"
    )


def _section(at: int, section: Section) -> str:
    parts = [f"<h2>{escape(section.title)}</h2>"]
    if section.text:
        parts.append(f"<p>{escape(section.text)}</p>")
    if section.figure is not None:
        parts.append(_holder("figure", section.figure.to_json()))
    if section.widget:
        data = json.dumps(section.widget.data, ensure_ascii=False, separators=(",", ":"))
        parts.append(_holder("widget", data))
    parts = [f'<div class="together">{"".join(parts)}</div>']
    if section.table is not None:
        table = _table(section.table) | {"picks": list(section.picks)}
        parts.append(_holder("table", json.dumps(table, ensure_ascii=False)))
    return f'<section id="section-{at}">{"".join(parts)}</section>\n'


def _holder(kind: str, data: str) -> str:
    safe = data.replace("<", "\\u003c")
    return f'<div class="{kind}"><script type="application/json">{safe}</script></div>'


def _table(frame: pd.DataFrame) -> dict[str, Any]:
    shown = display(frame.head(_MOST_ROWS))
    return {
        "columns": [str(name).replace("_", " ") for name in shown.columns],
        "rows": [[_cell(cell) for cell in row] for row in shown.astype(object).to_numpy().tolist()],
        "total": len(frame),
    }


def _cell(value: Any) -> Any:
    if isinstance(value, float):
        return round(value, 6) if math.isfinite(value) else ""
    return value if isinstance(value, int | str) else "" if pd.isna(value) else str(value)
