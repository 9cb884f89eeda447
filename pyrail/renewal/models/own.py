"""What `own.mzn` needs to judge a plan by the user's own rules."""

from functools import lru_cache

from pyrail.core.own_data import Rows
from pyrail.core.own_rules import Vocabulary
from pyrail.files.schema import Tables
from pyrail.renewal.data.activities import activities_of
from pyrail.renewal.data.instance import RenewalInstance, Task
from pyrail.renewal.data.plan import PlanReader
from pyrail.renewal.models.domains import Domains, domains_of
from pyrail.renewal.models.projects import Data, vocabulary_data


@lru_cache(maxsize=1)
def _domains(instance: RenewalInstance) -> Domains:
    return domains_of(activities_of(instance))


def _decisions(instance: RenewalInstance, tables: Tables) -> Data:
    activities, domains = activities_of(instance), _domains(instance)
    schedule = activities.schedule(PlanReader(instance).read(tables))
    done = [bool(schedule[mode.tasks[0]]) for mode in activities.modes]
    return {"start": schedule, "done": done, "peak": domains.use(schedule).max(axis=1)}


def _rows(instance: RenewalInstance) -> Rows:
    activities, dataset = activities_of(instance), instance.dataset

    def of(table: str) -> list[tuple[str, int]]:
        return [(table, row) for row in dataset[table].index]

    sources = [task.source for task in activities.tasks]
    tasks = [("tasks", s.row) if isinstance(s, Task) else ("works", s.rows[0]) for s in sources]
    pools = len(_domains(instance).pools) - len(instance.resources)
    return {
        "TASK": tasks,
        "PROJECT": [*of("projects"), *tasks[len(instance.tasks) :]],
        "WORK": [("works", work.variants[0].rows[0]) for work in instance.works],
        "POOL": [*of("resources"), *[None] * pools],
        "LINK": of("links"),
    }


VOCABULARY = Vocabulary[RenewalInstance](
    "renewal/own.mzn",
    lambda instance: vocabulary_data(_domains(instance), priced=False),
    _decisions,
    _rows,
)
