import re

import pytest

from pyrail import bundled
from pyrail.engine.syntax import items_of
from tests.processes import ROOT


@pytest.mark.parametrize("kind", ["renewal", "traffic"])
def test_the_page_quotes_the_models_as_they_are(kind):
    page = (ROOT / "docs" / "formulations" / f"{kind}.md").read_text("utf-8")
    models = "".join(path.read_text("utf-8") for path in (bundled.MODELS / kind).glob("*.mzn"))
    quoted = items_of("".join(re.findall(r"(?s)```minizinc\n(.*?)```", page)))
    assert quoted and [item.name for item in quoted if item.text not in models] == []
