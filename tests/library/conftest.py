"""Every test that takes `location` runs on SQLite and on PostgreSQL."""

import secrets
import sys
from types import SimpleNamespace

import pytest

from gaitcast.cli.main import main
from gaitcast.formats.bvh.writer import write_bvh
from support import postgres, wearer


@pytest.fixture(scope="session")
def server():
    if not postgres.programs():
        pytest.skip("PostgreSQL is not installed: `make library-setup` does that")
    with postgres.running_postgres() as url:
        yield url


@pytest.fixture(params=["sqlite", "postgresql"])
def location(request, tmp_path):
    psycopg = pytest.importorskip("psycopg", reason="needs the library extra")
    if request.param == "sqlite":
        return str(tmp_path / "library.sqlite")
    url, name = request.getfixturevalue("server"), f"test_{secrets.token_hex(4)}"
    with psycopg.connect(f"{url}/postgres", autocommit=True) as connection:
        connection.execute(f"CREATE DATABASE {name}")
    return f"{url}/{name}"


@pytest.fixture
def run(location, monkeypatch, capsys):
    """The command with that library, in this process, which saves a second of imports a call."""
    monkeypatch.setenv("GAITCAST_LIBRARY", location)

    def run(*arguments, status=0):
        monkeypatch.setattr(sys, "argv", ["gaitcast", *map(str, arguments)])
        with pytest.raises(SystemExit) as ending:
            main()
        out, err = capsys.readouterr()
        assert (ending.value.code or 0) == status, err
        assert postgres.PASSWORD not in out + err
        return SimpleNamespace(out=out, err=err)

    return run


@pytest.fixture
def walk(tmp_path):
    """The demo's wearer stands for a second, walks until 14 s, and stands again."""
    write_bvh(path := tmp_path / "in" / "walk.bvh", wearer.true_motion())
    return path
