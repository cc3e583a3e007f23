import os
import secrets

import pytest
from sqlalchemy import create_engine

from petriplan.formats.database_urls import parse_url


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
