"""Mappings with queries, on files and on a database."""

import json
import re
import sqlite3
from pathlib import Path

import pytest
from sqlalchemy import create_engine

from petriplan import InputError, Store, read, solve
from petriplan.formats.database_urls import parse_url
from petriplan.templates.production.exports import queries
from tests.support import ROOT, SHARED
from tests.templates.production.support import export, planned, work

pytestmark = pytest.mark.filterwarnings("ignore::petriplan.InputWarning")
STEPS = {
    "steps": "job,step,machine_id,minutes; J,1,7,30; J,2,8,15",
    "machines": "machine_id,machine,hours; 7,saw,8; 8,drill,8",
}
_, JOINED, CONSTANTS, LISTED, WIDE, FEEDING = re.findall(
    r"```toml\n(.*?)```", (ROOT / "docs/mappings.md").read_text(), re.S
)
LINES = "id,kind,part,pieces; 1,sale,P,5; 2,stock,P,3"


@pytest.mark.parametrize(
    ("mapping", "tables", "makespan"),
    [
        (JOINED + CONSTANTS, STEPS, 6 * 60 + 45),
        (LISTED + FEEDING, {"parts": "part,path,minutes; P,saw > drill > saw,4", "lines": LINES}, 24),
        (WIDE + FEEDING, {"times": "part,drill,saw; P,1,2; Q,,4", "lines": LINES}, 6),
    ],
)
def test_the_shapes_in_the_manual(tmp_path, mapping, tables, makespan):
    assert planned(tmp_path, mapping=mapping, **tables).objective == makespan


def test_a_mapping_reads_only_what_it_names_and_may_use_a_column_twice(tmp_path):
    mapping = (
        '[routings]\ntable = "ops"\nitem = "job"\nrun = "t"\n[orders]\ntable = "jobs"\norder = "job"\nitem = "job"'
    )
    result = planned(
        tmp_path,
        mapping=mapping,
        ops="job,machine,t; J,m,3",
        jobs="job,qty; J,2",
        wip="lot; 1",
        inventory="item,qty; J,9",
    )
    assert work(result) == [("J", "m", 2, 6)]


@pytest.mark.parametrize(
    ("query", "message"),
    [
        ("SELECT * FROM read_csv('FOLDER/steps.csv')", "reaches for a file"),
        ("SELECT * FROM sqlite_scan('a', 'b')", "needs an extension"),
        ("COPY steps TO 'FOLDER/copy.csv'", "must be one SELECT"),
        ("SET enable_external_access = true; SELECT 1", "must be one SELECT"),
        ("SELECT repeat('x', 3000000000)", "limit on memory"),
        ("SELECT * FROM stepz", 'The export has the tables .*"steps"'),
        (
            "SELECT job AS order, step AS work_centre, machine AS duration FROM steps JOIN machines USING (machine_id)",
            None,
        ),
    ],
)
def test_a_query_is_refused_with_its_place(tmp_path, query, message):
    mapping = f'[operations]\nquery = "{query.replace("FOLDER", str(tmp_path / "shop"))}"'
    message = (
        rf"mapping\.toml:2: (?s:.*){message}"
        if message
        else r"machines\.csv: row 2, column machine .*'saw' is not a time"
    )
    with pytest.raises(InputError, match=message):
        read(export(tmp_path, mapping, **STEPS))
    assert not (tmp_path / "shop/copy.csv").exists()


def test_a_query_that_never_ends_is_stopped(tmp_path, monkeypatch):
    monkeypatch.setattr(queries, "SECONDS", 0.5)
    with pytest.raises(InputError, match="limit on time"):
        read(export(tmp_path, '[operations]\nquery = "SELECT sum(range) FROM range(1000000000000000)"', **STEPS))


