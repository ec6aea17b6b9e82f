"""K-means with three clusters; the lightest or the darkest is the text (Song et al., section 3)."""

import cv2
import numpy as np

from pipeline.extract import clusters
from pipeline.extract.clusters import Clustering
from pipeline.extract.grey import is_ground
from pipeline.stages import Extractor, Pixels

LUMINANCE = np.array([0.299, 0.587, 0.114], np.float32)
SEED_SHARES = (0.03, 0.97)  # of the pixels by lightness, for the outer seeds


def extractor() -> Extractor:
    return extract


def extract(crop: Pixels) -> Pixels:
    colours, counts, colour_of = clusters.histogram(crop)
    order = np.argsort(colours @ LUMINANCE)
    dark, light = colours[order[np.searchsorted(np.cumsum(counts[order]), np.multiply(SEED_SHARES, counts.sum()))]]
    if (dark == light).all():
        dark, light = colours[order[[0, -1]]]
    centres, labels = clusters.k_means(colours, counts, np.array([dark, (dark + light) / 2, light])[: len(colours)])
    # The paper takes text to be light, and leaves telling its polarity to others.
    lighter = cv2.threshold(cv2.cvtColor(crop, cv2.COLOR_RGB2GRAY), 0, 1, cv2.THRESH_OTSU)[1]
    text = np.argsort(centres @ LUMINANCE)[0 if is_ground(lighter) else -1]
    return clusters.ink(crop, Clustering(labels[colour_of].reshape(crop.shape[:2]), centres), int(text))
