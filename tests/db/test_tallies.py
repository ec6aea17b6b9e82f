from random import Random

from sqlalchemy import delete, event, func, select, true, update

from db import tallies, unread_counts
from db.ledger import reports
from db.schema import STATES, images, urls
from inkdex.index import Index
from tests.indexing import add


def assert_as_counted(connection):
    assert reports.counts(connection) == reports.counts(connection, true())
    assert reports.image_count(connection) == connection.scalar(select(func.count()).select_from(images))
    (kept, by_script), (counted, rows) = unread_counts.totals(connection), unread_counts.totals(connection, true())
    assert kept == counted and sorted(map(repr, by_script)) == sorted(map(repr, rows))


def test_running_totals_are_what_counting_gives(index):
    chance, database = Random(0), index._database
    for number in range(12):
        unread = chance.choices(["Georgian", "Arabic", None], k=chance.randrange(4))
        add(index, f"word{number}", unread=unread, page=f"https://site{number % 3}.example/{number}")
    index.seed([f"https://other.example/{number}" for number in range(40)])
    database.read(assert_as_counted)
    waiting = urls.c.url.startswith("https://other.")
    for remainder, state in enumerate(STATES):
        with database.writing() as connection:
            connection.execute(update(urls).where(waiting, urls.c.id % 5 >= remainder).values(state=state))
            connection.execute(delete(urls).where(waiting, urls.c.id % 11 == remainder))
        database.read(assert_as_counted)
    index.remove("site1.example")
    database.read(assert_as_counted)
    database.write(tallies.fold)
    database.read(assert_as_counted)
    assert not database.read(tallies.are_scattered)
    assert index.status().distinct_images == 8 and index.status().unread.lines


def test_many_urls_are_added_in_few_statements_as_each_one_updates_the_totals(postgresql_url):
    with Index(database_url=postgresql_url) as index:
        sizes = []

        def note(connection, cursor, statement, parameters, *_):
            if statement.startswith("INSERT INTO urls"):
                sizes.append(len(parameters) if isinstance(parameters, list | tuple) else 1)

        event.listen(index._database.engine, "before_cursor_execute", note)
        index.seed([f"https://a.example/{number}" for number in range(300)])
        assert (sizes, index.status().pages.pending) == ([1], 300)
