"""Databases as people have them: behind a pooler, in other encodings, old, or read-only."""

import json
import re
import shutil
import sqlite3
from contextlib import ExitStack

import pytest
import requests
from sqlalchemy import text

from db.backends import postgresql as postgresql_backend
from db.backends import sqlite as sqlite_backend
from inkdex import Index, InkdexError
from tests import indexing
from tests.running import create_database, eventually, inkdex, json_lines, pgbouncer, run_sql

SETTINGS = "SELECT current_setting('work_mem'), current_setting('jit'), current_setting('transaction_isolation')"


def settings_of(index):
    """As a read sees them, and as a write does."""
    database = index._database
    return {tuple(run(lambda each: each.execute(text(SETTINGS)).one())) for run in (database.read, database.write)}


def test_behind_pgbouncer_the_settings_hold_and_nothing_stays_in_its_sessions(postgresql_url, tmp_path):
    with pgbouncer(postgresql_url, tmp_path) as url, Index(database_url=url) as index:
        with ExitStack() as stack:  # so that it opens all of its sessions
            for _ in range(3):
                stack.enter_context(index._database.reading())
        for number in range(8):  # a statement would be prepared on its sixth run
            indexing.add(index, f"pooled {number}")
            assert len(index.search("pooled")) == len(list(index.export())) == number + 1
        assert settings_of(index) == {("32MB", "off", "read committed")}
        left = "SELECT pg_backend_pid(), current_setting('work_mem'), (SELECT count(*) FROM pg_prepared_statements)"
        sessions = {run_sql(url, left)[0] for _ in range(3)}
        assert [session[1:] for session in sessions] == [("4MB", 0)] * 3
        assert run_sql(postgresql_url, "SELECT * FROM pg_locks WHERE locktype = 'advisory'") == []


def test_pgbouncer_in_statement_mode_is_refused(postgresql_url, tmp_path):
    with pgbouncer(postgresql_url, tmp_path, "statement") as url, pytest.raises(InkdexError, match="statement pooling"):
        Index(database_url=url)


def test_the_servers_defaults_give_way_to_inkdexs_settings_and_those_to_the_urls(postgresql):
    name = create_database(postgresql)
    defaults = ("client_encoding = 'LATIN1'", "default_transaction_isolation = 'serializable'")
    run_sql(postgresql.get_uri(), *(f"ALTER DATABASE {name} SET {each}" for each in defaults))
    with Index(database_url=postgresql.get_uri(database=name) + "&options=-c%20work_mem%3D5MB") as index:
        assert index._database.write(lambda each: each.execute(text(SETTINGS)).one())[2] == "read committed"
        assert {each[:2] for each in settings_of(index)} == {("5MB", "off")}
        indexing.add(index, "Свежий 优惠")
        assert [hit.text for hit in index.search("свежий")] == ["Свежий 优惠"]


@pytest.mark.parametrize("encoding", ["SQL_ASCII", "LATIN1"])
def test_another_encoding_is_refused_by_name_before_anything_is_made(postgresql, encoding):
    url = postgresql.get_uri(database=create_database(postgresql, f"ENCODING {encoding} LOCALE 'C' TEMPLATE template0"))
    with pytest.raises(InkdexError, match=f"encoding {encoding}, .* --encoding UTF8"):
        Index(database_url=url)
    assert run_sql(url, "SELECT count(*) FROM pg_tables WHERE schemaname = 'public'") == [(0,)]


def test_an_old_postgresql_is_refused_by_its_version(postgresql_url, monkeypatch):
    monkeypatch.setattr(postgresql_backend, "OLDEST", 99)
    with pytest.raises(InkdexError, match=r"PostgreSQL \d\d, and inkdex needs 99 or later"):
        Index(database_url=postgresql_url)


def test_an_old_sqlite_is_refused_by_its_version(monkeypatch):
    monkeypatch.setattr(sqlite3, "sqlite_version_info", (3, 34, 1))
    with pytest.raises(InkdexError, match=r"SQLite 3\.34\.1, and inkdex needs 3\.35 or later"):
        Index()


def test_a_sqlite_that_lacks_an_extension_is_refused_by_its_name(monkeypatch):
    monkeypatch.setitem(sqlite_backend.EXTENSIONS, "FTS9", "CREATE VIRTUAL TABLE other USING fts9(words)")
    with pytest.raises(InkdexError, match="built without FTS9"):
        Index()


@pytest.mark.parametrize("files", [[""], ["", "-wal"], ["", "-wal", "-shm"]], ids=["closed", "log", "log and index"])
def test_a_read_only_folder_is_searched_with_all_that_its_log_holds(tmp_path, read_only, files):
    (home := tmp_path / "home").mkdir()
    with Index(tmp_path / "live") as index:
        indexing.add(index, "kept words")
        if files == [""]:
            index.close()
        for ending in files:
            shutil.copy(tmp_path / f"live/index.db{ending}", home)
    assert [hit["text"] for hit in json_lines("search", "wrds", command=read_only(home))] == ["kept words"]


def test_a_read_only_folder_is_exported_and_served_and_a_crawl_says_why_not(tmp_path, read_only, start, site):
    with Index() as index:
        indexing.add(index, "kept words")
    command = read_only(tmp_path / "home")
    server = start("serve", "--port", "0", command=command)
    assert json.loads(inkdex("export", command=command).stdout)["text"] == "kept words"
    (line,) = inkdex("crawl", site.origin, command=command, status=1).stderr.splitlines()
    assert "is read-only" in line
    address = eventually(lambda: re.search(r"http://\S+", server.log.read_text()))[0]
    assert [hit["text"] for hit in requests.get(f"{address}api/search?q=kept").json()["results"]] == ["kept words"]
    assert "Traceback" not in server.log.read_text()
