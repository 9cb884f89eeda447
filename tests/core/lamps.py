"""The smallest planner that takes own rules, laid over the tables of a traffic instance.

It lights each link with 0 to 3 lamps, at 10 each, and needs 4 lamps in all.
"""

import itertools
from dataclasses import replace

import pandas as pd

from pyrail.core.own_rules import Vocabulary
from pyrail.core.planner import Standalone
from pyrail.core.solution import Solution, Verdict
from pyrail.engine.problem import Problem, Status
from pyrail.errors import Fault
from pyrail.files.schema import Cell, Column, Table
from pyrail.report.page import Page

MODELS = {
    "lamps/vocabulary.mzn": """
        array[int] of string: link_name;
        set of int: LINK = index_set(link_name);
        array[LINK] of var 0..3: lamps :: add_to_output;
        array[LINK] of var 0.0..9.0: power :: add_to_output;
    """,
    "lamps/own.mzn": 'include "vocabulary.mzn"; include "../shared/own_rules.mzn";',
    "lamps/plan.mzn": """
        include "own.mzn";
        int: need = 4;
        constraint sum(lamps) >= need;
        constraint forall (l in LINK) (whole_amounts \\/ 3 * power[l] = lamps[l]);
        solve minimize 10 * sum(lamps) + own_cost;
    """,
}
LAMPS = Table("lamps", "", (Column("lamps", Cell.WHOLE, ""),))


def data(links):
    return {"link_name": links["link"].tolist()}


def tables(lamps):
    return {"lamps": pd.DataFrame({"lamps": lamps})}


def by_model(links, run):
    outcome = run.solve(Problem("lamps/plan.mzn", data(links)))
    if outcome.answer:
        lamps = outcome.answer["lamps"]
        own_cost = outcome.answer.objective - 10 * sum(lamps)
        run.offer(Solution(tables(lamps), outcome.answer.objective, own_cost=own_cost))
    if outcome.status == Status.INFEASIBLE:
        run.prove_infeasible("There are too few lamps.")
    run.prove(outcome.bound, covers_own_cost=True)


def blindly(links, run):
    """Knows nothing of own rules, and tries three plans."""
    for first in ([3, 1], [2, 2], [2, 3]):
        lamps = [*itertools.islice(itertools.chain(first, itertools.repeat(0)), len(links))]
        run.offer(Solution(tables(lamps), 10 * sum(lamps)))
    run.prove(40)


def by_rows(links, run):
    """Reads the compiled rules, as a search does."""
    run.metrics["ruled"] = run.own.flat(run).mentioned("lamps").sum()
    run.metrics["exact"] = run.own.flat(run).exact
    blindly(links, run)


def check(_links, solution, _context):
    count = int(solution["lamps"]["lamps"].sum())
    return Verdict((Fault("", "too dark"),) * (count < 4), {"lamps": 10.0 * count})


def decisions(_links, solution):
    lamps = solution["lamps"]["lamps"].to_numpy()
    # As a file holds them.
    return {"lamps": lamps, "power": (lamps / 3).round(6)}


def planner(traffic):
    return replace(
        traffic,
        schema=replace(traffic.schema, outputs=(LAMPS,), solution=("lamps",)),
        build=lambda dataset: dataset["links"],
        methods={"model": by_model, "blind": blindly, "rows": by_rows},
        check=check,
        summary=lambda *_: (),
        report=lambda *_: Page("Lamps"),
        vocabulary=Vocabulary(
            "lamps/own.mzn",
            data,
            decisions,
            lambda links: {"LINK": [("links", row) for row in links.index]},
        ),
        standalone=Standalone(
            lambda links, _: Problem("lamps/plan.mzn", data(links)),
            lambda _links, _method, answer: tables(answer["lamps"]),
        ),
    )
