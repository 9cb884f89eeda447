"""A result's tables as people read them: with names, whole trains and few columns."""

from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from pyrail.core.result import Result
from pyrail.renewal.data.horizon import DAY
from pyrail.renewal.data.instance import RenewalInstance
from pyrail.renewal.data.plan import Plan, as_listed
from pyrail.renewal.data.schema import FIGURES
from pyrail.renewal.results.analysis.what_if import Option, PlacedJobs
from pyrail.renewal.results.names import hours_of
from pyrail.renewal.results.restrictions import CLASSES
from pyrail.renewal.results.tables import plan_in
from pyrail.report.text import whole_trains


class Reading:
    """Each table is indexed by the name of the work or project that a row is about, if any."""

    def __init__(self, instance: RenewalInstance, result: Result) -> None:
        self.instance, self.result = instance, result
        self.jobs = PlacedJobs(instance, plan_in(instance, result))
        self.names = self.jobs.names
        self._listed = Plan(self.jobs.plan.starts, tuple(map(as_listed, instance.works)))

    @cached_property
    def cells(self) -> dict[str, dict[str, Any]]:
        """By job: what its row in `works` or `projects` says, less the blanks."""
        found: dict[str, dict[str, Any]] = {}
        work = self.instance.dataset.headings.get("works", {}).get("work", "work")
        for name, column in (("works", work), ("projects", "project")):
            for row in self.result.tables.get(name, pd.DataFrame()).to_dict("records"):
                if row["status"] != "skipped":
                    found[str(row[column]).strip()] = {
                        key: cell == "yes" if key.endswith("_exact") else cell
                        for key in ("status", "reason", "class", "moved_days", *FIGURES)
                        if (cell := row.get(key, "")) != "" and pd.notna(cell)
                    }
        return found

    def as_listed(self, j: int) -> Option | None:
        """Only for a work that the list has elsewhere."""
        option = self.jobs.option(j, self._listed)
        moved = option.parts and option.plan.placements != self.jobs.plan.placements
        return option if moved else None

    def hours(self, j: int) -> str:
        """A work's shifts, and its variant if it has several."""
        k = j - self.jobs.activities.work_jobs.start
        if k < 0 or not (at := self.jobs.plan.placements[k]):
            return ""
        variants = self.instance.works[k].variants
        named = f" ({variants[at.variant].name})" * (len(variants) > 1)
        return hours_of(variants[at.variant].shifts) + named

    @cached_property
    def works(self) -> pd.DataFrame:
        """Works and projects in the order that they begin."""
        rows, date = {}, self.instance.horizon.date
        for option in sorted(self.jobs.planned, key=lambda o: o.span[0] if o.parts else np.inf):
            name = self.jobs.jobs[option.job].name
            cells, span = self.cells.get(name, {}), option.span if option.parts else None
            exact = [flag for key, flag in cells.items() if key.endswith("_exact")]
            rows[name] = {
                "work": self.names.job(name),
                "where": self.names.place(self.jobs.links(option)),
                "closure": "; ".join(dict.fromkeys(map(self.names.closure, option.parts))),
                "hours": self.hours(option.job),
                "begins": span and date(span[0] // DAY),
                "ends": span and date((span[1] - 1) // DAY),
                "status": cells.get("status", ""),
                "moved_days": cells.get("moved_days") or np.nan,
                **{key: cells.get(key, np.nan) for key in ("move_saves", *FIGURES[:4])},
                "figures": ("exact" if all(exact) else "estimated") if exact else "",
                **{key: cells.get(key, "") for key in ("class", "shares_with", "reason")},
            }
        table = pd.DataFrame.from_dict(rows, orient="index")
        return _tidy(table.astype({day: "datetime64[s]" for day in ("begins", "ends") if rows}))

    @cached_property
    def moves(self) -> pd.DataFrame:
        """The works that moved, by what that saves."""
        table = self.works[self.works["status"] == "moved"] if len(self.works) else self.works
        return table.sort_values("move_saves", ascending=False) if "move_saves" in table else table

    @cached_property
    def fragile(self) -> pd.DataFrame:
        """Those that clash after a short overrun first, then after a long one; and each by cost."""
        if not len(overruns := self.result.tables.get("overruns", pd.DataFrame())):
            return overruns
        short, long = (overruns[at::2].set_index("work") for at in (0, 1))
        table = pd.DataFrame({"work": short.index.map(self.names.job)}, short.index)
        for by, rows in (("10% longer", short), ("a week longer", long)):
            table[f"cost if {by}"] = rows.get("extra_cost", np.nan)
            table[f"clashes if {by}"] = rows["clashes"]
        if "exact" in overruns:
            table["figures"] = np.where(short["exact"] & long["exact"], "exact", "estimated")
        cost = table["cost if a week longer"].fillna(0)
        return _tidy(table.iloc[np.lexsort((-cost, long["clashes"] == "", short["clashes"] == ""))])

    @cached_property
    def restrictions(self) -> pd.DataFrame:
        """Those that have a class, the gravest first."""
        table, index = self.result.tables["restrictions"], self.instance.network.link_index
        table = table[table["class"] != ""].drop(columns="blocking")
        rank = table["class"].map(list(CLASSES).index).to_numpy(int)
        table = table.iloc[np.lexsort((-table["trains_lost"], rank))]
        table = table.assign(
            link=[self.names.link(index[link]) for link in table["link"]],
            share_lost=(100 * table["share_lost"]).round(),
        )
        return whole_trains(table.rename(columns={"share_lost": "% lost"}))


def _tidy(table: pd.DataFrame) -> pd.DataFrame:
    """Less its empty columns. Large costs need no decimals."""
    table = whole_trains(table.loc[:, (table.notna() & table.ne("")).any()])
    return table.round(
        {n: 0 for n, cells in table.select_dtypes(float).items() if cells.max() > 99}
    )
