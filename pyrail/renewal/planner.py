"""A year of track renewals, scheduled against the trains that they disturb."""

from pyrail.core.planner import Planner
from pyrail.renewal.check import verdict as check
from pyrail.renewal.data import generate, instance, schema, validate
from pyrail.renewal.methods import solve as methods
from pyrail.renewal.results import figures, summary

PLANNER = Planner(
    kind="renewal",
    purpose="Schedule track works so that works, machines and traffic together cost least",
    schema=schema.SCHEMA,
    validate=validate.validate,
    build=instance.build,
    methods={
        "bilevel": methods.bilevel,
        "proxy": methods.proxy,
        "proxy-literal": methods.proxy_literal,
    },
    check=check.check,
    summary=summary.summary,
    report=figures.report,
    generate=generate.generate,
    generate_on=generate.generate_on,
    example="junction",
    alike=(check.PROXIES,),
)
