"""A year of track works, scheduled against the trains that they disturb."""

from collections.abc import Iterator

from pyrail.core.planner import Planner
from pyrail.errors import Fault
from pyrail.files.dataset import Dataset
from pyrail.files.schema import Schema
from pyrail.renewal.check.verdict import PROXIES
from pyrail.renewal.data import generate, instance, schema, validate, warnings
from pyrail.renewal.data.works.generate import generate_works, generate_works_on
from pyrail.renewal.data.works.read import span_of_works
from pyrail.renewal.methods import bilevel, listed, proxy
from pyrail.renewal.methods.standalone import STANDALONE
from pyrail.renewal.models.own import VOCABULARY
from pyrail.renewal.results import calendar, figures, handout, summary, tables
from pyrail.renewal.results.schema import OUTPUTS
from pyrail.renewal.rules import RULES

SCHEMA = Schema(
    schema.RenewalSettings,
    (*schema.TABLES, *(table for rule in RULES for table in rule.tables)),
    OUTPUTS,
    solution=("schedule", "works"),
    implied_settings=span_of_works,
)


def _validate(dataset: Dataset[schema.RenewalSettings]) -> Iterator[Fault]:
    yield from validate.validate(dataset)
    for rule in RULES:
        yield from rule.validate(dataset)


PLANNER = Planner(
    kind="renewal",
    purpose="Schedule track works so that works, machines and traffic together cost least",
    schema=SCHEMA,
    validate=_validate,
    build=instance.build,
    warnings=warnings.instance_warnings,
    methods={
        "bilevel": bilevel.bilevel,
        "proxy": proxy.proxy,
        "proxy-literal": proxy.proxy_literal,
        "listed": listed.listed,
    },
    check=tables.check_and_tabulate,
    summary=summary.summary,
    report=figures.report,
    attachments={"handout.xlsx": handout.handout, "possessions.ics": calendar.calendar},
    generate=generate.generate,
    generate_on=generate.generate_on,
    other_generators={"works": (generate_works, generate_works_on)},
    example="junction",
    alike=(PROXIES,),
    vocabulary=VOCABULARY,
    standalone=STANDALONE,
)
