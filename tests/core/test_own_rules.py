"""What every planner gets for a user's own rules."""

import pytest

import pyrail
from tests.core.lamps import tables
from tests.failures import fail_each_call

AMPLE = {"time_limit": 300, "workers": 1}
PLAN = tables([3, 1] + [0] * 7)


def test_rules_beside_the_instance_take_its_data_and_add_their_cost(folder):
    # The four cheapest lamps: 2 at most on the link of glare 1, and 2 more at glare 2.
    (folder / "rules.mzn").write_text("""
    array[LINK] of int: glare;
    int: most;
    float: rate;
    int: need = 0;  % the model has this name too
    constraint forall (l in LINK) (need <= lamps[l] /\\ lamps[l] <= most);
    own_cost = rate * sum (l in LINK) (glare[l] * lamps[l]);
    """)
    (folder / "rules.dzn").write_text("rate = 0.5;")
    result = pyrail.solve(folder, settings={"most": "2"}, **AMPLE)
    assert (result.status, result.costs) == ("optimal", {"lamps": 40, "own": 3})
    assert not result.warnings and not result.edited_models


def test_a_method_that_knows_nothing_of_the_rules_hands_in_only_what_keeps_them(folder):
    rules = "constraint lamps[1] <= 2; own_cost = -20 * (lamps[2] = 3);"
    result = pyrail.solve(folder, method="blind", rules=rules, **AMPLE)
    assert result.costs == {"lamps": 50, "own": -20}
    # Its bound of 40 knows nothing of the bonus.
    assert (result.status, result.bound) == ("feasible", 20)


def test_check_names_each_broken_rule_and_where(folder):
    rules = """constraint :: "dim" forall (l in LINK) (lamps[l] <= 2);
    constraint lamps[2] = 1;
    var 0..2: spare; constraint spare != 1;
    constraint :: "odd" 2 * spare + lamps[1] + lamps[2] = 6;"""
    dim, *others = map(str, pyrail.check(folder, PLAN, rules=rules).faults)
    assert dim == 'rules, line 1: your rule "dim" is broken, where l = 1.'
    assert any('"odd"' in fault for fault in others)
    assert not any("line 2" in fault for fault in others)


def test_an_amount_may_miss_by_its_rounding_and_no_more(folder):
    assert pyrail.check(folder, PLAN, rules="constraint 3 * power[2] >= 1;").valid
    assert not pyrail.check(folder, PLAN, rules="constraint 3 * power[2] >= 1.001;").valid


def test_rounding_takes_nothing_off_an_own_cost(folder):
    rules = "constraint power[1] >= 1 + 1e-9; own_cost = 1000 * sum(power);"
    assert pyrail.check(folder, PLAN, rules=rules).costs["own"] == pytest.approx(1333.333, abs=1e-3)


def test_own_data_may_have_a_name_of_the_vocabulary_and_a_decision_may_not(folder):
    assert pyrail.check(folder, PLAN, rules="int: link_name = 3; own_cost = link_name;").valid
    with pytest.raises(pyrail.ModelError, match="lamps"):
        pyrail.check(folder, PLAN, rules="array[LINK] of var int: lamps; constraint lamps[1] = 0;")


def test_infeasible_names_the_rules_in_the_clash_and_no_other(folder):
    rules = """constraint :: "idle" lamps[1] <= 2;
    constraint :: "ends only" forall (l in LINK where l > 1) (lamps[l] = 0);"""
    result = pyrail.solve(folder, rules=rules, **AMPLE)
    assert result.status == "infeasible"
    assert result.summary[0].startswith('Your rule "ends only" (rules, line 2) cannot be met.')


def test_rules_with_no_cost_compile_exactly(folder):
    result = pyrail.solve(folder, method="rows", rules="constraint lamps[1] <= 2;", **AMPLE)
    assert result.metrics == {"ruled": 1, "exact": True}


def test_a_rule_that_the_compiler_finds_false_is_infeasible_for_a_search_too(folder):
    rules = 'constraint lamps[2] >= 1; constraint :: "floodlit" lamps[1] >= 9;'
    result = pyrail.solve(folder, method="rows", rules=rules, **AMPLE)
    assert result.status == "infeasible"
    assert result.summary == ('Your rule "floodlit" (rules, line 1) cannot be met.',)


def test_a_warning_of_minizinc_and_a_file_that_is_not_read_are_mentioned(folder):
    (folder / "rules.mzn").write_text('include "more.mzn";')
    (folder / "more.mzn").write_text("\nconstraint lamps[99] = 1 \\/ lamps[1] = 3;")
    (folder / "forgotten.mzn").write_text("constraint false;")
    said = "\n".join(pyrail.solve(folder, **AMPLE).warnings)
    assert "more.mzn, line 2: MiniZinc warns: undefined result" in said
    assert "forgotten.mzn was not read" in said


@pytest.mark.parametrize(
    ("rules", "error", "said"),
    [
        ("\narray[LINK] of int: noise;", pyrail.InputError, "line 2: .*column of links.csv.*toml"),
        ("array[LINK] of bool: glare;", pyrail.InputError, "links.csv, row 2, column glare"),
        ("solve minimize lamps[1];", pyrail.InputError, "own_cost"),
        ("absent.mzn", pyrail.InputError, "no file of rules absent.mzn"),
        ("\n\nconstraint lamp[1] = 0;", pyrail.ModelError, "rules, line 3: type error"),
    ],
)
def test_a_fault_in_the_rules_names_its_place(folder, rules, error, said):
    with pytest.raises(error, match=said):
        pyrail.check(folder, rules=rules)


def test_a_cost_that_can_fall_without_end_is_named(folder):
    with pytest.raises(pyrail.ModelError, match="unbounded"):
        pyrail.solve(folder, rules="var float: x; own_cost = x + lamps[1];", **AMPLE)


def test_a_crash_with_a_solution_in_hand_is_a_warning(folder):
    rules = "own_cost = 1 - lamps[2];"
    results = fail_each_call(lambda: pyrail.solve(folder, method="blind", rules=rules, **AMPLE))
    assert len(results) == 3
    assert all("A step failed" in result.warnings[-1] for result in results)


def test_a_solver_option_reaches_the_solver_and_an_unknown_one_is_refused(folder):
    # Allowed only 40 nodes, Gecode proves nothing.
    rules = "own_cost = sum (l in LINK) (20 * (3 - lamps[l]));"
    result = pyrail.solve(
        folder, solver="gecode", rules=rules, solver_options={"node": 40}, **AMPLE
    )
    assert result.status != "optimal"
    with pytest.raises(pyrail.InputError, match="highs does not take --nonsense 3"):
        pyrail.solve(folder, solver_options={"nonsense": 3}, **AMPLE)
