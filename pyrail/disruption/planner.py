"""Registers the disruption planner."""

from pyrail.core.planner import Planner
from pyrail.disruption.check.verdict import check
from pyrail.disruption.data.generate import generate
from pyrail.disruption.data.instance import build
from pyrail.disruption.data.schema import SCHEMA
from pyrail.disruption.data.validate import validate
from pyrail.disruption.methods.bilevel import bilevel
from pyrail.disruption.methods.full import full
from pyrail.disruption.methods.macro import macro
from pyrail.disruption.methods.standalone import STANDALONE
from pyrail.disruption.models.vocabulary import VOCABULARY
from pyrail.disruption.results.figures import report
from pyrail.disruption.results.summary import summary

PLANNER = Planner(
    kind="disruption",
    purpose="A conflict-free timetable around a blocked line",
    schema=SCHEMA,
    validate=validate,
    build=build,
    methods={"bilevel": bilevel, "macro": macro, "full": full},
    check=check,
    summary=summary,
    report=report,
    generate=generate,
    example="blockade",
    vocabulary=VOCABULARY,
    standalone=STANDALONE,
)
