"""What the first release stored opens whole, and what was written against it still runs."""

import fcntl
import gzip
import json
import os
import subprocess
from dataclasses import astuple

import pytest
from sqlalchemy import create_engine, text

from db import migrations
from inkdex import Index, InkdexError
from tests.released import interface
from tests.released.sites import DATA, FINISHED, PENDING, put_up, run_program
from tests.running import inkdex, json_lines

ANSWERS = json.loads((DATA / "answers.json").read_text("utf-8"))


@pytest.fixture(params=ANSWERS)
def kind(request, tmp_path, monkeypatch):
    """Puts that release's index where the settings say."""
    if request.param == "sqlite":
        (tmp_path / "home").mkdir()
        (tmp_path / "home/index.db").write_bytes(gzip.decompress((DATA / "index.db.gz").read_bytes()))
    else:
        monkeypatch.setenv("INKDEX_DATABASE_URL", url := request.getfixturevalue("postgresql_url"))
        restore = [request.getfixturevalue("postgresql").bin_path / "psql", "--quiet", "--set=ON_ERROR_STOP=1", url]
        subprocess.run(
            restore, input=gzip.decompress((DATA / "dump.sql.gz").read_bytes()), capture_output=True, check=True
        )
    return request.param


def cut_down(new, old):
    """`new` without the keys that were added since `old`."""
    if isinstance(old, dict):
        return {key: cut_down(new[key], value) for key, value in old.items()}
    return [cut_down(*pair) for pair in zip(new, old, strict=True)] if isinstance(old, list) else new


def exported(**options):
    return [json.loads(line) for line in inkdex("export", **options).stdout.splitlines()]


def test_an_index_is_upgraded_searched_exported_and_resumed(kind, site, monkeypatch):
    then = ANSWERS[kind]
    with Index() as index:
        assert index._database.read(migrations.current) == migrations.revisions()[-1]
        assert {query: sorted(hit.text for hit in index.search(query)) for query in then["search"]} == then["search"]
        assert all(index.thumbnail(each["id"]).startswith(b"RIFF") for each in then["export"])
        assert [hit.text for hit in index.search("autumm alt:offer title:bakery")] == ["Autumn sale"]
        assert cut_down(exported(), then["export"]) == then["export"]
        for command in ("status", "errors", "audit"):
            assert cut_down(json_lines(command), then[command]) == then[command]

        assert index.status().pages.pending == 1
        for name, value in put_up(site).items():
            monkeypatch.setenv(name, value)
        report = index.crawl(workers=1)
        assert (astuple(report.pages), astuple(report.images)) == ((0, 4, 0, 0), (0, 6, 0, 1))
        (hit,) = index.search("roses")
        assert (hit.page_urls, hit.reader.partition("/")[0]) == ((PENDING + "later",), "classic")
    assert not [seen for seen in site.log if seen.path.startswith(FINISHED) or seen.path == PENDING]


@pytest.mark.parametrize("kind", ["sqlite"], indirect=True)
def test_a_read_only_index_is_exported_and_left_as_it_was(kind, read_only, tmp_path):
    before, then = (tmp_path / "home/index.db").read_bytes(), ANSWERS[kind]["export"]
    assert cut_down(exported(command=read_only(tmp_path / "home")), then) == then
    assert [path.read_bytes() for path in (tmp_path / "home").iterdir()] == [before]


def test_there_is_no_upgrade_under_that_releases_workers(kind, tmp_path):
    """They would go on writing rows of the old form. Here the test holds their lock, or asks what they ask."""
    if kind == "sqlite":
        workers = (tmp_path / "home/cluster.lock").open("w")
        fcntl.flock(workers, fcntl.LOCK_EX)
    else:
        url = os.environ["INKDEX_DATABASE_URL"].replace("://", "+psycopg://", 1)
        workers = create_engine(url, isolation_level="AUTOCOMMIT").connect()
        workers.detach()
        workers.execute(text("SELECT reads.sha256 FROM reads WHERE reads.due_at <= :now"), {"now": 0})
    with workers, pytest.raises(InkdexError, match=r"workers of an older inkdex .* stop every `inkdex worker`"):
        Index()
    with Index() as index:
        assert index.search("autumn")


def test_no_command_flag_setting_route_key_or_python_name_has_gone():
    assert set(json.loads((DATA / "interface.json").read_text())) - interface.names() == set()


def test_a_users_script_and_plug_in_still_run(site, tmp_path):
    run_program(site, tmp_path, os.environ)
