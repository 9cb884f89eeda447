import shutil

import pandas as pd
import pytest

import pyrail
from pyrail import bundled
from pyrail.api import load
from pyrail.api.registry import PLANNERS
from tests.core import lamps


@pytest.fixture
def folder(tmp_path, monkeypatch):
    """An instance of the planner in `lamps.py`. Its links have a column `glare`: 5, 1, 2, 2..."""
    models = shutil.copytree(bundled.MODELS / "shared", tmp_path / "shipped" / "shared").parent
    (models / "lamps").mkdir()
    for name, text in lamps.MODELS.items():
        (models / name).write_text(text)
    monkeypatch.setattr(bundled, "MODELS", models)
    place = pyrail.new("junction-traffic", tmp_path / "lit")
    links = pd.read_csv(place / "links.csv")
    links["glare"] = [5, 1] + [2] * (len(links) - 2)
    links.to_csv(place / "links.csv", index=False)
    planner = lamps.planner(PLANNERS["traffic"])
    monkeypatch.setattr(load, "PLANNERS", {"traffic": planner})
    return place
