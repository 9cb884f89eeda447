import json
import re
import subprocess

import pytest
import typer

import pyrail
from pyrail.api.registry import KINDS, PLANNERS
from pyrail.cli.app import app
from pyrail.cli.console import print_costs
from pyrail.cli.progress import showing_progress
from tests.product.kinds import edited, on_disk, optimum

COMMANDS = typer.main.get_command(app).commands


def test_solve_then_check(cli, tmp_path):
    instance, out = on_disk("traffic", tmp_path), tmp_path / "results" / "traffic"
    solved = cli("solve", instance, "--workers", 1)
    assert solved.code == 0
    assert ": optimal (route on highs" in solved.out
    assert (out / "report.html").exists()

    again = cli("solve", instance, "--workers", 1, "--json")
    assert json.loads(again.out) == json.loads((out / "result.json").read_text("utf-8"))

    checked = json.loads(cli("check", instance, out, "--json").out)
    assert (checked["valid"], checked["faults"]) == (True, [])
    assert checked["objective"] == pytest.approx(optimum("traffic"))
    assert "is a valid traffic instance" in cli("check", instance).out

    flows = (out / "flows.csv").read_text("utf-8").splitlines()
    (out / "flows.csv").write_text(re.sub(r"[\d.]+$", "999", "\n".join(flows)), "utf-8")
    failed = cli("check", instance, out)
    assert failed.code == 1
    assert "fails the check" in failed.out


@pytest.mark.parametrize(
    ("words", "said"),
    [
        ("solve junktion", 'Did you mean "junction"'),
        ("solve blockade --method ful", 'Did you mean "full"'),
        ("solve blockade --solver higs", 'Did you mean "highs"'),
        ("solve blockade --set cancel_cost", "KEY=VALUE"),
        ("solve blockade --set cancel_kost=1", 'Did you mean "cancel_cost"'),
        ("solve blockade --time-limit 0", "above 0"),
        ("solve blockade --time-limit nan", "above 0"),
        ("solve blockade --workers 0", "at least 1"),
        ("solve blockade --seed -1", "0 or more"),
        ("solve blockade --models nowhere", "no folder nowhere"),
        ("solve blockade --start nowhere", "nowhere"),
        ("solve blockade --iterations 3", 'no setting "iterations"'),
        ("solve blockade --blockade C Nowhere 08:00 09:00", "Nowhere"),
        ("solve blockade --blockade C D", "4 arguments"),
        ("solve junction-traffic --blockade A B 08:00 09:00", 'no table "blockades"'),
        ("compare blockade --vary cancel_cost=", "no values"),
        ("compare blockade --solver higs", 'Did you mean "highs"'),
        ("compare blockade --out runs.xlsx", "not a workbook"),
        ("export blockade /", "exists already"),
        ("export two-lines made --method regular", "uses no model"),
        ("generate metero made", 'Did you mean "metro"'),
        ("generate metro made --scale 0", "above 0"),
        ("generate metro made --network junction", "Leave out --network"),
        ("generate metro made --both-ways", "is for cargo"),
        ("compare blockade --workers 0", "at least 1"),
    ],
)
def test_bad_usage_gives_exit_2_and_writes_nothing(cli, words, said, tmp_path):
    ran = cli(*words.split())
    assert (ran.code, ran.out) == (2, "")
    assert said in ran.err
    assert not list(tmp_path.iterdir())


def test_check_gives_an_instances_faults_as_json(cli):
    ran = cli("check", "blockade", "--set", "cancel_cost=dear", "--json")
    assert ran.code == 2
    assert not json.loads(ran.out)["valid"]
    assert "cancel_cost" in json.loads(ran.out)["faults"][0]


def test_blockades_on_the_command_line_replace_the_table(cli):
    first, second = ("A", "B", "08:00", "08:30"), ("Carlton", "Denby", "08:00", "08:10")
    ran = cli("check", "blockade", "--blockade", *first, "--blockade", *second)
    assert "blockades 2" in ran.out


def test_a_fault_in_an_edited_model_gives_exit_3_with_file_and_line(cli, tmp_path):
    models = edited(tmp_path / "mine", ["traffic/route.mzn"], "constraint no_such_name > 0;")
    path = models / "traffic" / "route.mzn"
    ran = cli("solve", on_disk("traffic", tmp_path), "--models", models, "--workers", 1)
    assert ran.code == 3
    assert f"{path}, line {len(path.read_text('utf-8').splitlines())}: type error" in ran.err
    assert not (tmp_path / "results").exists()


