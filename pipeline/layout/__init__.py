"""Putting lines from several looks at an image together, in reading order."""

from pipeline.layout.boxes import Words, around, overlaps
from pipeline.layout.doubles import without_doubles
from pipeline.layout.order import reading_order

__all__ = ["Words", "around", "overlaps", "reading_order", "without_doubles"]
