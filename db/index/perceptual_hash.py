"""A number that is nearly the same for a picture at any size or quality. It is stored, so a change needs a rebuild."""

import imagehash
from PIL import Image


def perceptual_hash(thumbnail: Image.Image) -> int:
    """The 63 bits of its pHash that vary: the first is of the mean brightness, and is set for all but black."""
    return int(str(imagehash.phash(thumbnail)), 16) & (2**63 - 1)
