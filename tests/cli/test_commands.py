import json
import subprocess
import sys
from pathlib import Path

import pytest
import typer.main

import petriplan
from petriplan.cli.app import app
from petriplan.templates.catalogue import STARTERS
from tests.support import MODELS

MILLING = MODELS / "milling_table.petri"
QUICK = ("--method", "threshold", "--evaluations", 2000)


def test_the_main_job(cli):
    assert cli("new")[0] == cli("import", "shop.petri")[0] == 0
    status, out, _ = cli("compare", "shop", "--methods", "greedy,mip", "--time-limit", 1, "--gantt", "plan.svg")
    assert status == 0
    assert "greedy" in out
    assert Path("plan.svg").exists()
    assert [run["method"] for run in json.loads(cli("runs", "--json")[1])["runs"]] == ["greedy", "mip"]
    assert json.loads(cli("list", "--json")[1])["nets"][0]["runs"] == 2
    assert "shop" in cli("list")[1]
    assert "utilisation" in cli("runs", "--show", 1)[1]


def test_json_output_verifies_until_it_is_broken(cli):
    status, out, _ = cli("solve", MILLING, *QUICK, "--json")
    result = json.loads(out)
    assert status == 0
    assert {"net", "method", "status", "objective", "bound", "unit", "metrics", "seconds", "seed"} <= result.keys()
    Path("plan.json").write_text(out)
    assert json.loads(cli("verify", MILLING, "plan.json", "--json")[1])["objective"] == result["objective"]
    Path("plan.json").write_text(json.dumps(result | {"firings": result["firings"][1:]}))
    assert cli("verify", MILLING, "plan.json")[0] == 1
    assert not Path("petriplan.db").exists()


def test_no_plan_exits_with_1(cli):
    Path("late.petri").write_text("part a\ntransition t: -> a takes 2\norder o: a deadline 1")
    status, out, _ = cli("solve", "late.petri", "--json")
    assert (status, json.loads(out)["status"]) == (1, "infeasible")
    assert cli("simulate", "late.petri")[0] == 1


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["solve", "missing.petri"], "missing.petri: there is no such file"),
        (["solve", "bad.petri"], "bad.petri:1:1: unknown statement"),
        (["import", "bad.petri"], "bad.petri:1:1: unknown statement"),
        (["solve", MILLING, "--method", "magic"], "unknown method 'magic'"),
        (["solve", MILLING, "--objective", "peak(robot)"], "unknown resource 'robot'"),
        (["solve", MILLING, "--time-limit", "0"], "time limit must be above 0"),
        (["solve", MILLING, "--gantt", "plan.gif"], ".png, .svg or .pdf"),
        (["simulate", MILLING, "--rule", "lifo"], "unknown rule 'lifo'"),
        (["convert", MILLING, "no/such/folder.petri"], "cannot write the file"),
        (["list", "--db", "bad.petri"], "not a database"),
        (["new", "bad.petri"], "exists already"),
    ],
)
def test_bad_input_gets_one_line_and_exit_status_2(cli, arguments, message):
    Path("bad.petri").write_text("nonsense " * 100)
    status, out, err = cli(*arguments)
    assert (status, out, err.count("\n")) == (2, "", 1)
    assert message in err
    assert [path.name for path in Path().iterdir()] == ["bad.petri"]


def test_markup_in_names_stays_text(cli):
    Path("odd.petri").write_text('part a\ntransition "[red]x[/]": -> a takes 1\norder "[/b]": a')
    assert "[red]x[/]" in cli("simulate", "odd.petri")[1]


def test_convert_keeps_the_net(cli, milling):
    assert cli("convert", MILLING, "copy.petri")[0] == 0
    assert petriplan.read("copy.petri") == milling


def test_help_imports_no_solver():
    code = "import sys, petriplan.cli.app; print(sorted({'numpy', 'sqlalchemy', 'lark', 'ortools'} & set(sys.modules)))"
    assert subprocess.check_output([sys.executable, "-c", code], text=True).strip() == "[]"


def test_every_public_name_exists():
    assert all(callable(getattr(petriplan, name)) for name in petriplan.__all__ if name != "__version__")


@pytest.mark.parametrize("template", [name for name in STARTERS if name != "net"])
def test_a_starter_is_solved_drawn_stored_and_converted(cli, template):
    assert cli("new", "--template", template)[0] == 0
    name = template + STARTERS[template]
    status, out, _ = cli("solve", name, "--gantt", "picture.svg", "--db", "plans.db", "--time-limit", 60)
    assert (status, Path("picture.svg").exists()) == (0, True)
    assert out.splitlines()[0] in cli("runs", "--show", 1, "--db", "plans.db")[1]
    Path("plan.json").write_text(cli("runs", "--show", 1, "--db", "plans.db", "--json")[1])
    assert cli("import", name)[0] == cli("convert", template, "net.petri")[0] == 0
    assert cli("verify", "net.petri", "plan.json")[0] == 0


def test_help_has_whole_sentences_headings_and_an_example_for_each_command(cli):
    overview = cli("--help")[1]
    assert "..." not in overview.partition("\n")[2]
    for name in typer.main.get_command(app).commands:
        assert f"Example:\n  petriplan {name}" in cli(name, "--help")[1]
    assert "\nHow to read the file:\n  --format" in cli("solve", "--help")[1]