def test_a_draft_has_a_query_that_runs(cli, tmp_path):
    folder = export(tmp_path, **{"Plan 1": "Auftrag,Platz,tz; J,saw,3; J,drill,4"})
    assert cli("mapping", folder)[0] == 0
    draft = Path("mapping.toml").read_text()
    assert '"Platz",  -- saw, drill' in draft
    section = re.sub(r"(?m)^# ", "", draft[draft.rindex("# [") :]).replace('"Platz"', "Platz AS work_centre")
    Path("mapping.toml").write_text(re.sub(r"\[\w+]", "[operations]", section).replace('"tz"', "tz AS duration"))
    assert solve(read(folder, mapping="mapping.toml"), evaluations=9).objective == 7


@pytest.fixture
def erp(url):
    engine = create_engine(parse_url(url))
    with engine.begin() as connection:
        connection.exec_driver_sql(
            "CREATE TABLE steps (job TEXT, step INTEGER, machine TEXT, minutes NUMERIC(5, 1), due DATE)"
        )
        connection.exec_driver_sql(
            "INSERT INTO steps VALUES ('J', 1, 'saw', 2.5, '2027-03-02'), ('J', 2, 'drill', 4, NULL)"
        )
    yield engine
    engine.dispose()


def with_query(query):
    Path("erp.toml").write_text(f"[operations]\nquery = '''{query}'''\nduration_unit = 'min'")
    return "--mapping", "erp.toml", "--start", "2027-03-01"


def test_a_database_is_read_and_its_address_is_kept_nowhere(cli, erp, url):
    query = """SELECT job AS "order", step AS operation, machine AS work_centre, minutes AS duration, due
        FROM steps WHERE machine LIKE '%' AND job <> ':x'"""
    options = *with_query(query), "--source", url, "--db", "plans.db"
    assert cli("import", "plant", *options)[0] == 0
    with Store("plans.db") as store:
        assert (
            solve(store.load("plant"), evaluations=9).answer["orders"][0] | {"due": 2880, "completion": 6.5}
            == (json.loads(cli("solve", "plant", *options, "--json", "--evaluations", 9)[1])["answer"]["orders"][0])
        )
    with sqlite3.connect("plans.db") as stored:
        assert (erp.url.password or "store.db") not in "".join(stored.iterdump())
    assert cli("mapping", "plant", "draft.toml", "--source", url)[0] == 0
    assert "steps" in Path("draft.toml").read_text()


@pytest.mark.parametrize(
    "query",
    [
        "DELETE FROM steps RETURNING *",
        "SELECT 1; COMMIT; SET default_transaction_read_only = off; DELETE FROM steps; COMMIT",
        "WITH gone AS (DELETE FROM steps RETURNING *) SELECT * FROM gone",
        "VACUUM INTO 'copy.db'",
        "ATTACH 'copy.db' AS other",
    ],
)
def test_a_database_is_never_written_to(cli, erp, url, query):
    status, out, errors = cli("solve", "plant", *with_query(query), "--source", url)
    assert (status, "erp.toml:2: this query must be one SELECT" in errors, Path("copy.db").exists()) == (2, True, False)
    assert (erp.url.password or "no password") not in out + errors
    with erp.connect() as connection:
        assert connection.exec_driver_sql("SELECT count(*) FROM steps").scalar() == 2


def test_a_failed_login_shows_no_password(cli, erp):
    if erp.url.password:
        wrong = erp.url.set(password="not-the-word").render_as_string(hide_password=False)
        status, out, errors = cli("solve", "plant", *with_query("SELECT 1"), "--source", wrong)
        assert (status, "not-the-word" in out + errors) == (2, False)
    assert "no such database" in cli("solve", "plant", *with_query("SELECT 1"), "--source", "absent.db")[2]


@pytest.mark.skipif(not (SHARED / "data/real").exists(), reason="the public tables are not at hand")
@pytest.mark.parametrize(
    ("name", "counts"),
    [("one_table", (10, 100, 5109)), ("matrices", (10, 100, 5109)), ("adventureworks", (22, 40, 8052))],
)
def test_tables_that_others_wrote(name, counts):
    mapping = None if name == "one_table" else ROOT / f"benchmarks/mappings/{name}.toml"
    account = solve(read(SHARED / "data/real" / name, mapping=mapping), evaluations=9).answer["reconciliation"]
    assert (account["orders"], account["operations"], round(60 * account["work_hours"])) == counts
