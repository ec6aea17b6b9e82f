"""All five stages, as a package would have added them to the first release. They name the shade of a picture."""

from pipeline.results import Word
from pipeline.stages import Line, Region


def localiser():
    return lambda picture: [Region((0, 0, picture.shape[1], 40), whole_line=True), Region((0, 50, 9, 59), score=0.1)]


def verifier(model):
    return lambda picture, regions: [region for region in regions if region.score > 0.5]


def grouper():
    return lambda regions: [Line(region.box, region.score, region.quad) for region in regions]


def extractor():
    return lambda crop: crop[..., 0]


def recogniser(lang):
    def recognise(picture, lines, extract):
        return [[Word(f"{lang}shade{extract(picture)[0, 0]}", line.box, 0.75)] for line in lines]

    return recognise
