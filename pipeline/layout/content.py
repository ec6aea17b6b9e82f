"""What a strip of lines holds: values, a list, or prose."""

import re
from collections.abc import Callable
from statistics import fmean

from pipeline.layout.blocks import Block, Blocks, breadth
from pipeline.layout.direction import wide_characters

MARKER = re.compile(r"(?:[•·▪■●○◦‣►✓✔・]\s*|[-–*+>]\s+|\d{1,2}[.)]\s+)[^\W\d]")
PRICE = re.compile(r"[$€£¥₹₩₪₽]\s?\d|\d\s?[$€£₪₽円元원]|^\d+[.,]\d\d$")
QUANTITY = re.compile(r"[\W_]*\d[\d\W]*(?:[^\W\d]{1,8}\W*)?")  # a number with at most a unit
SENTENCE_END = re.compile(r"[^\W\d]{2}[.!?](?: |$)|[。！？]")
WORD_LENGTH = 2  # Chinese or Japanese characters
PROSE_WORDS = 3.5  # a line, on average: cells of tables seldom have as many
NARROW_PROSE_WORDS = 2  # enough where the lines are seen to run on
FULL = 0.65  # of a strip's breadth: ragged prose reaches it on most lines
MOST = 0.6  # leaves room for a heading, or for the ends of paragraphs


def most(test: Callable[[Block], object], strip: Blocks) -> bool:
    return sum(bool(test(block)) for block in strip) >= MOST * len(strip) > 0


def is_value(block: Block) -> bool:
    text = block.text
    if MARKER.match(text):
        return False
    return bool(QUANTITY.fullmatch(text)) or 0 < sum(map(str.isdigit, text)) >= sum(map(str.isalpha, text))


def is_price(block: Block) -> bool:
    return bool(PRICE.search(block.text))


def runs_on(block: Block) -> bool:
    return block.text[:1].islower()


def holds_values(strip: Blocks) -> bool:
    return most(is_value, strip) or most(is_value, strip[1:])


def holds_labels(strip: Blocks) -> bool:
    return most(lambda block: block.text.endswith((":", "：")), strip)


def is_list(strip: Blocks) -> bool:
    return sum(bool(MARKER.match(block.text)) for block in strip) >= max(2, len(strip) / 2)


def is_prose(strip: Blocks) -> bool:
    if len(strip) < 2 or holds_values(strip) or holds_labels(strip):
        return False
    words = fmean(len(block.text.split()) + wide_characters(block.text) // WORD_LENGTH for block in strip)
    if words < NARROW_PROSE_WORDS:
        return False
    full = FULL * breadth(strip)
    filled = most(lambda block: block.width >= full, strip[:-1])
    in_sentences = strip[0].text[:1].isupper() or any(SENTENCE_END.search(block.text) for block in strip)
    flows = in_sentences and most(runs_on, strip[1:])
    return (filled or flows) if words >= PROSE_WORDS else (filled and flows)


def is_running_text(strip: Blocks) -> bool:
    """Prose whose sentences cross its lines, unlike a column of one-line descriptions."""
    ends = sum(len(SENTENCE_END.findall(block.text)) for block in strip)
    return 0 < ends < MOST * len(strip) and is_prose(strip)
