"""The tables of the work ledger and of the images. Times are Unix seconds."""

from collections.abc import Callable
from typing import Any

from sqlalchemy import (
    JSON,
    BigInteger,
    Boolean,
    Column,
    Double,
    ForeignKey,
    Index,
    Integer,
    LargeBinary,
    MetaData,
    Table,
    Text,
    TextClause,
    text,
)

from db.index.tokens import context_tokens

metadata = MetaData()

Id = BigInteger().with_variant(Integer, "sqlite")  # only INTEGER is an alias of SQLite's row id

PENDING, DONE, SKIPPED, FAILED = STATES = ("pending", "done", "skipped", "failed")
PAGE, IMAGE = KINDS = ("page", "image")
RENDER = "render"  # a third kind of lane, where fetched pages wait for a browser
NAMED = "named"  # the role of an image that its page links to or names, but does not show

# Spelled out, since SQLite uses a partial index only for a query that repeats its condition with no parameter.
TO_FETCH = text("state = 'pending' AND awaits IS NULL")


def _partial_index(name: str, *columns: str, where: TextClause) -> Index:
    """It is partial on PostgreSQL too, by its migration. Saying so here would load that dialect for every command."""
    return Index(name, *columns, sqlite_where=where)


def _tokens_of(column: str) -> Callable[[Any], str]:
    """A default for the column that searches look in, so that no writer can forget it."""
    return lambda insert: context_tokens(insert.get_current_parameters()[column])


# One row for each time that somebody seeded: the rules which they gave.
crawls = Table(
    "crawls",
    metadata,
    Column("id", Id, primary_key=True),
    Column("options", JSON, nullable=False),
    Column("created_at", Double, nullable=False),
    sqlite_autoincrement=True,
)

# The origin of a seed. Its URLs follow the rules of the crawl that seeded it last.
sites = Table(
    "sites",
    metadata,
    Column("id", Id, primary_key=True),
    Column("origin", Text, nullable=False, unique=True),
    Column("crawl_id", Id, ForeignKey("crawls.id"), nullable=False, index=True),
    Column("parent_id", Id, index=True),  # null if seeded; else the site whose seed redirects here, or 0 (an archive)
    Column("trusted", Boolean),  # may be a private address; null until its name is first resolved
    Column("pages", Integer, nullable=False, server_default="0"),  # how much of each budget is spent
    Column("images", Integer, nullable=False, server_default="0"),
    Column("out_of_pages", Boolean, nullable=False, server_default=text("false")),  # the budget has left some out
    Column("out_of_images", Boolean, nullable=False, server_default=text("false")),
    sqlite_autoincrement=True,
)

# How often a browser found more than the HTML gave, in a site's pages of one template.
render_samples = Table(
    "render_samples",
    metadata,
    Column("site_id", Id, ForeignKey("sites.id", ondelete="CASCADE"), primary_key=True),
    Column("template", Text, primary_key=True),
    Column("tried", Integer, nullable=False),
    Column("gained", Integer, nullable=False),
    Column("last_gain", Text),  # a hash of what it found: the same logo on every page is one gain
)

# The sites that a crawl reports on, even after a later one has seeded them again.
crawl_sites = Table(
    "crawl_sites",
    metadata,
    Column("crawl_id", Id, ForeignKey("crawls.id"), primary_key=True),
    Column("site_id", Id, ForeignKey("sites.id", ondelete="CASCADE"), primary_key=True, index=True),
)

# The pages, or the image URLs, of one origin. One task at a time holds a lane and fetches from it.
lanes = Table(
    "lanes",
    metadata,
    Column("id", Id, primary_key=True),
    Column("kind", Text, nullable=False),
    Column("origin", Text, nullable=False),
    Column("host", Text, nullable=False, index=True),  # lower case, without the port
    Column("due_at", Double),  # when to queue it; while queued or held, when to give up waiting; null when empty
    Column("lease", Text),
    Index("lanes_origin", "origin", "kind", unique=True),
    Index("lanes_due", "kind", "due_at"),
    sqlite_autoincrement=True,
)

# An image that has been read, keyed by its bytes. It exists while some URL serves it, or it has a sighting.
images = Table(
    "images",
    metadata,
    Column("id", Id, primary_key=True),
    Column("sha256", Text, nullable=False, unique=True),
    Column("format", Text, nullable=False, index=True),
    Column("width", Integer, nullable=False),
    Column("height", Integer, nullable=False),
    Column("byte_count", Integer, nullable=False),
    Column("reader", Text, nullable=False),  # the method, its version and its languages
    Column("indexed_at", Double, nullable=False, index=True),
    Column("lines", JSON, nullable=False),  # lines of [text, left, top, right, bottom, confidence]
    Column("unread", JSON(none_as_null=True)),  # [script, left, top, right, bottom] each; null if never counted
    sqlite_autoincrement=True,
)

