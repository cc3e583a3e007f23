import shutil
import sqlite3
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing

import pytest
from sqlalchemy import event

import petriplan
from petriplan import InputError, Store, simulate
from petriplan.store.schema import schema_files
from tests.support import ROOT

TYPED = """
INSERT INTO nets (name) VALUES ('typed');
INSERT INTO places (net, name, kind)
    VALUES ('typed', 'saw', 'resource'), ('typed', 'log', 'stock'), ('typed', 'board', 'part');
INSERT INTO transitions (net, name, duration) VALUES ('typed', 'cut', 1.5);
INSERT INTO requirements (net, transition, place) VALUES ('typed', 'cut', 'log'), ('typed', 'cut', 'saw');
INSERT INTO results (net, transition, place) VALUES ('typed', 'cut', 'board'), ('typed', 'cut', 'saw');
INSERT INTO supplies (net, place, arrives_at, tokens) VALUES ('typed', 'log', '0:20', 2);
INSERT INTO orders (net, name) VALUES ('typed', 'o');
INSERT INTO order_tokens (net, order_name, role, place, tokens) VALUES ('typed', 'o', 'goal', 'board', 2);
"""


def run_sql(path, script):
    with closing(sqlite3.connect(path)) as connection:
        connection.executescript(script)


@pytest.fixture
def typed(tmp_path):
    run_sql(path := tmp_path / "typed.db", (ROOT / "schema" / "sqlite.sql").read_text() + TYPED)
    return path


def test_a_net_typed_in_sql_solves(typed):
    with Store(typed) as store:
        assert petriplan.solve(store.load("typed"), "mip").objective == pytest.approx(10 / 3)


@pytest.mark.parametrize(
    ("edit", "message"),
    [
        ("UPDATE requirements SET place = 'lgo' WHERE id = 1", "table requirements, row 1: unknown place 'lgo'"),
        ("UPDATE results SET transition = 'cat' WHERE id = 2", "table results, row 2: unknown transition 'cat'"),
        ("UPDATE transitions SET duration = 'long'", "table transitions, row 1, column duration: 'long' is not a time"),
        ("UPDATE places SET tokens = 'few' WHERE id = 2", "table places, row 2, column tokens: 'few' is not a"),
        ("DELETE FROM supplies", "table order_tokens, row 1: order 'o' cannot reach its goal"),
        ("UPDATE nets SET objective = 'speed'", "table nets, row 'typed', column objective: unknown objective"),
    ],
)
def test_bad_rows_are_named(typed, edit, message):
    run_sql(typed, edit)
    with Store(typed) as store, pytest.raises(InputError, match=message):
        store.load("typed")


@pytest.mark.parametrize(
    "edit", ["UPDATE transitions SET duration = -1", "UPDATE places SET kind = 'x'", "UPDATE results SET place = 'x'"]
)
def test_constraints_hold(typed, edit):
    with pytest.raises(sqlite3.IntegrityError):
        run_sql(typed, f"PRAGMA foreign_keys = ON; {edit}")


def test_a_run_outlives_edits_of_its_net(tmp_path, milling):
    with Store(path := tmp_path / "runs.db") as store:
        store.save(milling)
        result = petriplan.solve(store.load(milling.name), "threshold", evaluations=500, seed=7)
        run = store.record(result)
        run_sql(path, "PRAGMA foreign_keys = ON; UPDATE transitions SET duration = 9; DELETE FROM nets")
        stored, (listed,) = store.result(run), store.runs()
    assert stored == result
    assert petriplan.verify(stored.net, stored.plan)
    assert (listed.method, listed.seed, listed.version) == ("threshold", 7, petriplan.__version__)


def test_an_import_that_fails_midway_changes_nothing(tmp_path, milling):
    with Store(path := tmp_path / "nets.db") as store:
        store.save(milling)
        run_sql(path, "CREATE TRIGGER full BEFORE INSERT ON orders BEGIN SELECT RAISE(ABORT, 'disk full'); END")
        with pytest.raises(InputError, match="disk full"):
            store.save(milling.with_objective("cost"))
        assert store.load(milling.name) == milling


def test_a_newer_database_is_refused_untouched(typed):
    run_sql(typed, "UPDATE alembic_version SET version_num = '9999'")
    before = typed.read_bytes()
    with pytest.raises(InputError, match="newer petriplan"):
        Store(typed)
    assert typed.read_bytes() == before


def test_a_database_of_version_1_opens_whole(tmp_path, milling):
    with Store(shutil.copy(ROOT / "tests/store/fixtures/version_1.db", tmp_path)) as store:
        assert store.names() == ["gearbox", "milling_table"]
        assert store.load("milling_table") == milling
        plain, templated = store.result(1), store.result(2)
        assert plain.net == store.load("gearbox")
        assert plain.net.transition["check"].needs == {"=Größe": 1}
        assert petriplan.verify(plain.net, plain.plan).objectives == plain.objectives == (0, 5.25)
        assert petriplan.verify(templated.net, templated.plan)
        assert templated.answer
        assert store.record(plain) == 3


def test_a_read_only_database_of_version_1_opens_and_stays_as_it_is(tmp_path, milling):
    path = shutil.copy(fixture := ROOT / "tests/store/fixtures/version_1.db", tmp_path / "old.db")
    with Store(f"sqlite:///file:{path}?mode=ro&uri=true") as store:
        assert store.load("milling_table") == milling
        with pytest.raises(InputError, match="readonly"):
            store.save(milling)
    assert path.read_bytes() == fixture.read_bytes()


def test_the_schema_folder_is_current():
    assert {name: (ROOT / "schema" / name).read_text() for name in schema_files()} == schema_files()


def test_every_statement_and_its_plan_come_back_from_the_database(url):
    overdue = petriplan.parse("part p\ntransition t: -> p takes 1\norder o: p due -2.5")
    result = petriplan.solve(petriplan.read(ROOT / "tests/fixtures/every_statement.petri"), evaluations=500)
    with petriplan.Store(url) as store:
        for net in (overdue, result.net):
            store.save(net)
            assert petriplan.to_text(store.load(net.name)) == petriplan.to_text(net)
        stored = store.result(store.record(result))
    assert petriplan.verify(stored.net, stored.plan).objectives[0] == pytest.approx(result.objective)


def test_threads_create_their_databases_at_once(tmp_path, milling):
    def create(number):
        with Store(tmp_path / f"{number}.db") as store:
            store.save(milling)
            return store.load(milling.name)

    with ThreadPoolExecutor(6) as threads:
        assert list(threads.map(create, range(6))) == [milling] * 6


def test_an_sqlite_without_returning(tmp_path, monkeypatch, milling):
    monkeypatch.setattr(sqlite3.dbapi2, "sqlite_version_info", (3, 31, 1))
    with Store(tmp_path / "old.db") as store:
        statements = []
        event.listen(store._engine, "before_cursor_execute", lambda *given: statements.append(given[2]))
        assert [store.record(simulate(milling)) for _ in range(2)] == [1, 2]
    assert [statement for statement in statements if "RETURNING" in statement] == []
