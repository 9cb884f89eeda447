"""A user's edits to a folder that pyrail 0.1.0 exported give what they gave then."""

import shutil

import pytest

import pyrail
from tests.product.kinds import AMPLE
from tests.product.test_release import FIRST

# The kind, the file, the text to replace (none to add at the end), the new text, and the edited
# model's objective under 0.1.0.
EDITS = [
    ("traffic", "traffic/demand.mzn", "", "constraint sum(shifted) = 0;", 57.5556),
    ("traffic", "traffic/route.mzn", "", "constraint max(running) <= trains(0.5);", 72.3333),
    ("traffic", "traffic/demand.mzn", "price(cancel_cost[r])", "price(cancel_cost[r] / 100)", 0.7),
    ("disruption", "disruption/rules.mzn", "", "constraint sum(short_turn) = 0;", 900),
    ("disruption", "disruption/meso.mzn", "= delay_cost +", "= 2 * delay_cost +", 228),
    ("metro", "metro/frequencies.mzn", "= waiting_cost +", "= 9 * waiting_cost +", 547.8089),
    ("cargo", "cargo/chains.mzn", "", "constraint sum(takes) <= 1;", -408),
    ("cargo", "cargo/service_network.mzn", "(load[m] <= room", "(2 * load[m] <= room", -880),
    ("renewal", "renewal/rules.mzn", "", "constraint forall (s in start) (s mod 2 = 0);", 14.2),
    ("renewal", "renewal/rules.mzn", "(cancel_cost[p])", "(cancel_cost[p] / 1000)", 8.1959),
]


@pytest.mark.parametrize(("kind", "name", "old", "new", "objective"), EDITS)
def test_an_edit_gives_what_it_gave(kind, name, old, new, objective, tmp_path):
    shutil.unpack_archive(FIRST / "files.zip", tmp_path)
    path = tmp_path / kind / "models" / name
    text = path.read_text("utf-8")
    assert old in text
    path.write_text(text.replace(old, new) if old else f"{text}\n{new}\n", "utf-8")
    result = pyrail.solve(tmp_path / kind / "instance", models=path.parents[1], **AMPLE)
    assert result.metrics["model_objective"] == pytest.approx(objective, abs=1e-3)
