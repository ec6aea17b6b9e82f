"""A number that is nearly the same for a picture at any size or quality. It is stored, so a change needs a rebuild.

It is ImageHash's pHash, bit for bit. That library would load SciPy, which costs every worker a third of a second.
"""

import cv2
import numpy as np
from PIL import Image

SIDE, LOWEST = 32, 8  # pixels, and the frequencies along each side that give a bit
UNNORMALISED = np.r_[np.sqrt(2), np.ones(LOWEST - 1)]  # OpenCV's transform scales its first row and column down


def perceptual_hash(thumbnail: Image.Image) -> int:
    """The 63 bits that vary: the first is of the mean brightness, and is set for all but black."""
    grey = np.asarray(thumbnail.convert("L").resize((SIDE, SIDE), Image.Resampling.LANCZOS), float)
    waves = (cv2.dct(grey)[:LOWEST, :LOWEST] * np.outer(UNNORMALISED, UNNORMALISED)).round(6)
    return int.from_bytes(np.packbits(waves > np.median(waves)).tobytes()) & (2**63 - 1)