# `images.unread` counted by script. Summaries add up these few short rows, and never scan the images.
unread_counts = Table(
    "unread_counts",
    metadata,
    Column("image_id", Id, ForeignKey("images.id", ondelete="CASCADE"), primary_key=True),
    Column("script", Text, primary_key=True),  # empty where it could not be told
    Column("reader", Text, nullable=False),  # the image's, which says what language packs were tried
    Column("lines", Integer, nullable=False),
    Index("unread_counts_newest", "script", "reader", "image_id"),
    sqlite_with_rowid=False,
)

thumbnails = Table(
    "thumbnails",
    metadata,
    Column("image_id", Id, ForeignKey("images.id", ondelete="CASCADE"), primary_key=True),
    Column("webp", LargeBinary, nullable=False),
)

# Downloaded bytes that wait in Redis for a reader.
reads = Table(
    "reads",
    metadata,
    Column("sha256", Text, primary_key=True),
    Column("crawl_id", Id, ForeignKey("crawls.id"), nullable=False),
    Column("attempts", Integer, nullable=False, server_default="0"),
    Column("due_at", Double, nullable=False, index=True),
    Column("lease", Text),
)

urls = Table(
    "urls",
    metadata,
    Column("id", Id, primary_key=True),
    Column("key", LargeBinary, nullable=False, unique=True),  # a hash, as PostgreSQL cannot index a long URL
    Column("url", Text, nullable=False),
    Column("kind", Text, nullable=False),
    Column("site_id", Id, ForeignKey("sites.id")),
    Column("found_on", Id),  # the page that named it first
    Column("lane_id", Id, ForeignKey("lanes.id")),  # null for what cannot be fetched: bad links, data: URIs
    Column("seed", Boolean, nullable=False, server_default=text("false")),
    Column("depth", Integer, nullable=False, server_default="0"),
    Column("state", Text, nullable=False),
    Column("reason", Text),
    Column("attempts", Integer, nullable=False, server_default="0"),
    Column("due_at", Double, nullable=False, server_default="0"),
    Column("pruned", Boolean, nullable=False, server_default=text("false")),  # wider rules would get more from it
    Column("archived", Boolean, nullable=False, server_default=text("false")),  # from a WARC file: never fetched
    Column("etag", Text),
    Column("last_modified", Text),
    Column("awaits", Text),  # the SHA-256 of its bytes, until they are read
    Column("image_id", Id, ForeignKey("images.id")),
    Column("low_priority", Boolean, nullable=False, server_default=text("false")),  # spends no budget until its turn
    Column("rendered", Boolean, nullable=False, server_default=text("false")),  # a browser found more than its HTML
    Column("fallbacks", Text),  # smaller sizes of the picture, one URL a line, for when this one fails
    Column("template", Text),  # of a page with scripts: a hash that pages which are built alike share
    Column("visited_at", Double),  # when it last gave a page or bytes, or said that they had not changed
    Column("first_seen", Double),  # serving its present image
    Column("last_seen", Double),
    Index("urls_lane", "lane_id"),
    Index("urls_site", "site_id", "state", "kind"),
    Index("urls_state", "state", "kind"),
    _partial_index("urls_to_fetch", "lane_id", "low_priority", "depth", "id", where=TO_FETCH),
    _partial_index("urls_awaits", "awaits", where=text("awaits IS NOT NULL")),
    _partial_index("urls_image", "image_id", where=text("image_id IS NOT NULL")),
    sqlite_autoincrement=True,
)

# What a fetched page says, for titles in results and for the audit.
page_texts = Table(
    "page_texts",
    metadata,
    Column("page_id", Id, ForeignKey("urls.id", ondelete="CASCADE"), primary_key=True),
    Column("title", Text, nullable=False),
    Column("text", Text, nullable=False),
    Column("title_tokens", Text, nullable=False, server_default="", default=_tokens_of("title")),
)

# A page shows an image URL.
appearances = Table(
    "appearances",
    metadata,
    Column("page_id", Id, ForeignKey("urls.id", ondelete="CASCADE"), primary_key=True),
    Column("url_id", Id, ForeignKey("urls.id", ondelete="CASCADE"), primary_key=True, index=True),
    Column("source_id", Id, nullable=False, index=True),  # who says so: the page itself, or a sitemap
    Column("alt", Text, nullable=False),
    Column("alt_tokens", Text, nullable=False, server_default="", default=_tokens_of("alt")),
    Column("role", Text),  # how the page shows it, as in `crawler.roles`; null if an earlier release crawled it
    Column("since", Double),  # when the page was first found to show it
)

