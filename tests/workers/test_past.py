"""What URLs said before: after a refresh, in archives and in folders."""

import time
from datetime import UTC, datetime

import pytest

from db.schema import gone_images, images, sightings
from inkdex import UsageError
from inkdex.feeding import Feeder
from inkdex.index import Index
from inkdex.progress import NOTHING_REVISITED
from tests.archives import record
from tests.pictures import png

ON_SQLITE = pytest.mark.parametrize("database_url", ["sqlite"], indirect=True)


def texts(index, query, **options):
    return sorted(hit.text for hit in index.search(query, **options))


def stored_rows(index):
    with index._database.reading() as connection:
        return [len(connection.execute(table.select()).all()) for table in (images, gone_images, sightings)]


def feed(hands, *, archive=None, folder=None, refresh=False, **options):
    crawl_id, feeder = hands.index.seed((), method="classic", **options).crawl_id, Feeder(hands.index.cluster())
    feeder.archive(crawl_id, archive) if archive else feeder.folder(crawl_id, folder, refresh)
    return hands.finish(crawl_id)


def test_a_changed_dropped_or_missing_image_keeps_its_words_pages_and_dates(hands, site, other_site):
    index, host = hands.index, site.origin.removeprefix("http://")
    banner, dropped = site.put("/banner.png", png("Summer sale")), other_site.put("/b.png", png("Dropped sale"))
    site.put("/lost.png", png("Missing sale"))
    site.put("/orphan.png", png("Orphan sale"))
    closed = site.put("/closed", "<title>Closed</title><img src=orphan.png>")
    seed = site.put(
        "/", f"<title>June</title><img src=banner.png alt=Sun><img src={dropped}><img src=lost.png><a href=closed>"
    )
    began = time.time()
    first = hands.crawl(seed, allow_private=True)
    assert NOTHING_REVISITED not in first.remarks
    assert hands.crawl(seed, allow_private=True).remarks == (NOTHING_REVISITED,)
    changed = time.time()

    site.put("/banner.png", png("Winter sale"))
    site.put("/", "<title>December</title><img src=banner.png alt=Snow><img src=lost.png><a href=closed>")
    del site.routes["/lost.png"], site.routes["/closed"]
    second = hands.crawl(seed, allow_private=True, refresh=True)

    assert texts(index, "sale") == hands.texts() == [each.text for each in index.recent()] == ["Winter sale"]
    assert (index.status().distinct_images, index.overview("sale").total) == (1, 1)
    found = {hit.text: hit for hit in index.search("sale", past=True, site=host)}
    assert {text: (hit.gone, hit.page_urls) for text, hit in found.items()} == {
        "Winter sale": (False, (seed,)),
        "Summer sale": (True, (seed,)),
        "Dropped sale": (True, (seed,)),
        "Missing sale": (True, (seed,)),
        "Orphan sale": (True, (closed,)),
    }
    old, new = found["Summer sale"], found["Winter sale"]
    assert (old.image_urls, old.pages[0].title, old.pages[0].alt) == ((banner,), "June", "Sun")
    assert began < old.first_seen <= old.last_seen < changed < new.first_seen
    assert found["Dropped sale"].last_seen < changed
    assert index.thumbnail(old.id).startswith(b"RIFF")
    assert [(each.text, each.gone) for each in index.history(new.id)] == [("Winter sale", False), ("Summer sale", True)]
    assert texts(index, "sumer alt:sun title:june", past=True) == ["Summer sale"]
    assert [(each.name, each.count) for each in index.overview("sale", past=True).sites] == [("127.0.0.1", 5)]

    # An old crawl tells how it ended, and not how a later one did.
    assert (index.report(first.crawl_id).images, list(index.errors(crawl_id=first.crawl_id))) == (first.images, [])
    assert (first.images.done, second.images.done, len(list(index.errors(crawl_id=second.crawl_id)))) == (4, 1, 2)

    site.put("/banner.png", png("Summer sale"))
    hands.finish(index.refresh(seed))
    (back,) = index.search("sale")
    assert (back.id, back.indexed_at, back.first_seen) == (old.id, old.indexed_at, old.first_seen)

    assert index.remove(dropped) == 1
    assert texts(index, "dropped", past=True) == []
    index.remove(seed)
    assert stored_rows(index) == [0, 0, 0]


@ON_SQLITE
def test_the_past_is_forgotten_after_the_days_that_are_set(hands, site, monkeypatch):
    seed = site.put("/a.png", png("Summer sale"))
    hands.crawl(seed)
    site.put("/a.png", png("Winter sale"))
    hands.crawl(seed, refresh=True)
    assert texts(hands.index, "summer", past=True) == ["Summer sale"]
    monkeypatch.setenv("INKDEX_KEEP_PAST_DAYS", "0")
    settings = hands.index.settings
    with Index(database_url=settings.database_url, redis_url=settings.redis_url) as forgetful:
        forgetful.follow()
    assert stored_rows(hands.index) == [1, 0, 0]


