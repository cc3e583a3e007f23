"""A template is a net wherever it is kept."""

import json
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
