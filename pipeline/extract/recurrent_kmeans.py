"""Recurrent k-means (Tahim and Seara; dissertation, section 4.4.2).

Colours are clustered from seeds that the histogram gives. A cluster that lies mostly on edges is an artefact of
smoothing or compression: its seed is dropped and the clustering runs again.
"""

from dataclasses import dataclass

import cv2
import numpy as np
from numpy.typing import NDArray

from pipeline.colour import principal_grey
from pipeline.extract.grey import border
from pipeline.stages import Extractor, Pixels

CANDIDATES = 5
SEED_RADIUS = 120  # city-block distance within which colours look alike
EDGE_SHARE = 0.25
MOST_SEEDS = 8
MOST_ITERATIONS = 10
COLOUR_STEP = 8  # an enlarged crop has nearly as many colours as pixels, so the histogram has bins


@dataclass(frozen=True)
class Clustering:
    labels: NDArray[np.intp]
    centres: NDArray[np.float32]
    recurrences: int


def extractor() -> Extractor:
    return extract


def extract(crop: Pixels) -> Pixels:
    """Each pixel is as dark as it is nearer to the text's cluster than to any other, which keeps strokes smooth."""
    clustering = cluster(crop)
    if len(clustering.centres) < 2:
        return np.full(crop.shape[:2], 255, np.uint8)
    text = _text_cluster(clustering)
    distances = _distances(crop.reshape(-1, 3).astype(np.float32), clustering.centres)
    to_text, to_ground = distances[text], np.delete(distances, text, axis=0).min(axis=0)
    lightness = to_text / (to_text + to_ground).clip(1e-3)
    return ((lightness - 0.5) * 340 + 128).clip(0, 255).astype(np.uint8).reshape(crop.shape[:2])


def cluster(crop: Pixels) -> Clustering:
    colours, counts, colour_of = _histogram(crop)
    on_edges = np.bincount(colour_of, _edges(crop).ravel(), len(colours))
    seeds, recurrences = _seeds(colours, counts), 0
    while True:
        centres, labels = _k_means(colours, counts, seeds)
        sizes = np.bincount(labels, counts, len(seeds))
        shares = np.where(sizes > 0, np.bincount(labels, on_edges, len(seeds)) / sizes.clip(1), 1)
        if len(seeds) <= 2 or shares.max() <= EDGE_SHARE:
            return Clustering(labels[colour_of].reshape(crop.shape[:2]), centres, recurrences)
        seeds = np.delete(seeds, shares.argmax(), axis=0)
        recurrences += 1


def _histogram(crop: Pixels) -> tuple[NDArray[np.float32], NDArray[np.intp], NDArray[np.intp]]:
    """The colours, commonest first; their counts; and each pixel's place among them."""
    bins = 256 // COLOUR_STEP
    codes = (crop.reshape(-1, 3) // COLOUR_STEP).astype(np.intp) @ (bins * bins, bins, 1)
    counts = np.bincount(codes)
    used = np.flatnonzero(counts)
    used = used[np.argsort(-counts[used], kind="stable")]
    place = np.zeros(len(counts), np.intp)
    place[used] = np.arange(len(used))
    colours = (np.column_stack(np.unravel_index(used, (bins,) * 3)) + 0.5) * COLOUR_STEP
    return colours.astype(np.float32), counts[used], place[codes]


def _seeds(colours: NDArray[np.float32], counts: NDArray[np.intp]) -> NDArray[np.float32]:
    # Faint text is closer to its ground than the paper's radius, so the radius shrinks with the crop's contrast.
    radius = min(SEED_RADIUS, max(float(_distances(colours, colours[:1]).max()) / 2, 1))
    seeds: list[NDArray[np.float32]] = []
    while len(colours) and len(seeds) < MOST_SEEDS:
        near = _distances(colours, colours[:CANDIDATES]) < radius
        best = (near @ counts).argmax()
        seeds.append(colours[best])
        colours, counts = colours[~near[best]], counts[~near[best]]
    return np.array(seeds)


def _k_means(
    colours: NDArray[np.float32], counts: NDArray[np.intp], seeds: NDArray[np.float32]
) -> tuple[NDArray[np.float32], NDArray[np.intp]]:
    centres, labels = seeds, np.full(len(colours), -1)
    for _ in range(MOST_ITERATIONS):
        labels, before = _distances(colours, centres).argmin(axis=0), labels
        if (labels == before).all():
            break
        members = (labels == np.arange(len(seeds))[:, None]) * counts.astype(np.float32)
        sizes = members.sum(axis=1, keepdims=True)
        centres = np.where(sizes > 0, members @ colours / sizes.clip(1), centres)
    return centres, labels


def _distances(colours: NDArray[np.float32], centres: NDArray[np.float32]) -> NDArray[np.float32]:
    """City-block, a row for each centre."""
    red, green, blue = (np.abs(colours[:, channel] - centres[:, channel, None]) for channel in range(3))
    return red + green + blue


def _edges(crop: Pixels) -> NDArray[np.bool_]:
    grey = principal_grey(crop)
    magnitude = cv2.magnitude(cv2.Sobel(grey, -1, 1, 0), cv2.Sobel(grey, -1, 0, 1))
    return magnitude**2 > 3 * np.mean(magnitude**2)


def _text_cluster(clustering: Clustering) -> int:
    """The cluster that keeps away from the border, covers much, and stands out from the ground."""
    labels, count = clustering.labels, len(clustering.centres)
    on_border = np.bincount(border(labels), minlength=count) / len(border(labels))
    middle = labels[len(labels) // 4 : len(labels) - len(labels) // 4]
    inside = np.bincount(middle.ravel(), minlength=count) / middle.size
    contrast = _distances(clustering.centres, clustering.centres[[on_border.argmax()]])[0]
    return int((np.sqrt((inside - on_border).clip(1e-4)) * (contrast + 1)).argmax())
