"""Chinese and Japanese that run from top to bottom."""

from collections.abc import Sequence

import numpy as np

from pipeline.layout.blocks import Block, Blocks, joined, strips
from pipeline.layout.boxes import Words, around
from pipeline.layout.direction import is_vertical

BESIDE = 1.5  # character widths: the most between two columns of one block
BELOW = 1.0  # character widths: the most between two pieces of one column
SCRAP = 2  # characters: so short a line, such as one kanji or "12", may be a piece of a column
SAME_TIER = 0.35  # of the shorter block's height, shared with the other


def vertical_blocks(lines: Sequence[Words]) -> tuple[Blocks, list[Words]]:
    """The paragraphs and speech bubbles of vertical text, and the lines that are in none."""
    upright = [is_vertical(line) for line in lines]
    if not any(upright):
        return [], list(lines)
    left, top, right, bottom = np.array([around(word.box for word in line) for line in lines], float).T
    width, height = right - left, bottom - top
    free = np.array(upright) | [sum(len(word.text) for word in line) <= SCRAP for line in lines]
    blocks, taken = [], set()
    for seed in np.flatnonzero(upright).tolist():
        if not free[seed]:
            continue
        free[seed] = False
        members = [seed]
        for one in members:  # which grows as neighbours are found
            apart = np.maximum(left, left[one]) - np.minimum(right, right[one])
            shared = np.minimum(bottom, bottom[one]) - np.maximum(top, top[one])
            beside = (apart < BESIDE * np.minimum(width, width[one])) & (shared > np.minimum(height, height[one]) / 2)
            below = (-apart > np.minimum(width, width[one]) / 2) & (-shared < BELOW * width[one])
            found = np.flatnonzero(free & (beside | below))
            free[found] = False
            members += found.tolist()
        taken.update(members)
        blocks.append(_block([lines[number] for number in members], float(np.median(width[members]))))
    return blocks, [line for number, line in enumerate(lines) if number not in taken]


def _block(lines: list[Words], size: float) -> Block:
    pieces = []
    for line in lines:
        left, top, right, bottom = around(word.box for word in line)
        margin = (right - left) / 4  # columns may touch
        pieces.append(Block((line,), "", margin - right, top, -left - margin, bottom, size, top))
    ordered = tuple(piece.lines[0] for piece in joined(strips(pieces)))
    words = [word for line in ordered for word in line]
    left, top, right, bottom = around(word.box for word in words)
    text = "".join(word.text for word in words)
    return Block(ordered, text, left, top, right, bottom, max(size, 1), (top + bottom) / 2, vertical=True)


def mostly_vertical(blocks: Blocks) -> bool:
    return sum(len(block.text) * (1 if block.vertical else -1) for block in blocks) > 0


def in_tiers(blocks: Blocks) -> Blocks:
    """From the top, and from right to left among those at about the same height."""
    tiers: list[Blocks] = []
    tallest = None
    for block in sorted(blocks, key=lambda block: block.top):
        if tallest is None or tallest.bottom - block.top < SAME_TIER * min(_height(block), _height(tallest)):
            tiers.append([])
            tallest = block
        tiers[-1].append(block)
        tallest = max(tallest, block, key=_height)
    return joined(strip for tier in tiers for strip in reversed(strips(tier)))


def _height(block: Block) -> float:
    return block.bottom - block.top
