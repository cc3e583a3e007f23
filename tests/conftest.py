import os
import secrets

import pytest
from hypothesis import HealthCheck, settings
from sqlalchemy import create_engine

import petriplan
from petriplan.cli.app import main
from petriplan.formats.database_urls import parse_url
from petriplan.search.table import SEARCHES
from petriplan.search.warm_up.random_walk import warm_up
from petriplan.search.warm_up.task_graph import warm_up_searches
from tests.browser import chromium
from tests.support import MODELS

settings.register_profile(
    "seeded", derandomize=True, database=None, deadline=None, max_examples=30, suppress_health_check=list(HealthCheck)
)
settings.register_profile("thorough", settings.get_profile("seeded"), derandomize=False, max_examples=600)
settings.load_profile("seeded")


def pytest_sessionstart(session):
    """Compile the kernels once, and not in each of xdist's workers at the same time."""
    if session.config.pluginmanager.has_plugin("dsession"):
        warm_up()
        warm_up(routes_only=True)
        warm_up(has_constraints=True)
        warm_up_searches(SEARCHES)


def pytest_collection_modifyitems(items):
    for item in items:
        if "browser" in item.fixturenames or item.path.parent.name == "web" or item.path.name == "test_cluster.py":
            item.add_marker("service")


@pytest.fixture(scope="session")
def milling():
    return petriplan.read(MODELS / "milling_table.petri")


@pytest.fixture
def cli(tmp_path, monkeypatch, capsys):
    """Run a command in an empty folder. Gives the exit status, standard output and standard error."""
    monkeypatch.chdir(tmp_path)

    def run(*arguments):
        with pytest.raises(SystemExit) as stop:
            main([str(argument) for argument in arguments])
        return stop.value.code, *capsys.readouterr()

    return run


@pytest.fixture(scope="module")
def browser():
    yield from chromium()


@pytest.fixture(params=["sqlite", "postgresql"])
def url(request, tmp_path):
    """The address of an empty database."""
    if request.param == "sqlite":
        yield str(tmp_path / "store.db")
        return
    if not (server := os.environ.get("PETRIPLAN_TEST_POSTGRES")):
        pytest.skip("PETRIPLAN_TEST_POSTGRES names no server")
    engine, name = create_engine(parse_url(server), isolation_level="AUTOCOMMIT"), f"test_{secrets.token_hex(6)}"
    with engine.connect() as connection:
        connection.exec_driver_sql(f"CREATE DATABASE {name}")
        yield engine.url.set(database=name).render_as_string(hide_password=False)
        connection.exec_driver_sql(f"DROP DATABASE {name} WITH (FORCE)")
    engine.dispose()