def test_a_solution_that_an_edit_lets_break_a_rule_is_kept_and_marked(cli, tmp_path):
    models = edited(tmp_path / "mine", [], "")
    path = models / "traffic" / "route.mzn"
    text = path.read_text("utf-8")
    path.write_text(re.sub(r'(?s)constraint :: "[^"]*capacity[^"]*".*?\n\);', "", text), "utf-8")
    ran = cli("solve", on_disk("traffic", tmp_path), "--models", models, "--workers", 1)
    out = tmp_path / "results" / "traffic"
    record = json.loads((out / "result.json").read_text("utf-8"))
    assert ran.code == 1
    assert "FAILS THE CHECK" in ran.out
    assert "Fails the check" in (out / "report.html").read_text("utf-8")
    assert (record["valid"], record["status"]) == (False, "feasible")
    assert record["metrics"]["model_objective"] < optimum("traffic")


def test_an_edit_to_a_model_that_does_not_run_is_pointed_out(cli, tmp_path):
    models = edited(tmp_path / "mine", ["cargo/arcs.mzn"], "constraint false;")
    ran = cli("solve", on_disk("traffic", tmp_path), "--models", models, "--workers", 1)
    assert ran.code == 0
    assert "cargo/arcs.mzn had no effect" in ran.err


def test_a_project_exported_here_runs_in_the_minizinc_that_doctor_names(cli, tmp_path, monkeypatch):
    folder = tmp_path / "mes modèles"
    folder.mkdir()
    monkeypatch.chdir(folder)
    assert cli("export", on_disk("traffic", tmp_path), ".", "--workers", 1).code == 0
    diagnosis = json.loads(cli("doctor", "--json").out)
    assert [trial["ok"] for trial in diagnosis["solvers"]] == [True] * 4
    files = [folder / name for name in ("highs.mpc", "traffic/route.mzn", "traffic/route.dzn")]
    said = subprocess.check_output([diagnosis["solvers"][0]["executable"], *files], cwd=tmp_path)
    assert f"objective = {optimum('traffic'):.4f}".encode() in said


def test_examples_new_and_generate(cli):
    listed = [line.split()[:2] for line in cli("examples").out.splitlines()[1:]]
    examples = [[PLANNERS[kind].example, kind] for kind in KINDS]
    assert listed == sorted([*examples, ["line-works", "renewal"]])
    assert cli("new", "junction", "mine").code == 0
    assert cli("new", "junction", "mine").code == 2
    assert cli("generate", "renewal", "more", "--network", "mine", "--scale", 0.05).code == 0
    links = [list(pyrail.load(name).tables["links"]["link"]) for name in ("mine", "more")]
    assert links[0] == links[1]


def test_made_up_cargo_goes_both_ways_if_asked(cli):
    assert cli("generate", "cargo", "two", "--scale", 0.1, "--both-ways").code == 0
    for draft, both in ((pyrail.load("two"), True), (pyrail.generate("cargo", scale=0.1), False)):
        legs = set(zip(*(draft.tables["legs"][end] for end in ("from", "to")), strict=True))
        assert any((to, start) in legs for start, to in legs) == both


def test_the_cost_is_printed_without_its_parts_of_zero(capsys):
    print_costs(1200.5, {"late_trains": 1200.5, "work": 0.0})
    print_costs(0, {"work": 0.0})
    assert capsys.readouterr().out == "Cost 1,200.5: late trains 1,200.5.\nCost 0.\n"


def test_version(cli):
    assert cli("--version").out == f"pyrail {pyrail.__version__}\n"


@pytest.mark.parametrize("command", COMMANDS)
def test_each_commands_help_has_an_example(cli, command):
    said = cli(command, "--help").out
    assert f"Example: pyrail {command}" in said
    assert "\x1b" not in said


def test_help_imports_nothing_heavy(family):
    _, imports = family.start("-X", "importtime", "-m", "pyrail", "--help").communicate()
    assert "typer" in imports
    assert not re.findall(r"\| +(pandas|numpy|pydantic|plotly|minizinc)$", imports, re.MULTILINE)


@pytest.mark.parametrize(
    ("typed", "offered"),
    [("so", "solve"), ("solve bl", "blockade"), ("solve x --solver ge", "gecode")],
)
def test_the_shell_completes(cli, monkeypatch, typed, offered):
    monkeypatch.setenv("_PYRAIL_COMPLETE", "complete_bash")
    monkeypatch.setenv("COMP_WORDS", f"pyrail {typed}")
    monkeypatch.setenv("COMP_CWORD", str(len(typed.split())))
    assert cli().out.split() == [offered]


def test_progress_is_a_plain_line_outside_a_terminal(capsys, monkeypatch):
    monkeypatch.setattr("pyrail.cli.progress._NEWS_SECONDS", 0)
    with showing_progress() as show:
        for _ in range(2):
            show(pyrail.Progress("pricing", 1234.5, None, 3, 57))
    assert capsys.readouterr() == ("", "pricing: best 1,234.5, bound -, 57 s left\n")
