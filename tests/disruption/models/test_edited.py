import shutil

import pyrail
from pyrail import bundled
from tests.disruption.cases import railway
from tests.disruption.tiny import TINY, TRAINS


def edited(tmp_path, change):
    shutil.copytree(bundled.MODELS / "disruption", tmp_path / "disruption")
    rules = tmp_path / "disruption" / "rules.mzn"
    rules.write_text(change(rules.read_text()))
    return tmp_path


def test_a_rule_that_the_user_adds_is_obeyed(tmp_path):
    models = edited(tmp_path, lambda text: text + "constraint sum(short_turn) = 0;\n")
    result = pyrail.solve(TINY, models=models, workers=1)
    # Both trains go to a yard, and are cancelled from there on.
    assert (result.valid, result.objective, result.metrics["short_turns"]) == (True, 900, 0)


def test_an_added_rule_holds_a_train_that_the_blockade_does_not_touch(tmp_path):
    rule = 'constraint forall (e in EVENT where train[e] = "far") (delay[e] >= 9);\n'
    models = edited(tmp_path, lambda text: text + rule)
    instance = railway(TRAINS | {"far": "E 09:30, D 09:40"})
    result = pyrail.solve(instance, method="macro", models=models, workers=1)
    assert (result.status, result.objective) == ("optimal", 200 + 2 * 9)


def test_a_rule_that_the_user_removes_fails_the_check(tmp_path):
    models = edited(tmp_path, lambda text: text.replace("(p in FOLLOWING) (", "(p in 1..0) ("))
    instance = railway({"one": "B 08:50, C 09:00", "two": "B 08:55, C 09:05"})
    result = pyrail.solve(instance, method="macro", models=models, workers=1)
    assert (result.valid, result.objective) == (False, 30)
    assert "rule 6" in result.faults[0]
