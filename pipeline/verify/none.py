"""No verification, for localisers that judge their own regions."""

from pipeline.stages import Verifier


def verifier() -> Verifier:
    return lambda picture, regions: regions
