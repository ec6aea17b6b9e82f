"""What became of a word in one reading: the stage at which it was lost, if it was."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass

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
    """Each word that any of the readings has, once. Where they differ, the earlier one's."""
    words: list[Word] = []
    for trace in traces:
        known = np.array([word.box for word in words]).reshape(-1, 4)
        words += [word for word in trace.reading.words if not (overlaps(word.box, known) > SAME_PLACE).any()]
    return words


def verdict(word: Word, trace: Trace) -> Verdict:
    if there := [each for each in trace.reading.words if _is_at(word, [each.box])]:
        text = " ".join(each.text for each in there)
        return Verdict(True, "read") if word.text in text else Verdict(False, f"read as “{text}”")
    passes = trace.passes
    doubted = [each for one in passes for each in one.doubted if _is_at(word, [trace.on_image(each.box, one)])]
    if best := max(doubted, key=lambda each: each.confidence, default=None):
        return Verdict(False, f"dropped: read as “{best.text}”, {best.confidence:.0%} sure")
    for boxes, reason in (
        (trace.line_boxes, "in a line, but the recogniser saw nothing there"),
        ([trace.on_image(each.box, one) for one in passes for each in one.verified], "the grouper made no line of it"),
        ([trace.on_image(each.box, one) for one in passes for each in one.candidates], "the verifier dropped it"),
    ):
        if _is_at(word, boxes):
            return Verdict(False, reason)
    return Verdict(False, "the localiser found nothing there")


def _is_at(word: Word, boxes: Iterable[Box]) -> bool:
    array = np.array(list(boxes)).reshape(-1, 4)
    heights = (array[:, 3] - array[:, 1]) / (word.box[3] - word.box[1])
    return bool(((overlaps(word.box, array) > SAME_PLACE) & (heights > HEIGHTS[0]) & (heights < HEIGHTS[1])).any())
