"""Jain and Yu's bit dropping and single-link merging of colours (dissertation, section 4.4.1)."""

import numpy as np

from pipeline import sketches
from pipeline.extract import clusters
from pipeline.extract.clusters import Clustering
from pipeline.stages import Extractor, Pixels

STEP = 64  # two bits a channel


def extractor() -> Extractor:
    return extract


def extract(crop: Pixels) -> Pixels:
    clustering = cluster(crop)
    sketches.draw("Colour clusters", lambda: clustering.centres.astype(np.uint8)[clustering.labels])
    is_text = (clustering.labels == clusters.text_cluster(clustering)) & (len(clustering.centres) > 1)
    return np.where(is_text, 0, 255).astype(np.uint8)


def cluster(crop: Pixels) -> Clustering:
    """While more than two colours are left, of two that are one step apart the commoner takes the other's pixels."""
    colours, counts, colour_of = clusters.histogram(crop, STEP)
    adjacent = clusters.distances(colours, colours) == STEP
    owners = np.arange(len(colours))
    while np.count_nonzero(counts) > 2 and adjacent.any():
        pairs = np.argwhere(adjacent)
        rarer, commoner = pairs[np.lexsort((-counts[pairs[:, 1]], counts[pairs[:, 0]]))[0]]
        owners[owners == rarer] = commoner
        counts[commoner], counts[rarer] = counts[commoner] + counts[rarer], 0
        adjacent[rarer] = adjacent[:, rarer] = False
    left, labels = np.unique(owners, return_inverse=True)
    return Clustering(labels[colour_of].reshape(crop.shape[:2]), colours[left])
