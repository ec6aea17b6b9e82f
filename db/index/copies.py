"""Copies: images that show one picture, at other sizes or qualities. They look alike and say the same.

An image joins its group as it is stored, so a search only looks the groups up.
"""

from collections.abc import Collection
from hashlib import blake2b

from sqlalchemy import BigInteger, Connection, bindparam, delete, literal_column, select, union, update

from db.database import among, insert_rows, lock
from db.index.keywords import Lines
from db.index.tables import is_present, pictures
from db.index.tokens import tokens
from db.schema import images, thumbnails

# Candidates share all their words, or one of three bands of their hashes. Each has an index.
BAND_MASKS = tuple(0x1FFFFF << shift for shift in (0, 21, 42))
CANDIDATES = 10  # the newest, for each of those
MOST_BITS_APART = 10
MOST_COMPARED = 3  # groups whose thumbnails are decoded

_KEYS = (pictures.c.words_hash, *(pictures.c.hash.op("&")(literal_column(str(mask))) for mask in BAND_MASKS))
_SHARING = (
    select(pictures)
    .where(key == bindparam(f"key{number}", type_=BigInteger))
    .order_by(pictures.c.image_id.desc())
    .limit(literal_column(str(CANDIDATES)))
    for number, key in enumerate(_KEYS)
)
_GROUPED = select(pictures.c.image_id, pictures.c.group_id).where(pictures.c.group_id.is_not(None))
_PRESENT = _GROUPED.where(is_present(pictures.c.image_id))
_CANDIDATES = union(*(select(each.subquery()) for each in _SHARING))


def add(connection: Connection, image_id: int, picture_hash: int, lines: Lines, *, alone: bool = False) -> None:
    """For an image that is stored with its thumbnail.

    Unless the writer is `alone`, it waits for any other that is storing a possible copy, so as to see that.
    """
    words = "".join(token for line in lines for word in line for token in tokens(word[0]))
    words_hash = int.from_bytes(blake2b(words.encode(), digest_size=8).digest(), signed=True) if words else picture_hash
    keys = (words_hash, *(picture_hash & mask for mask in BAND_MASKS))
    if not alone:
        lock(connection, *(f"picture {key}" for key in keys))
    candidates = connection.execute(_CANDIDATES, {f"key{number}": key for number, key in enumerate(keys)})
    alike = {id_: group for id_, hash_, _, group in candidates if (hash_ ^ picture_hash).bit_count() <= MOST_BITS_APART}
    group = _group_for(connection, image_id, alike) if alike else None
    if group and group in alike and not alike[group]:
        connection.execute(update(pictures).where(pictures.c.image_id == group).values(group_id=group))
    insert_rows(connection, pictures.name, pictures.c.keys(), [(image_id, picture_hash, words_hash, group)])


def remove(connection: Connection, image_id: int) -> None:
    connection.execute(delete(pictures).where(pictures.c.image_id == image_id))


def groups_of(connection: Connection, image_ids: Collection[int]) -> dict[int, int]:
    """By image, for those that are in one."""
    listed = _GROUPED.where(among(connection, pictures.c.image_id, image_ids))
    return dict(connection.execute(listed).all())


def members(connection: Connection, groups: Collection[int], *, past: bool) -> dict[int, int]:
    """Each image of these groups, with its group."""
    listed = (_GROUPED if past else _PRESENT).where(among(connection, pictures.c.group_id, groups))
    return dict(connection.execute(listed).all()) if groups else {}


def copies_of(
    connection: Connection, image_ids: Collection[int], most: int | None, *, past: bool = False
) -> dict[int, dict[int, str]]:
    """For each image that has copies, their ids and SHA-256s, oldest first."""
    if not (group_of := groups_of(connection, image_ids)):
        return {}
    listed = (_GROUPED if past else _PRESENT).add_columns(images.c.sha256).join(images).order_by(pictures.c.image_id)
    by_group: dict[int, list[tuple[int, str]]] = {group: [] for group in group_of.values()}
    for id_, group, sha256 in connection.execute(listed.where(among(connection, pictures.c.group_id, by_group))):
        by_group[group].append((id_, sha256))
    return {id_: dict([each for each in by_group[group] if each[0] != id_][:most]) for id_, group in group_of.items()}


def _group_for(connection: Connection, image_id: int, alike: dict[int, int | None]) -> int | None:
    """Each group is tried by its largest candidate, as a small one could be too blurred to tell two prices apart."""
    from db.index.likeness import Picture, disputes, look_alike  # it loads imaging code

    stored = select(*images.c["id", "width", "height", "lines"], thumbnails.c.webp).join(thumbnails)
    rows = connection.execute(stored.where(among(connection, images.c.id, [image_id, *alike])))
    found = {id_: Picture(*columns) for id_, *columns in rows}
    own = found.pop(image_id)
    largest = {alike[id_] or id_: found[id_] for id_ in sorted(found, key=lambda id_: (found[id_].width, -id_))}
    possible = [
        (len(words), group, words) for group, other in largest.items() if (words := disputes(own, other)) is not None
    ]
    tried = sorted(possible, key=lambda each: each[:2])[:MOST_COMPARED]
    return next((group for _, group, words in tried if look_alike(own, largest[group], words)), None)
