import subprocess
import sys

import pytest
from alembic.autogenerate import compare_metadata
from alembic.migration import MigrationContext
from sqlalchemy import func, select, text

from db import migrations, schema
from db.database import Database
from db.errors import DatabaseError

ON_EXPRESSIONS = ("alts_gin", "titles_gin", "images_area")  # only their migration spells these indexes out


@pytest.mark.filterwarnings("ignore:Skipped unsupported reflection of expression-based index")
def test_migrations_build_the_schema_that_the_code_expects(database):
    def ours(name, kind, _parents):
        return name in schema.metadata.tables if kind == "table" else name not in ON_EXPRESSIONS

    with database.reading() as connection:
        context = MigrationContext.configure(connection, opts={"include_name": ours})
        assert compare_metadata(context, schema.metadata) == []


def test_processes_that_start_together_migrate_once(database_url):
    script = "import sys; from db.database import Database; print(flush=True); input(); Database(sys.argv[1])"
    pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE}
    starters = [subprocess.Popen([sys.executable, "-c", script, database_url], **pipes) for _ in range(3)]
    for starter in starters:
        starter.stdout.readline()
    for starter in starters:
        starter.stdin.write(b"\n")
        starter.stdin.flush()
    assert [starter.wait(60) for starter in starters] == [0, 0, 0]
    assert Database(database_url).read(migrations.current) == migrations.revisions()[-1]


def test_a_newer_schema_is_refused(database, database_url):
    with database.writing() as connection:
        connection.execute(text("UPDATE alembic_version SET version_num = '9999'"))
    with pytest.raises(DatabaseError, match="upgrade inkdex"):
        Database(database_url)
    with pytest.raises(DatabaseError, match="upgrade inkdex"):  # by a process that had opened it before, too
        database.write(lambda connection: pytest.fail("it began to write"))


def test_a_failed_transaction_leaves_nothing(database):
    with pytest.raises(ZeroDivisionError), database.writing() as connection:
        connection.execute(schema.crawls.insert().values(options={}, created_at=0))
        raise ZeroDivisionError
    with database.reading() as connection:
        assert connection.scalar(select(func.count()).select_from(schema.crawls)) == 0


@pytest.mark.parametrize(
    "url", ["postgresql://ink:secret@/index?host=/no/such/folder", "mysql://ink:secret@x/y", "secret"]
)
def test_an_unusable_url_is_explained_without_its_password(url):
    with pytest.raises(DatabaseError, match="database") as caught:
        Database(url)
    assert "secret" not in str(caught.value)