# Image URLs that a page has dropped. They go once their site's crawl is over, so that an image which only
# moved to another page is not read again.
strays = Table(
    "strays",
    metadata,
    Column("url_id", Id, ForeignKey("urls.id", ondelete="CASCADE"), primary_key=True),
)

# A site that is refreshed again and again.
schedules = Table(
    "schedules",
    metadata,
    Column("site_id", Id, ForeignKey("sites.id", ondelete="CASCADE"), primary_key=True),
    Column("seconds", Integer, nullable=False),
    Column("due_at", Double, nullable=False, index=True),
)

# How a crawl ended, kept when a later one takes over its URLs.
crawl_reports = Table(
    "crawl_reports",
    metadata,
    Column("crawl_id", Id, ForeignKey("crawls.id", ondelete="CASCADE"), primary_key=True),
    Column("report", JSON, nullable=False),
    Column("problems", JSON, nullable=False),
)

# Images that no URL serves any more.
gone_images = Table(
    "gone_images",
    metadata,
    Column("image_id", Id, ForeignKey("images.id", ondelete="CASCADE"), primary_key=True),
)

# A URL served an image, and a page showed it. It outlives their rows, and an archive's comes before its image is read.
sightings = Table(
    "sightings",
    metadata,
    Column("sha256", Text, primary_key=True),
    Column("url_key", LargeBinary, primary_key=True, index=True),
    Column("page_key", LargeBinary, primary_key=True, index=True),  # empty, as are its texts, if there was no page
    *(Column(name, Text, nullable=False) for name in ("url", "page_url", "title", "title_tokens", "alt", "alt_tokens")),
    *(Column(name, Id) for name in ("site_id", "lane_id", "page_lane_id")),
    Column("first_seen", Double, nullable=False),
    Column("last_seen", Double, nullable=False),
    Column("kept_at", Double, nullable=False, index=True),  # when it became the past, from which its time runs
)

# A saved query.
alerts = Table(
    "alerts",
    metadata,
    Column("id", Id, primary_key=True),
    Column("name", Text, nullable=False, unique=True),
    Column("feed_key", Text, nullable=False, unique=True),  # opens its feed, as feed readers cannot sign in
    Column("query", Text, nullable=False),
    Column("exact", Boolean, nullable=False),
    Column("asks_about_pages", Boolean, nullable=False),  # so a known image on another page may be a new match
    Column("created_at", Double, nullable=False),
    _partial_index("alerts_about_pages", "id", where=text("asks_about_pages")),
    sqlite_autoincrement=True,
)

# Images that the alerts have yet to look at. Triggers on `urls` and `appearances` add them, if there are alerts.
alert_candidates = Table(
    "alert_candidates",
    metadata,
    Column("id", Id, primary_key=True),
    Column("image_id", Id, nullable=False),
    sqlite_autoincrement=True,
)

alert_matches = Table(
    "alert_matches",
    metadata,
    Column("id", Id, primary_key=True),
    Column("alert_id", Id, ForeignKey("alerts.id", ondelete="CASCADE"), nullable=False),
    Column("image_id", Id, ForeignKey("images.id", ondelete="CASCADE"), nullable=False),
    Column("found_at", Double),  # null if it matched before the alert was saved, and so is never reported
    Column("unchecked", Boolean, nullable=False),  # `alert check` has yet to print it
    Index("alert_matches_once", "image_id", "alert_id", unique=True),
    Index("alert_matches_found", "alert_id", "found_at"),
    _partial_index("alert_matches_unchecked", "id", where=text("unchecked")),
    sqlite_autoincrement=True,
)

# Where an alert's matches are sent. It is leased, as a lane is.
alert_targets = Table(
    "alert_targets",
    metadata,
    Column("id", Id, primary_key=True),
    Column("alert_id", Id, ForeignKey("alerts.id", ondelete="CASCADE"), nullable=False, index=True),
    Column("url", Text, nullable=False),  # a secret: only `label` is ever shown
    Column("label", Text, nullable=False),
    Column("guarded", Boolean, nullable=False),  # it may not reach private addresses
    Column("failures", Integer, nullable=False),  # in a row
    Column("error", Text),
    Column("sent_at", Double),
    Column("due_at", Double, index=True),
    Column("lease", Text),
    sqlite_autoincrement=True,
)

# A match that a target has yet to get.
deliveries = Table(
    "deliveries",
    metadata,
    Column("target_id", Id, ForeignKey("alert_targets.id", ondelete="CASCADE"), primary_key=True),
    Column("match_id", Id, ForeignKey("alert_matches.id", ondelete="CASCADE"), primary_key=True, index=True),
)