def test_an_archive_keeps_each_distinct_capture_with_its_dates(hands, tmp_path):
    def captured(url, body, year):
        return record(f"https://a.example/{url}", body, Date=f"{year}-03-01T00:00:00Z")

    def years(hit):
        return tuple(datetime.fromtimestamp(each, UTC).year for each in (hit.first_seen, hit.last_seen))

    records = [
        captured("a.png", png("Third price"), 2022),
        captured("a.png", png("First price"), 2018),
        captured("a.png", png("First price"), 2019),
        captured("a.png", png("Second price"), 2020),
        captured("a.png", b"\x89PNG\r\n\x1a\n damaged", 2021),
        captured("a.png", png("Third price"), 2023),
        captured("", b"<html><title>Then</title><img src=a.png>", 2018),
        captured("", b"<html><title>Now</title><img src=a.png>", 2023),
    ]
    (tmp_path / "new.warc.gz").write_bytes(b"".join(records))
    (tmp_path / "old.warc.gz").write_bytes(captured("a.png", png("Oldest price"), 2010))
    report = feed(hands, archive=tmp_path / "new.warc.gz")
    assert (report.images.done, report.images.skipped) == (1, 1)
    feed(hands, archive=tmp_path / "old.warc.gz")

    index = hands.index
    assert texts(index, "price") == ["Third price"]
    assert {hit.text: (*years(hit), hit.gone, hit.pages[0].title) for hit in index.search("price", past=True)} == {
        "Oldest price": (2010, 2010, True, "Now"),
        "First price": (2018, 2019, True, "Then"),
        "Second price": (2020, 2020, True, "Now"),
        "Third price": (2022, 2023, False, "Now"),
    }
    assert texts(index, "price", past=True, since="2018-06-01", until="2020-12-31") == ["First price", "Second price"]
    with pytest.raises(UsageError, match="only from an archive"):
        index.schedule("a.example", "1h")
    index.remove("a.example")
    assert stored_rows(index) == [0, 0, 0]


def test_a_folder_reaches_readers_that_cannot_see_it_and_a_refresh_follows_it(hands, tmp_path):
    index, folder = hands.index, tmp_path / "my pictures"
    (folder / "sub").mkdir(parents=True)
    files = {"a.png": png("Stays here"), "sub/b": png("Changes here"), "c.png": png("Leaves here")}
    for name, data in (files | {"notes.txt": b"x", ".hidden.png": png("Hidden"), "film.mp4": bytes(99)}).items():
        (folder / name).write_bytes(data)
    (folder / "sub/loop").symlink_to(folder)
    crawl_id = index.seed((), method="classic").crawl_id
    Feeder(index.cluster()).folder(crawl_id, folder, False)
    folder.rename(tmp_path / "elsewhere")
    report = hands.finish(crawl_id)
    (tmp_path / "elsewhere").rename(folder)
    assert (report.images.done, [each.reason for each in index.errors()]) == (3, ["not an image"])
    assert index.search("stays", site=folder)[0].image_urls == ((folder / "a.png").as_uri(),)

    (folder / "sub/b").write_bytes(png("Altered here"))
    (folder / "c.png").unlink()
    assert NOTHING_REVISITED in feed(hands, folder=folder).remarks
    feed(hands, folder=folder, refresh=True)
    assert hands.texts() == ["Altered here", "Stays here"]
    assert [hit.text for hit in index.search("changes OR leaves", past=True, sort="oldest") if hit.gone] == [
        "Leaves here",
        "Changes here",
    ]
    assert [(each.kind, each.images.done) for each in index.sites()] == [("folder", 2)]
    assert index.remove(folder) == 3
    assert (stored_rows(index), index.sites()) == ([0, 0, 0], [])


@ON_SQLITE
def test_no_page_archive_or_list_can_name_a_local_file(hands, site, tmp_path):
    (secret := tmp_path / "secret.png").write_bytes(png("Secret"))
    site.redirect("/moved.png", secret.as_uri())
    markup = f"<img src='{secret.as_uri()}'><img src='{secret}'><img src=moved.png><a href='{tmp_path.as_uri()}'>"
    hands.crawl([site.put("/", markup), secret.as_uri(), str(secret)])
    (tmp_path / "a.warc").write_bytes(record(secret.as_uri(), b"") + record("https://a.example/", markup.encode()))
    feed(hands, archive=tmp_path / "a.warc")
    hands.index.resume(refresh=True)
    hands.index.retry(skipped=True)
    hands.finish()
    hands.index.follow(refresh=True)
    assert (hands.texts(), {each.kind for each in hands.index.sites()}) == ([], {"web", "archive"})
