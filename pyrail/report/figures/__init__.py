"""The figures that planners share, in one look.

Each takes a DataFrame with a few named columns, and shows any further columns on hover. All
escape users' text. A figure of your own gets the look from `figure` and is safe with `plain`.
"""

from pyrail.report.figures.charts import bars, convergence, lines
from pyrail.report.figures.network import network_map
from pyrail.report.figures.theme import ALARM, COLOURS, MUTED, clock_axis, details, figure, plain
from pyrail.report.figures.timelines import gantt, time_distance

__all__ = [
    "ALARM",
    "COLOURS",
    "MUTED",
    "bars",
    "clock_axis",
    "convergence",
    "details",
    "figure",
    "gantt",
    "lines",
    "network_map",
    "plain",
    "time_distance",
]
