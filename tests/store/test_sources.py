"""A template is a net wherever it is kept."""

import json
import re
import shutil
import sqlite3
from contextlib import closing

import pytest

from petriplan import InputWarning, Store, read, solve
from tests.support import MODELS

pytestmark = pytest.mark.filterwarnings("ignore:.*(read as|left out as)")
FILES = {
    "workforce.toml": ["--method", "top-long"],
    "mixed_workforce.toml": ["--method", "same-station"],
    "modular_line.toml": ["--method", "station-greedy"],
    "transfer_line.toml": ["--time-limit", 60],
    "pairing.toml": [],
    "sequencing.toml": ["--method", "goal-chasing"],
    "line_balancing.alb": ["--evaluations", 200],
    "flexible_job_shop.fjs": ["--evaluations", 200],
    "project.mm": ["--evaluations", 200],
    "process_plans.ipps": ["--evaluations", 200],
    "pump_works.xlsx": ["--evaluations", 200],
}


@pytest.mark.parametrize("name", FILES)
def test_a_stored_template_gives_the_answer_of_its_file(cli, tmp_path, name):
    shutil.copy(MODELS / name, tmp_path)
    of_file = json.loads(cli("solve", name, "--json", *FILES[name])[1])
    assert cli("import", name)[0] == 0
    (tmp_path / name).unlink()
    stored = json.loads(cli("solve", of_file["net"], "--json", *FILES[name])[1])
    assert (stored["objectives"], stored["answer"]) == (of_file["objectives"], of_file["answer"])


def test_the_readers_options_are_kept_and_edited_rows_win(tmp_path):
    with Store(path := tmp_path / "plans.db") as store:
        store.save(read(MODELS / "line_balancing.alb", stations=2))
        run = store.record(result := solve(store.load("line_balancing"), evaluations=200))
        assert result.answer["stations"] == 2
        with closing(sqlite3.connect(path)) as connection, connection:
            connection.execute("UPDATE transitions SET cost = '5'")
        with pytest.warns(InputWarning, match="changed after its template built it"):
            assert store.load("line_balancing").problem is None
        assert store.result(run).net.problem.answer(result.plan) == result.answer


def stored_readings(database):
    with closing(sqlite3.connect(database)) as connection:
        return "".join(reading for (reading,) in connection.execute("SELECT reading FROM sources"))


@pytest.mark.parametrize("name", ["project.mm", "pairing.toml", "pump_works.xlsx"])
def test_a_database_does_not_show_its_owners_folders(tmp_path, name):
    (tmp_path / "private").mkdir()
    net = read(shutil.copy(MODELS / name, tmp_path / "private"))
    with Store(tmp_path / "plans.db") as store:
        store.save(net)
        assert store.load(net.name).problem is not None
    readings = stored_readings(tmp_path / "plans.db")
    assert (name in readings, "private" in readings) == (True, False)


def test_a_mapping_from_another_folder_is_stored_without_it(tmp_path):
    for folder in ("private", "exports"):
        (tmp_path / folder).mkdir()
    export = shutil.copy(MODELS / "pump_works.xlsx", tmp_path / "exports")
    (mapping := tmp_path / "private/columns.toml").write_text("")
    with Store(tmp_path / "plans.db") as store:
        store.save(net := read(export, mapping=mapping))
        assert store.load(net.name).problem is not None
    readings = stored_readings(tmp_path / "plans.db")
    assert ("columns.toml" in readings, "private" in readings) == (True, False)


@pytest.mark.parametrize("reference", ["../tables/parts.csv", "{folder}/tables/parts.csv"])
def test_a_file_that_the_problem_names_is_found_again(tmp_path, reference):
    for folder in ("problem", "tables"):
        (tmp_path / folder).mkdir()
    before, parts, after = re.split(r'(?s)\nparts = """\n(.*?)"""', (MODELS / "pairing.toml").read_text())
    (tmp_path / "tables/parts.csv").write_text(parts)
    (tmp_path / "problem/day.toml").write_text(f'{before}\nparts = "{reference.format(folder=tmp_path)}"{after}')
    with Store(tmp_path / "plans.db") as store:
        store.save(net := read(tmp_path / "problem/day.toml"))
        shutil.rmtree(tmp_path / "tables")
        assert store.load(net.name).problem is not None
