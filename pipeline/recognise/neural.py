"""Lines read by the networks, each by the one for its script. Nothing needs to name the language."""

import re
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property

from pipeline import sketches
from pipeline.recognise import spacing, spelling
from pipeline.recognise.latin_han import LEAST_WORD, Attempt, LatinHanReader, believed, pieces
from pipeline.recognise.multiscript import MultiscriptReader, ScriptLook
from pipeline.recognise.spacing import LEAST_LETTERS
from pipeline.recognise.spelling import LATIN, OTHERS, Spelt
from pipeline.recognise.strip import Strip
from pipeline.recognise.words import inked
from pipeline.results import Word
from pipeline.scripts import persian
from pipeline.scripts.alphabet import COMMON, HAN, NO_TEXT, UNREAD_SCRIPTS
from pipeline.scripts.direction import in_reading_order
from pipeline.stages import Extractor, Line, PartlyRead, Pixels

SHORTEST = 1.1  # heights; a shorter line is asked for its script only in a picture that has another one
SAMPLE = 6  # heights: so much of a line that was read well enough to doubt that it is in another script
MOSTLY = 0.5  # of a line's steps
LEAST_OTHER_WORD = 0.55
TEXT_LENGTH, TEXT_SCORE = 2.0, 0.65  # a line with no words is text if it is this many heights long and this sure
SPACED_LETTERS = 5  # so many in a row are a word, known or not
YEAR = re.compile(r"(1[89]|20)\d\d")
PLAIN = re.compile(r"[\x00-\x7f]+")


@dataclass
class Progress:
    """What is known of one line so far."""

    line: Line
    strip: Strip
    attempt: Attempt | None = None
    looks: list[ScriptLook] = field(default_factory=list)  # of its pieces
    is_whole: bool = False  # or the looks are of a sample

    def share(self, *scripts: str) -> float:
        return sum(look.shares[script] for look in self.looks for script in scripts) / max(len(self.looks), 1)

    @property
    def evidence(self) -> Counter[str]:
        return sum((look.evidence for look in self.looks), Counter())


