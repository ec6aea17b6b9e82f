"""The index's tables. What serves as the inverted index over `keywords` is in `engines`."""

from sqlalchemy import Column, ForeignKey, LargeBinary, MetaData, Table, Text

from db.schema import Id, images

metadata = MetaData()

Bytewise = Text().with_variant(Text(collation="C"), "postgresql")  # so that a prefix is a range

keywords = Table(
    "keywords",
    metadata,
    Column("image_id", Id, ForeignKey(images.c.id), primary_key=True),
    Column("tokens", Text, nullable=False),  # in reading order, each with a space before and after
    Column("weights", LargeBinary, nullable=False),  # a byte for each token
)

# Every token ever indexed that could be a near miss of a query word.
vocabulary = Table(
    "vocabulary",
    metadata,
    Column("token", Bytewise, primary_key=True),
    Column("backwards", Bytewise, nullable=False, index=True),
    sqlite_with_rowid=False,
)
