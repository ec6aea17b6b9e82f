"""Counts that add up over images, and the precision and recall that follow from them."""

from dataclasses import astuple, dataclass


@dataclass(frozen=True)
class Tally:
    right: float = 0  # of what was given
    given: float = 0
    found: float = 0  # of what was wanted
    wanted: float = 0

    def __add__(self, other: "Tally") -> "Tally":
        return Tally(*(one + more for one, more in zip(astuple(self), astuple(other), strict=True)))

    @property
    def precision(self) -> float | None:
        return self.right / self.given if self.given else None

    @property
    def recall(self) -> float | None:
        return self.found / self.wanted if self.wanted else None

    @property
    def f1(self) -> float | None:
        if not (self.given or self.wanted):
            return None
        precision, recall = self.precision or 0, self.recall or 0
        return 2 * precision * recall / (precision + recall) if precision and recall else 0.0
