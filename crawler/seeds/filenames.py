"""Telling a file's name from a host's."""

import os
import re

from crawler.scope import IMAGE_ENDINGS
from crawler.urls import ABSOLUTE

# None of these is a top-level domain. `md` and `zip` are, so they are left out.
LIST_ENDINGS = "txt|text|lst|list|urls|csv|tsv|jsonl?|ndjson|xls[xmb]?|ods|html?|xml|rss|atom|opml|markdown|gz"
ARCHIVE_ENDINGS = "warc|arc|wacz"
OTHER_ENDINGS = f"{IMAGE_ENDINGS}|pdf|docx?|js|css|php|aspx?"
ENDING = re.compile(f"{LIST_ENDINGS}|{ARCHIVE_ENDINGS}|{OTHER_ENDINGS}")
# In example.org/sitemap.xml and localhost/list.txt, the first part is a host.
LIST_PATH = re.compile(
    rf"(?!//|localhost/|[^/.][^/]*\.[^/]*/)[^:?#]+\.(?:{LIST_ENDINGS}|{ARCHIVE_ENDINGS})", re.IGNORECASE
)
ARCHIVE_PATH = re.compile(rf".*\.(?:{ARCHIVE_ENDINGS})(?:\.gz)?", re.IGNORECASE)


def is_file_name(text: str) -> bool:
    """Such as `logo.png`, which no host can be called."""
    name, _, ending = text.rpartition(".")
    return bool(name and ENDING.fullmatch(ending.lower())) and not any(mark in name for mark in "/:?#")


def names_a_file(argument: str) -> bool:
    """Whether such a file exists, or the name ends as only a list or an archive does."""
    if argument.startswith(ABSOLUTE):
        return False
    # Unlike Path's methods, these take any string.
    exists = os.path.exists(argument) and not os.path.isdir(argument)  # noqa: PTH110, PTH112
    return exists or bool(LIST_PATH.fullmatch(argument))
