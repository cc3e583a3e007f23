"""What earlier releases wrote still opens whole, and what they offered to programs is still there.

Each release's code wrote the files in its folder under `fixtures`. They are never written again.
"""

import inspect
import json
import shutil
from fractions import Fraction

import pytest
import typer.main

import petriplan
from petriplan.cli.app import app
from petriplan.solve.methods import METHODS
from tests.support import ROOT

FOLDER = ROOT / "tests/fixtures/4196e67"
LATER = ROOT / "tests/fixtures/fc0a4b9"
INTERFACE = json.loads((FOLDER / "interface.json").read_text())


@pytest.fixture(scope="module")
def net():
    return petriplan.read(FOLDER / "net.petri")


def holds(new, old):
    """Whether new JSON has all that the old has. It may have more keys."""
    if isinstance(old, dict):
        return all(key in new and holds(new[key], value) for key, value in old.items())
    if isinstance(old, list):
        return len(new) == len(old) and all(map(holds, new, old))
    return new == old


def test_the_net_uses_every_feature(net):
    lists = net.shifts, net.holidays, net.downtimes, net.people, net.changeovers, net.past, net.promises, net.supplies
    assert all(lists)
    assert (len(net.places), len(net.transitions), len(net.orders), net.now) == (12, 6, 3, 4.5)


@pytest.mark.parametrize("ending", ["json", "xlsx", "pnml"])
def test_each_format_opens_whole(net, ending):
    assert petriplan.read(FOLDER / f"net.{ending}") == net


@pytest.mark.parametrize("name", ["plan.json", "result.json"])
def test_a_plan_opens_with_its_figures(net, name):
    verdict = petriplan.verify(net, petriplan.read_plan(FOLDER / name, net))
    figures = json.loads((FOLDER / "result.json").read_text())["metrics"]
    assert {key: float(verdict.metrics[key]) for key in figures} == figures


def test_a_database_of_schema_3_opens_whole(net, tmp_path):
    with petriplan.Store(shutil.copy(FOLDER / "schema_3.db", tmp_path)) as store:
        assert store.load("every feature") == net
        assert str(store.load("crew").objective) == "peak(crew), makespan"
        assert {run.version for run in store.runs()} == {"0.1.0"} != {petriplan.__version__}
        results = {str(run.id): store.result(run.id) for run in store.runs()}
    assert holds(
        {key: json.loads(json.dumps(r.to_json())) for key, r in results.items()},
        json.loads((FOLDER / "runs.json").read_text()),
    )
    assert all(petriplan.verify(result.net, result.plan) for result in results.values() if result.plan)


@pytest.mark.parametrize("ending", ["petri", "json", "xlsx", "pnml"])
def test_the_factory_statements_open_whole(ending):
    net = petriplan.read(LATER / f"net.{ending}")
    assert net == petriplan.read(LATER / "net.petri")
    assert petriplan.verify(net, petriplan.read_plan(LATER / "result.json", net)).objectives == (Fraction("448.4"), 1)


def test_a_database_of_schema_5_opens_whole(tmp_path):
    with petriplan.Store(shutil.copy(LATER / "schema_5.db", tmp_path)) as store:
        assert store.load("every_statement") == petriplan.read(LATER / "net.petri")
        result = store.result(store.runs()[0].id)
    assert holds(json.loads(json.dumps(result.to_json())), json.loads((LATER / "result.json").read_text()))


@pytest.mark.parametrize("name", INTERFACE["python"])
def test_a_public_name_keeps_its_arguments(name):
    owner, _, member = name.partition(".")
    thing, released = getattr(petriplan, owner), INTERFACE["python"][name]
    assert owner in petriplan.__all__
    assert not member or member in {*dir(thing), *getattr(thing, "__dataclass_fields__", ())}
    if released is not None:
        parameters = inspect.signature(getattr(thing, member) if member else thing).parameters.values()
        parameters = [parameter for parameter in parameters if not parameter.name.startswith("_")]
        now = [f"{p.name}:{p.kind.name}" + ("" if p.default is p.empty else f"={p.default!r}") for p in parameters]
        positional = [parameter for parameter in released if "POSITIONAL" in parameter]
        assert now[: len(positional)] == positional
        assert set(released) <= set(now)
        assert all("=" in parameter or "VAR_" in parameter for parameter in set(now) - set(released))


def test_commands_keep_their_flags_and_methods_their_names():
    commands = typer.main.get_command(app).commands
    for name, released in INTERFACE["commands"].items():
        now = [option for parameter in commands[name].params for option in parameter.opts]
        assert set(released) <= set(now), name
        assert [word for word in now if word[0] != "-"] == [word for word in released if word[0] != "-"]
    assert set(INTERFACE["methods"]) <= set(METHODS)


def keys_of(value, prefix=""):
    if isinstance(value, dict):
        return {path for key, inner in value.items() for path in {prefix + key} | keys_of(inner, f"{prefix}{key}.")}
    return {path for item in value for path in keys_of(item, prefix)} if isinstance(value, list) else set()


@pytest.mark.parametrize("command", INTERFACE["json"])
def test_a_command_keeps_its_json_keys(cli, tmp_path, command):
    files = {
        "NET": FOLDER / "net.petri",
        "PLAN": FOLDER / "plan.json",
        "DB": shutil.copy(FOLDER / "schema_3.db", tmp_path),
    }
    _, out, _ = cli(*(files.get(word, word) for word in command.split()), "--json")
    assert set(INTERFACE["json"][command]) <= keys_of(json.loads(out))


@pytest.mark.filterwarnings("ignore::petriplan.InputWarning")
@pytest.mark.parametrize("name", ["tables", "mapped"])
def test_production_tables_give_the_same_net_and_answer(name, tmp_path):
    net, released = (
        petriplan.read(LATER / "production" / name),
        json.loads((LATER / f"production/{name}.json").read_text()),
    )
    assert net == petriplan.read(LATER / f"production/{name}.petri")
    with petriplan.Store(shutil.copy(LATER / "production/schema_5.db", tmp_path)) as store:
        stored = store.load(name)
    assert stored == net
    assert holds(stored.problem.answer(petriplan.read_plan(LATER / f"production/{name}.json", net)), released["answer"])


def test_a_stored_export_that_was_misread_opens_as_it_was_stored(tmp_path):
    path = shutil.copy(LATER / "production/schema_5.db", tmp_path)
    with petriplan.Store(path) as store, pytest.warns(petriplan.InputWarning, match="Import them again"):
        net, run = store.load("odoo"), store.result(max(run.id for run in store.runs()))
    assert net == petriplan.read(LATER / "production/odoo.petri")
    assert holds(json.loads(json.dumps(run.to_json())), json.loads((LATER / "production/odoo.json").read_text()))
