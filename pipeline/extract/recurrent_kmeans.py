"""Recurrent k-means (Tahim and Seara; dissertation, section 4.4.2).

Colours are clustered from seeds that the histogram gives. A cluster that lies mostly on edges is an artefact of
smoothing or compression: its seed is dropped and the clustering runs again.
"""

import cv2
import numpy as np
from numpy.typing import NDArray

from pipeline.colour import principal_grey
from pipeline.extract import clusters
from pipeline.extract.clusters import Clustering
from pipeline.stages import Extractor, Pixels

CANDIDATES = 5
SEED_RADIUS = 120  # city-block distance within which colours look alike
EDGE_SHARE = 0.25
MOST_SEEDS = 8


def extractor() -> Extractor:
    return extract


def extract(crop: Pixels) -> Pixels:
    clustering, _ = cluster(crop)
    return clusters.ink(crop, clustering, clusters.text_cluster(clustering))


def cluster(crop: Pixels) -> tuple[Clustering, int]:
    """With how many times it recurred."""
    colours, counts, colour_of = clusters.histogram(crop)
    on_edges = np.bincount(colour_of, _edges(crop).ravel(), len(colours))
    seeds, recurrences = _seeds(colours, counts), 0
    while True:
        centres, labels = clusters.k_means(colours, counts, seeds)
        sizes = np.bincount(labels, counts, len(seeds))
        shares = np.where(sizes > 0, np.bincount(labels, on_edges, len(seeds)) / sizes.clip(1), 1)
        if len(seeds) <= 2 or shares.max() <= EDGE_SHARE:
            return Clustering(labels[colour_of].reshape(crop.shape[:2]), centres), recurrences
        seeds = np.delete(seeds, shares.argmax(), axis=0)
        recurrences += 1


def _seeds(colours: NDArray[np.float32], counts: NDArray[np.intp]) -> NDArray[np.float32]:
    # Faint text is closer to its ground than the paper's radius, so the radius shrinks with the crop's contrast.
    radius = min(SEED_RADIUS, max(float(clusters.distances(colours, colours[:1]).max()) / 2, 1))
    seeds: list[NDArray[np.float32]] = []
    while len(colours) and len(seeds) < MOST_SEEDS:
        near = clusters.distances(colours, colours[:CANDIDATES]) < radius
        best = (near @ counts).argmax()
        seeds.append(colours[best])
        colours, counts = colours[~near[best]], counts[~near[best]]
    return np.array(seeds)


def _edges(crop: Pixels) -> NDArray[np.bool_]:
    grey = principal_grey(crop)
    magnitude = cv2.magnitude(cv2.Sobel(grey, -1, 1, 0), cv2.Sobel(grey, -1, 0, 1))
    return magnitude**2 > 3 * np.mean(magnitude**2)
