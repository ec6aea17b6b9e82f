from dataclasses import astuple

from pipeline.results import Reading, Word
from tests.indexing import add, store


def counts(unread):
    return unread.lines, unread.images, [astuple(each)[:4] for each in unread.scripts]


def test_an_image_keeps_its_unread_lines(index):
    image = index.image(add(index, "Menu", unread=["Georgian", None]))
    assert [astuple(line) for line in image.unread] == [((0, 50, 100, 70), "Georgian"), ((0, 100, 100, 120), None)]
    assert (image.unread_lines, index.image(add(index, "All read")).unread_lines) == (2, 0)


def test_a_crawl_counts_its_own_images_and_each_of_them_once(index):
    add(index, "one", unread=["Georgian", "Georgian", None], page="https://a.example/1")
    add(index, "one", unread=["Georgian", "Georgian", None], page="https://a.example/2", url="https://a.example/c.png")
    newest = add(index, "", unread=["Georgian"], page="https://a.example/3")
    add(index, "", unread=["Arabic"], page="https://b.example/")
    add(index, "all read", page="https://c.example/")
    c, b, a = (crawl.id for crawl in index.crawls(3))
    assert counts(index.report(a).unread) == (4, 2, [("Georgian", "kat", 3, 2), (None, None, 1, 1)])
    assert index.unread(a).scripts[0].example == newest
    assert counts(index.unread(b)) == (1, 1, [("Arabic", None, 1, 1)])
    assert (counts(index.unread(c)), index.unread(c).sentences) == ((0, 0, []), ())
    assert counts(index.unread())[:2] == (5, 3)


def test_reading_again_or_removing_an_image_takes_its_count_away(index):
    image_id = add(index, "", unread=["Georgian"])
    add(index, "", unread=[None, None], page="https://b.example/")
    store(index, image_id, Reading(600, 400, "png", ((Word("მენიუ", (0, 0, 100, 20), 0.9),),)), lang="kat+eng")
    assert (index.image(image_id).unread_lines, index.unread().lines) == (0, 2)
    index.remove("b.example")
    assert counts(index.unread()) == (0, 0, [])


def test_the_reindex_command_keeps_the_languages_of_every_site(index):
    add(index, "서울", page="https://a.example/", lang="kor+eng")
    image_id = add(index, "", unread=["Georgian"], page="https://b.example/")
    assert index.unread().advice == index.advice(index.image(image_id))
    assert index.unread().advice[0].endswith("then run `inkdex reindex --lang kat+kor+eng`.")


def test_a_pack_that_was_tried_is_not_advised_again(index):
    add(index, "", unread=["Georgian", "Georgian"], page="https://a.example/", lang="kat+eng")
    add(index, "", unread=["Georgian"], page="https://b.example/")
    assert counts(index.unread()) == (3, 2, [("Georgian", None, 2, 1), ("Georgian", "kat", 1, 1)])
