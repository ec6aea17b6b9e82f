"""What the extractors that cluster colours share."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from pipeline import sketches
from pipeline.extract.grey import border
from pipeline.stages import Pixels

MOST_ITERATIONS = 10
COLOUR_STEP = 8  # an enlarged crop has nearly as many colours as pixels, so the histogram has bins


@dataclass(frozen=True)
class Clustering:
    labels: NDArray[np.intp]
    centres: NDArray[np.float32]


def histogram(crop: Pixels, step: int = COLOUR_STEP) -> tuple[NDArray[np.float32], NDArray[np.intp], NDArray[np.intp]]:
    """The colours, commonest first; their counts; and each pixel's place among them."""
    bins = 256 // step
    codes = (crop.reshape(-1, 3) // step).astype(np.intp) @ (bins * bins, bins, 1)
    counts = np.bincount(codes)
    used = np.flatnonzero(counts)
    used = used[np.argsort(-counts[used], kind="stable")]
    place = np.zeros(len(counts), np.intp)
    place[used] = np.arange(len(used))
    colours = (np.column_stack(np.unravel_index(used, (bins,) * 3)) + 0.5) * step
    return colours.astype(np.float32), counts[used], place[codes]


def k_means(
    colours: NDArray[np.float32], counts: NDArray[np.intp], seeds: NDArray[np.float32]
) -> tuple[NDArray[np.float32], NDArray[np.intp]]:
    centres, labels = seeds, np.full(len(colours), -1)
    for _ in range(MOST_ITERATIONS):
        labels, before = distances(colours, centres).argmin(axis=0), labels
        if (labels == before).all():
            break
        members = (labels == np.arange(len(seeds))[:, None]) * counts.astype(np.float32)
        sizes = members.sum(axis=1, keepdims=True)
        centres = np.where(sizes > 0, members @ colours / sizes.clip(1), centres)
    return centres, labels


def distances(colours: NDArray[np.float32], centres: NDArray[np.float32]) -> NDArray[np.float32]:
    """City-block, a row for each centre."""
    red, green, blue = (np.abs(colours[:, channel] - centres[:, channel, None]) for channel in range(3))
    return red + green + blue


def text_cluster(clustering: Clustering) -> int:
    """The cluster that keeps away from the border, covers much, and stands out from the ground."""
    labels, count = clustering.labels, len(clustering.centres)
    on_border = np.bincount(border(labels), minlength=count) / len(border(labels))
    middle = labels[len(labels) // 4 : len(labels) - len(labels) // 4]
    inside = np.bincount(middle.ravel(), minlength=count) / middle.size
    contrast = distances(clustering.centres, clustering.centres[[on_border.argmax()]])[0]
    return int((np.sqrt((inside - on_border).clip(1e-4)) * (contrast + 1)).argmax())


def ink(crop: Pixels, clustering: Clustering, text: int) -> Pixels:
    """Each pixel is as dark as it is nearer to the text's cluster than to any other, which keeps strokes smooth."""
    sketches.draw("Colour clusters", lambda: clustering.centres.astype(np.uint8)[clustering.labels])
    if len(clustering.centres) < 2:
        return np.full(crop.shape[:2], 255, np.uint8)
    apart = distances(crop.reshape(-1, 3).astype(np.float32), clustering.centres)
    to_text, to_ground = apart[text], np.delete(apart, text, axis=0).min(axis=0)
    lightness = to_text / (to_text + to_ground).clip(1e-3)
    return ((lightness - 0.5) * 340 + 128).clip(0, 255).astype(np.uint8).reshape(crop.shape[:2])
