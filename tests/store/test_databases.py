"""What holds on SQLite and on PostgreSQL alike."""

import json
import os
import signal
import socket
from multiprocessing import get_context

import pytest
from alembic.autogenerate import compare_metadata
from alembic.migration import MigrationContext
from hypothesis import given, settings
from sqlalchemy import create_engine, event

from petriplan import InputError, Store, compare, parse, read, solve
from petriplan.formats.database_urls import parse_url
from petriplan.store import bulk
from petriplan.store.tables import metadata
from tests.constraint_cases import CASES
from tests.random_nets import nets
from tests.support import AWKWARD, MODELS, ROOT, awkward_net


def execute(url, statement):
    engine = create_engine(parse_url(url))
    with engine.begin() as connection:
        found = connection.exec_driver_sql(statement)
        rows = found.all() if found.returns_rows else None
    engine.dispose()
    return rows


def test_every_net_comes_back_as_it_was(url):
    @settings(max_examples=20)
    @given(nets() | nets(shop=True))
    def check(net):
        store.save(net)
        assert store.load(net.name) == net

    with Store(url) as store:
        check()
        for net in (*(parse(case.text) for case in CASES.values()), read(MODELS / "cabinet_shop.petri")):
            check.hypothesis.inner_test(net)
        for name in AWKWARD:
            check.hypothesis.inner_test(net := awkward_net(name))
            result = solve(net, evaluations=5)
            stored = store.result(store.record(result))
            assert (stored, stored.plan[0].by) == (result, result.plan[0].by)


def test_the_milling_table_is_imported_solved_and_refreshed(url, cli):
    assert cli("import", MODELS / "milling_routing", "--db", url)[0] == 0
    status, out, _ = cli("solve", "milling_table", "--db", url, "--evaluations", 100_000, "--json")
    assert (status, json.loads(out)["objective"]) == (0, 27.5)
    steps = execute(url, "SELECT * FROM transitions")
    assert "2 orders and 5 supplies" in cli("refresh", "milling_table", MODELS / "milling_week.csv", "--db", url)[1]
    assert execute(url, "SELECT * FROM transitions") == steps
    assert json.loads(cli("runs", "--show", 1, "--db", url, "--json")[1])["objective"] == 27.5


def test_migrations_and_the_written_schema_lead_to_the_tables(url):
    with Store(url) as store, store._engine.connect() as connection:
        assert compare_metadata(MigrationContext.configure(connection), metadata) == []
    for table in ("alembic_version", *reversed([table.name for table in metadata.sorted_tables])):
        execute(url, f"DROP TABLE {table}")
    for statement in (ROOT / "schema" / f"{parse_url(url).get_backend_name()}.sql").read_text().split(";\n")[:-1]:
        execute(url, statement)
    with Store(url) as store, store._engine.connect() as connection:
        assert compare_metadata(MigrationContext.configure(connection), metadata) == []


def test_a_large_import_leaves_the_foreign_keys_in_place(url, milling, monkeypatch):
    monkeypatch.setattr(bulk, "MANY", 10)
    with Store(url) as store:
        assert [store.save(milling) for _ in range(2)] == [False, True]
        assert store.load(milling.name) == milling
        with store._engine.connect() as connection:
            assert compare_metadata(MigrationContext.configure(connection), metadata) == []


def test_a_newer_database_is_refused(url):
    execute(url, "CREATE TABLE alembic_version AS SELECT '9999' AS version_num")
    with pytest.raises(InputError, match="newer petriplan"):
        Store(url)
    assert execute(url, "SELECT * FROM alembic_version") == [("9999",)]


def forked(function, *arguments):
    process = get_context("fork").Process(target=function, args=arguments)
    process.start()
    return process


def die_before(url, statement, write):
    def watch(connection, cursor, text, *_):
        if text.startswith(statement):
            os.kill(os.getpid(), signal.SIGKILL)

    store = Store(url)
    event.listen(store._engine, "before_cursor_execute", watch)
    event.listen(store._engine, "commit", lambda _: statement == "COMMIT" and os.kill(os.getpid(), signal.SIGKILL))
    write(store)


@pytest.mark.filterwarnings("ignore:.*fork")
def test_a_writer_that_is_killed_leaves_the_old_state(url, milling):
    result = solve(milling, evaluations=5)
    with Store(url) as store:
        store.save(milling)
    for statement, write in (
        ("DELETE FROM places", lambda store: store.save(milling.with_objective("cost"))),
        ("COMMIT", lambda store: store.save(milling.with_objective("cost"))),
        ("INSERT INTO metrics", lambda store: store.record(result)),
    ):
        (process := forked(die_before, url, statement, write)).join()
        assert process.exitcode == -signal.SIGKILL
        with Store(url) as store:
            assert (store.load(milling.name), store.runs()) == (milling, [])


def record_many(url, result):
    with Store(url) as store:
        for _ in range(10):
            store.record(result)


@pytest.mark.filterwarnings("ignore:.*fork")
def test_eight_writers_on_a_new_database_lose_nothing(url, milling):
    results = [solve(milling, evaluations=5, seed=seed) for seed in range(8)]
    processes = [forked(record_many, url, result) for result in results]
    assert [process.join() or process.exitcode for process in processes] == [0] * 8
    with Store(url) as store:
        assert sorted(run.seed for run in store.runs()) == sorted([*range(8)] * 10)
        assert all(store.result(run.id) == results[run.seed] for run in store.runs()[::9])


def test_a_study_that_was_cut_off_goes_on(url, milling):
    def press_ctrl_c(result):
        if result.seed == 1:
            raise KeyboardInterrupt

    def study(**options):
        return [result.plan for result in compare(milling, ["greedy"], seeds=4, evaluations=200, **options).results]

    with Store(url) as store:
        assert len(study(store=store, on_result=press_ctrl_c)) == 2
        assert study(store=store) == study()
        assert [run.seed for run in store.runs()] == [0, 1, 2, 3]
        study(store=store)
        assert len(store.runs()) == 8


@pytest.mark.parametrize(
    "address",
    [
        "postgresql://ada:s3cr3t@127.0.0.1:{port}/plans",
        "postgres://ada:p@s3cr3t/#?@127.0.0.1:{port}/plans",
        "postgresql://127.0.0.1:{port}/plans?password=a@s3cr3t",
        "postgresql://ada:s3cr3t@127.0.0.1:port/plans",
        "postgresql:/ada:s3cr3t@127.0.0.1:{port}/plans",
        "nosuch://ada:s3cr3t@127.0.0.1:{port}/plans",
    ],
)
def test_no_message_shows_a_password(cli, address):
    with socket.socket() as refusing:
        refusing.bind(("127.0.0.1", 0))
        address = address.format(port=refusing.getsockname()[1])
        for arguments in (
            ("import", MODELS / "milling_table.petri", "--db", address),
            ("list", address.replace(":/a", "://a")),
        ):
            status, out, err = cli(*arguments)
            assert status == 2
            assert "s3cr3t" not in out + err
