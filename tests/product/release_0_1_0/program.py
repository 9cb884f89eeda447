"""A user's program, written against pyrail 0.1.0, on which it ran. It is never changed."""

import dataclasses
import json
import pickle
from pathlib import Path

import pandas as pd

import pyrail

assert {"junction", "blockade", "two-lines"} <= set(pyrail.examples()["name"])
day = pyrail.load(pyrail.new("junction-traffic", "day"), {"name": "Mine"})
assert (day.kind, day.name, day.path.name, day.settings.cyclic) == ("traffic", "Mine", "day", True)
assert list(day.tables["closures"])[:4] == ["link", "start", "end", "blocking"]

seen = []
result = pyrail.solve(
    day,
    method="route",
    solver="highs",
    time_limit=600,
    workers=1,
    cluster=None,
    seed=1,
    settings={"cyclic": True},
    models=None,
    start=None,
    out="out",
    progress=seen.append,
)
assert isinstance(seen[0], pyrail.Progress) and seen[0].remaining > 0
assert result.status == "optimal" and result.status is pyrail.Status.OPTIMAL
assert abs(sum(result.costs.values()) - result.objective) < 1e-9 and result.valid
assert json.loads(Path("out/result.json").read_text("utf-8")) == result.to_dict()
assert pickle.loads(pickle.dumps(result)) == result == dataclasses.replace(result)
assert vars(result).keys() == dataclasses.asdict(result).keys() == result.to_dict().keys()
assert {"relation", "route", "period", "trains"} <= set(pd.read_csv("out/flows.csv"))

pyrail.save(day, result, "out.xlsx")
for given in ("out", Path("out.xlsx"), result, dict(result.tables)):
    verdict = pyrail.check(day, given, settings={}, workers=1)
    assert verdict.valid and abs(verdict.objective - result.objective) < 1e-6
assert not pyrail.check(day, {**result.tables, "flows": result.tables["flows"].head(1)}).valid

draft = pyrail.Draft({"kind": "traffic", "day_type": "weekday"}, {**day.tables})
open_line = pyrail.load(draft, tables={"closures": day.tables["closures"].assign(blocking=0)})
runs = pyrail.compare(open_line, solvers=["highs"], vary={"cyclic": [True]}, workers=1)
assert runs.table["objective"][0] == runs[0].objective < result.objective

try:
    pyrail.load(day, tables={"closures": day.tables["closures"].assign(link="nowhere")})
except pyrail.InputError as error:
    assert isinstance(error, pyrail.PyrailError) and error.exit_code == 2
    assert "closures" in error.faults[0].place and "nowhere" in error.faults[0].message
else:
    raise AssertionError("an unknown link was accepted")

made_up = pyrail.generate("cargo", "made-up", scale=0.05, seed=3)
assert pyrail.load("made-up").kind == made_up.settings["kind"] == "cargo"
assert pyrail.Result(kind="k", method="m", solver="s", status=pyrail.Status.UNKNOWN).tables == {}
assert pyrail.Verdict((pyrail.Fault("here", "wrong"),)).to_dict()["faults"] == ["here: wrong"]

study = pyrail.contingency(
    "blockade", blockades=[("A", "B", "08:00", "08:05")], method="macro", time_limit=600, workers=1
)
assert len(study.table) == len(study.results) == len(study.to_list()) == 1
