"""The index's tables. The inverted indexes over `keywords`, alt texts and titles are in `engines`."""

from typing import Any

from sqlalchemy import (
    BigInteger,
    Column,
    ColumnElement,
    ForeignKey,
    Integer,
    LargeBinary,
    MetaData,
    Table,
    Text,
    select,
)

from db.schema import Id, gone_images, images

metadata = MetaData()

Bytewise = Text().with_variant(Text(collation="C"), "postgresql")  # so that a prefix is a range

# An image with text, as `db.index.keywords` describes it.
keywords = Table(
    "keywords",
    metadata,
    Column("image_id", Id, ForeignKey(images.c.id), primary_key=True),
    Column("tokens", Text, nullable=False),  # in reading order, then the aliases and marks
    Column("levels", LargeBinary, nullable=False),  # a byte for each token
)

# Every token that some image has.
vocabulary = Table(
    "vocabulary",
    metadata,
    Column("token", Bytewise, primary_key=True),
    Column("backwards", Bytewise),  # of words that could be glued to another
    Column("stem", Bytewise),
    Column("images", Integer, nullable=False),
    Column("heaviest", Integer, nullable=False),  # no image has it at a higher level
    Column("first_id", Id, nullable=False),  # no older image has it
    sqlite_with_rowid=False,
)

# How an image looks, to find its copies by.
pictures = Table(
    "pictures",
    metadata,
    Column("image_id", Id, ForeignKey(images.c.id), primary_key=True),
    Column("hash", BigInteger, nullable=False),
    Column("words_hash", BigInteger, nullable=False),
    Column("group_id", Id),  # shared by copies, and null for an image that never had one
)

# A row for each part of the index that a migration has left to be filled.
rebuilds = Table(
    "rebuilds",
    metadata,
    Column("part", Text, primary_key=True),
    Column("last_id", Id, nullable=False),  # done up to here
)


def is_present(image_id: ColumnElement[Any]) -> ColumnElement[bool]:
    """Some URL still serves the image. PostgreSQL could turn NOT EXISTS into a join that reads all the past."""
    return select(gone_images.c.image_id).where(gone_images.c.image_id == image_id).scalar_subquery().is_(None)
