import pytest

import pyrail
from pyrail.engine.model_folder import ModelFolder
from pyrail.engine.models import Models

PROBE = Models.load().files["shared/probe.mzn"]


@pytest.mark.parametrize("place", ["shared/probe.mzn", "mzn_models/shared/probe.mzn", "probe.mzn"])
def test_an_edited_copy_is_found_however_much_of_the_tree_was_copied(tmp_path, place):
    path = tmp_path / place
    path.parent.mkdir(parents=True, exist_ok=True)
    path.write_text(f'{PROBE}\ninclude "own.mzn";', "utf-8")
    path.with_name("own.mzn").write_text("constraint false;")
    models = ModelFolder(tmp_path).models()
    assert models.edited["shared/probe.mzn"] == str(path)
    assert "shared/own.mzn" in models.needed_by("shared/probe.mzn")
    assert models.digest("shared/probe.mzn") != Models.load().digest("shared/probe.mzn")


def test_a_copy_saved_on_windows_is_no_edit(tmp_path):
    (tmp_path / "probe.mzn").write_text(PROBE, "utf-8-sig", newline="\r\n")
    assert not ModelFolder(tmp_path).models().edited


def test_a_folder_without_models_is_refused(tmp_path):
    with pytest.raises(pyrail.InputError, match="holds none of pyrail's models"):
        ModelFolder(tmp_path).models()
    with pytest.raises(pyrail.InputError, match="no folder"):
        ModelFolder(tmp_path / "absent").models()