class NeuralRecogniser:
    """The Latin and Han networks go first. The multi-script network sees only lines that they leave in doubt, until
    one proves another script. From then on it goes first in that picture.
    """

    def __init__(self) -> None:
        self._latin_han = LatinHanReader()

    def __call__(self, picture: Pixels, lines: Sequence[Line], extract: Extractor) -> Sequence[Sequence[Word]]:
        all_lines = [Progress(line, Strip.of(picture, line)) for line in lines]
        evidence = Counter[str]()
        for each in sorted(all_lines, key=lambda each: -each.strip.length * each.strip.height):
            has_other_script = any(weight >= 1 for weight in evidence.values())
            if has_other_script or not self._attempt(each, extract).is_plain:
                self._close_up(each, extract)
                if has_other_script or self._is_worth_asking(each, self._attempt(each, extract)):
                    self._ask_script(each, extract, whole=has_other_script)
            evidence += each.evidence
        scripts = {script for script, weight in evidence.items() if weight >= 1}
        read = [self._read(each, scripts, extract) for each in all_lines]
        if "Arabic" in scripts and (letters := persian.letters_for(word.text for line in read for word in line)):
            for line in read:
                line[:] = [replace(word, text=word.text.translate(letters)) for word in line]
        return read

    def second_opinion(self, strip: Strip, words: Sequence[Word], extract: Extractor) -> Sequence[Word]:
        """On Latin and Han words, before the unsure ones are dropped."""
        return words

    @cached_property
    def _multiscript(self) -> MultiscriptReader:
        return MultiscriptReader()

    def _attempt(self, each: Progress, extract: Extractor) -> Attempt:
        each.attempt = each.attempt or self._latin_han.read(each.strip, extract)
        return each.attempt

    def _is_worth_asking(self, each: Progress, attempt: Attempt) -> bool:
        return not (attempt.is_plain or attempt.is_pattern) and _length(each.strip) >= SHORTEST

    def _close_up(self, each: Progress, extract: Extractor) -> None:
        """Page numbers and sizes such as S M L are no spaced word."""
        if (each.attempt and not each.attempt.may_be_spaced) or not (strip := spacing.closed_up(each.strip, extract)):
            return
        before, after = self._attempt(each, extract), self._latin_han.read(strip, extract)
        letters = sum(map(str.isalpha, "".join(word.text for word in after.words)))
        is_year = any(YEAR.fullmatch(word.text) for word in after.words)
        if letters >= SPACED_LETTERS or (letters and after.is_plain) or is_year or len(believed(before.words)) < LEAST_LETTERS:
            each.strip, each.attempt = strip, after

    def _ask_script(self, each: Progress, extract: Extractor, *, whole: bool) -> None:
        """A line that the network calls no text may be upside down."""
        if each.is_whole:
            return
        level = each.strip.turned(1) if each.strip.is_vertical else each.strip
        if not whole and _length(level) > 1.3 * SAMPLE and each.attempt and not each.attempt.has_gaps:
            each.looks = [self._multiscript.quick(level.part(0, 0, SAMPLE / _length(level), 1))]
            if each.share(LATIN, HAN, COMMON) > 0.8 and not each.looks[0].is_promising:
                return
        each.looks, each.is_whole = [self._multiscript.quick(piece) for piece in pieces(level, extract)], True
        if each.share(NO_TEXT) > MOSTLY and _length(level) > TEXT_LENGTH and each.line.score >= TEXT_SCORE:
            turned = replace(each, looks=[self._multiscript.quick(piece) for piece in pieces(level.turned(2), extract)])
            if turned.share(NO_TEXT) < 0.1:
                each.looks = turned.looks
                if turned.share(LATIN, COMMON) > MOSTLY and not each.strip.is_vertical:
                    flipped = self._latin_han.read(level.turned(2), extract)
                    each.attempt = flipped if flipped.is_plain or not each.attempt else each.attempt
        if not whole and not each.evidence and each.share(*OTHERS) > 0.8 and all(look.is_promising for look in each.looks):
            each.looks = [self._multiscript.settled(look) for look in each.looks]

    def _read(self, each: Progress, scripts: set[str], extract: Extractor) -> list[Word]:
        if scripts:
            self._ask_script(each, extract, whole=True)
        unread = max(UNREAD_SCRIPTS, key=each.share) if each.looks else None
        if unread and each.share(*UNREAD_SCRIPTS) > max(each.share(*OTHERS, HAN, NO_TEXT), 0.3) and _length(each.strip) > 1.5:
            attempt = self._attempt(each, extract)
            if not attempt.is_plain and (each.line.score >= TEXT_SCORE):
                kept = [word for word in believed(attempt.words) if Attempt([word], False).is_plain and word.text.isascii()]
                return PartlyRead(kept, unread if each.share(unread) > 0.6 * each.share(*UNREAD_SCRIPTS) else None)
        has_other = scripts and any(_is_in(word, scripts) for look in each.looks for word in look.words)
        if (has_other or each.share(*scripts - {LATIN}) > MOSTLY) and each.share(HAN) < MOSTLY:
            each.looks = [self._multiscript.settled(look) for look in each.looks]
            words = in_reading_order([word for look in each.looks for word in self._words(look, scripts, extract)])
        else:
            words = believed(self.second_opinion(each.strip, self._attempt(each, extract).words, extract))
            if each.share(*OTHERS) > 0.8 and not self._attempt(each, extract).is_plain:
                words = [word for word in words if word.text.isascii() and word.confidence > 0.95]
        is_text = each.line.score >= TEXT_SCORE and _length(each.strip) >= TEXT_LENGTH and each.share(NO_TEXT) < MOSTLY
        if words or not is_text or (each.attempt and each.attempt.is_pattern):
            return words
        script = max(OTHERS, key=each.share)
        return PartlyRead((), script if each.share(script) > 0.8 else None)

    def _words(self, look: ScriptLook, scripts: set[str], extract: Extractor) -> list[Word]:
        """From left to right. The other networks read Han, and know Latin better."""
        ink = extract(look.strip.pixels(48)) < 128
        words = []
        for word in look.words:
            box = look.strip.part(*inked(ink, round(word.start * ink.shape[1]), round(word.end * ink.shape[1]))).box
            own = Word(word.text, box, word.confidence)
            if PLAIN.fullmatch(word.text) and len(word.text) > 2 and word.chance < 0.9 and LATIN not in scripts:
                theirs = self._latin_han.read(look.strip.part(word.start, 0, word.end, 1), extract).words
                if len(theirs) == 1 and theirs[0].confidence >= max(LEAST_WORD, own.confidence):
                    own = replace(theirs[0], box=box)
            words.append(own)
        least = LEAST_OTHER_WORD if sum(len(word.text) for word in words) > 2 else LEAST_WORD
        kept = [word for word in words if word.confidence >= least]
        sketches.doubt(word for word in words if word not in kept)
        return kept


def _length(strip: Strip) -> float:
    return max(strip.length / strip.height, strip.height / strip.length)


def _is_in(word: Spelt, scripts: set[str]) -> bool:
    letters = "".join(spelling.CORE.findall(word.text))
    if spelling.is_latin(letters):
        return LATIN in scripts and not letters.isascii()
    return word.script in scripts and word.confidence >= LEAST_OTHER_WORD
