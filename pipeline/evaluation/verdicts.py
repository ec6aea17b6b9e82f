"""What became of a word in one reading: the stage at which it was lost, if it was."""

from collections import Counter
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from itertools import compress

import numpy as np

from pipeline.layout import overlaps
from pipeline.results import Box, Word
from pipeline.tracing import Trace

SAME_PLACE = 0.5  # of the smaller box
HEIGHTS = (0.35, 3.0)  # of the word's, for a box that stands for it or for one of its letters


@dataclass(frozen=True)
class Verdict:
    is_read: bool
    detail: str


def words_of_any(traces: Sequence[Trace]) -> list[Word]:
    """Each word that any of the readings has, once. Where they differ, the commonest, and of those the earliest."""
    words: list[Word] = []
    for trace in traces:
        known = np.array([word.box for word in words]).reshape(-1, 4)
        words += [word for word in trace.reading.words if not (overlaps(word.box, known) > SAME_PLACE).any()]
    return [_commonest(word, traces) for word in words]


def _commonest(word: Word, traces: Sequence[Trace]) -> Word:
    there = (_read_at(word, trace) for trace in traces)
    readings = [word, *(found[0] for found in there if len(found) == 1 and found[0] is not word)]
    votes = Counter(each.text for each in readings)
    return max(readings, key=lambda each: votes[each.text])


def verdict(word: Word, trace: Trace) -> Verdict:
    if there := _read_at(word, trace):
        text = " ".join(each.text for each in there)
        return Verdict(True, "read") if word.text in text else Verdict(False, f"read as “{text}”")
    passes = trace.passes
    places = _are_at(word, (trace.on_image(each.box, one) for one in passes for each in one.doubted))
    doubted = compress((each for one in passes for each in one.doubted), places)
    if best := max(doubted, key=lambda each: each.confidence, default=None):
        return Verdict(False, f"dropped: read as “{best.text}”, {best.confidence:.0%} sure")
    for boxes, reason in (
        (trace.line_boxes, "in a line, but the recogniser saw nothing there"),
        ([trace.on_image(each.box, one) for one in passes for each in one.verified], "the grouper made no line of it"),
        ([trace.on_image(each.box, one) for one in passes for each in one.candidates], "the verifier dropped it"),
    ):
        if _are_at(word, boxes).any():
            return Verdict(False, reason)
    return Verdict(False, "the localiser found nothing there")


def _read_at(word: Word, trace: Trace) -> list[Word]:
    words = trace.reading.words
    return list(compress(words, _are_at(word, (each.box for each in words))))


def _are_at(word: Word, boxes: Iterable[Box]) -> np.ndarray:
    array = np.array(list(boxes)).reshape(-1, 4)
    heights = (array[:, 3] - array[:, 1]) / (word.box[3] - word.box[1])
    return (overlaps(word.box, array) > SAME_PLACE) & (heights > HEIGHTS[0]) & (heights < HEIGHTS[1])
