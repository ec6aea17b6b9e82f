"""Printing text from the web so that a terminal shows it and obeys none of it."""

import json
import re
import sys
import time

# C0 and C1 controls, line separators, bidirectional overrides, and the surrogates of undecodable file names.
UNSAFE = re.compile("[\x00-\x1f\x7f-\x9f\u2028\u2029\u202a-\u202e\u2066-\u2069\ud800-\udfff]")


def plain(text: str) -> str:
    """One line, with each control character written as an escape."""
    return UNSAFE.sub(lambda found: found[0].encode("unicode_escape").decode(), text)


def xml_text(text: str) -> str:
    """With its line breaks, and nothing that XML cannot hold."""
    return "\n".join(map(plain, re.sub("[\ufffe\uffff]", "\ufffd", text).split("\n")))


def json_line(value: object) -> str:
    return UNSAFE.sub(lambda found: f"\\u{ord(found[0]):04x}", json.dumps(value, ensure_ascii=False))


def print_json(value: object) -> None:
    print(json_line(value), flush=True)


def say(message: str) -> None:
    """Tell the person, on standard error."""
    print(plain(message), file=sys.stderr, flush=True)


def moment(seconds: float) -> str:
    return time.strftime("%Y-%m-%d %H:%M UTC", time.gmtime(seconds))


def counted(count: int, noun: str) -> str:
    return f"{count:,} {noun}{'' if count == 1 else 's'}"
