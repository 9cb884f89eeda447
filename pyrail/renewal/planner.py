"""A year of track renewals, scheduled against the trains that they disturb."""

from pyrail.core.planner import Planner
from pyrail.renewal import check, figures, generate, instance, methods, schema, summary, validate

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
