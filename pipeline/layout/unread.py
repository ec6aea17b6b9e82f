"""Which lines are still unread once all looks at an image are put together."""

from collections.abc import Sequence

import numpy as np

from pipeline.layout.boxes import Words, overlaps
from pipeline.results import UnreadLine
from pipeline.scripts.alphabet import UNREAD_SCRIPTS

SAME_PLACE = 0.6  # of the smaller box
READ_AFTER_ALL = 0.25  # of a line's box, under words from another look


def still_unread(unread: Sequence[UnreadLine], lines: Sequence[Words]) -> tuple[UnreadLine, ...]:
    """Each once. A line in a script that cannot be read stays, whatever numbers or Latin words were read in it."""
    if not unread:
        return ()
    words = np.array([word.box for line in lines for word in line]).reshape(-1, 4)
    kept: list[UnreadLine] = []
    for line in unread:
        left, top, right, bottom = line.box
        sides = (np.minimum(words[:, 2:], (right, bottom)) - np.maximum(words[:, :2], (left, top))).clip(0)
        is_read = sides.prod(axis=1).sum() > READ_AFTER_ALL * (right - left) * (bottom - top)
        others = np.array([each.box for each in kept if each.script == line.script]).reshape(-1, 4)
        if (line.script in UNREAD_SCRIPTS or not is_read) and not (overlaps(line.box, others) > SAME_PLACE).any():
            kept.append(line)
    return tuple(kept)
