"""Each picture once."""

import imagehash
import numpy as np
from PIL import Image

from db.index.perceptual_hash import perceptual_hash
from tests.indexing import add_banner


def groups(hits):
    return sorted(sorted((hit.id, *hit.copies)) for hit in hits)


def test_the_perceptual_hash_is_the_one_that_earlier_releases_stored():
    random = np.random.default_rng(0)
    blotches = [Image.fromarray(random.integers(0, 256, (5, 7, 3), np.uint8)).resize((90, 40)) for _ in range(50)]
    for picture in (*blotches, Image.new("RGB", (9, 9), "red"), Image.linear_gradient("L"), Image.radial_gradient("L")):
        assert perceptual_hash(picture) == int(str(imagehash.phash(picture)), 16) % 2**63


def test_sizes_and_qualities_are_joined_and_other_prices_are_not(index):
    copies = [
        add_banner(index, "$19", scale=0.4, read=""),
        add_banner(index, "$19"),
        add_banner(index, "$19", quality=30),
        add_banner(index, "$19", scale=0.6, read="S19"),
        add_banner(index, "$19", scale=1.5),
    ]
    dearer = [add_banner(index, "$49"), add_banner(index, "$49", scale=0.5)]
    others = [add_banner(index, "$18"), add_banner(index, "FREE", read=""), add_banner(index, "$19", ground="darkred")]
    expected = sorted([sorted(copies), sorted(dearer), *([each] for each in others)])
    assert groups(index.search("sale", group=True)) == groups(index.export("sale", group=True)) == expected
    assert (index.overview("sale", group=True).total, index.overview("sale").total) == (5, 10)
    assert [hit.copies for hit in index.search("sale")] == [()] * 10
    assert [each.id for each in index.copies(dearer[0])] == dearer[1:]

    for sort in ("relevance", "newest", "smallest"):
        hits, cursor = [], None
        while cursor or not hits:
            hits += (results := index.search("sale", group=True, limit=1, cursor=cursor, sort=sort))
            cursor = results.next_cursor
        assert groups(hits) == expected, sort


def test_a_group_is_shown_by_a_copy_that_matches_and_outlives_its_first(index):
    first = add_banner(index, "$19", page="https://a.example/")
    small = add_banner(index, "$19", scale=0.5, page="https://b.example/")
    assert [(hit.id, hit.copies) for hit in index.search("sale", group=True)] == [(first, (small,))]
    assert [(hit.id, hit.copies) for hit in index.search("sale site:b.example", group=True)] == [(small, (first,))]
    index.remove("a.example")
    large = add_banner(index, "$19", scale=2)
    assert [(hit.id, hit.copies) for hit in index.search("sale", group=True)] == [(large, (small,))]
