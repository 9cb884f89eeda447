import re

from pyrail import bundled
from tests.processes import ROOT


def test_the_manual_quotes_the_models_as_they_are():
    page = (ROOT / "docs" / "formulations" / "disruption.md").read_text("utf-8")
    models = "".join(path.read_text() for path in (bundled.MODELS / "disruption").iterdir())
    quoted = re.findall(r"(?s)```minizinc\n(.*?)```", page)
    assert quoted
    assert [block for block in quoted if block not in models] == []
