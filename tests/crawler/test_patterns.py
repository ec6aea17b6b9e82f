import re
from pathlib import Path

from crawler.robots import Robots

ROOT = Path(__file__).parents[2]


def test_every_possessive_group_ends_with_a_branch_that_fails():
    """Before 3.11.5, as on Debian 12, Python goes on from the middle of a repeat that failed. `|(?!)` takes it back."""
    sources = [path for package in ("crawler", "pipeline", "db", "inkdex") for path in (ROOT / package).rglob("*.py")]
    assert [path.name for path in sources if re.search(r"(?<!\|\(\?!\))(?<!\\)\)[*+?]\+", path.read_text())] == []


def test_a_robots_rule_of_many_wildcards_is_matched():
    robots = Robots(b"User-agent: *\nDisallow: /" + b"*a" * 30 + b"*b", "inkdex")
    assert [robots.allows(f"https://a.example/{'a' * 80}{end}") for end in ("", "b")] == [True, False]
