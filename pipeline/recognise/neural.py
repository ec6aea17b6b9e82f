"""Lines read by the networks, each by the one for its script. Nothing needs to name the language."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import replace
from functools import cache

from pipeline.localise import screenshots
from pipeline.recognise import mixed_lines, spelling
from pipeline.recognise.attempt import Attempt, believed
from pipeline.recognise.latin_han import LatinHanReader
from pipeline.recognise.line_reading import MOSTLY, TEXT_SCORE, LineReading, Readers, glance_ahead
from pipeline.recognise.multiscript import MultiscriptReader
from pipeline.recognise.spelling import LATIN, OTHERS, Spelt
from pipeline.recognise.strip import Strip
from pipeline.results import Word
from pipeline.scripts import persian
from pipeline.scripts.alphabet import HAN, NO_TEXT, UNREAD_SCRIPTS
from pipeline.stages import Extractor, Line, PartlyRead, Pixels

# A line that is shorter (in heights), lower (in pixels) or fainter is asked about only beside another script.
SHORTEST, LOWEST, LEAST_SCORE = 1.3, 10, 0.6
# A pack that is named counts towards the proof of its script, for words that could be Latin too, such as МОСТ.
PACKS_OF = {"Cyrillic": ("rus", "ukr", "bel", "bul", "mkd", "srp", "kaz", "kir", "mon"), "Greek": ("ell", "grc")}
HINT = 0.65
SHORTEST_UNREAD = 2.5  # heights; a shorter line with no words is often punctuation or an icon
NEARLY_ALL = 0.8  # of a line's steps
UNREAD_SHARE, UNREAD_LENGTH = 0.3, 2.5  # so much of a line, or so many heights, in a script that nothing reads


class NeuralRecogniser:
    """The Latin and Han networks go first. The multi-script network sees only lines that they leave in doubt, until
    one proves another script. From then on it goes first in that picture.
    """

    def __init__(self, lang: str = "eng", latin_han: LatinHanReader | None = None) -> None:
        self._latin_han, self._multiscript = latin_han or LatinHanReader(), cache(MultiscriptReader)
        self._hints = {script: HINT for script, packs in PACKS_OF.items() if set(packs) & set(lang.split("+"))}

    def __call__(self, picture: Pixels, lines: Sequence[Line], extract: Extractor) -> Sequence[Sequence[Word]]:
        readers = Readers(self._latin_han, self._multiscript, extract)
        is_screenshot = bool(lines) and screenshots.is_one(picture)
        readings = [LineReading(picture, line, readers, is_screenshot) for line in lines]
        scripts = self.proven_scripts(readings, readers)
        read = [self._words(each, scripts, readers) for each in readings]
        if "Arabic" in scripts and (letters := persian.letters_for(word.text for line in read for word in line)):
            for line in read:
                line[:] = [replace(word, text=word.text.translate(letters)) for word in line]
        return read

    def second_opinion(self, strip: Strip, words: Sequence[Word], extract: Extractor) -> Sequence[Word]:
        """On Latin and Han words, before the unsure ones are dropped."""
        return words

    def proven_scripts(self, readings: Sequence[LineReading], readers: Readers) -> set[str]:
        """Latin stands for Vietnamese here."""
        evidence = Counter(self._hints)
        readings = sorted(readings, key=lambda each: -each.strip.length * each.strip.height)
        for place, each in enumerate(readings):
            if any(weight >= 1 for weight in evidence.values()):
                each.close_up()
                each.ask_script()
            else:
                glance_ahead(readings[place:], readers)
                _try_as_latin_or_han(each)
            evidence += each.evidence
        return {script for script, weight in evidence.items() if weight >= 1}

    def _words(self, each: LineReading, scripts: set[str], readers: Readers) -> list[Word]:
        if scripts:
            each.ask_script()
        if (partly := _in_unread_script(each)) is not None:
            return partly
        has_other = scripts and any(_is_in(word, scripts) for look in each.looks for word in look.words)
        if (has_other or each.share(*scripts - {LATIN}) > MOSTLY) and each.share(HAN) < MOSTLY:
            each.settle()
            words = mixed_lines.words_of(each.looks, readers, is_vietnamese=LATIN in scripts)
        else:
            words = believed(self.second_opinion(each.strip, each.attempt.words, readers.extract))
            if each.share(*OTHERS) > NEARLY_ALL and not each.attempt.is_plain:  # these are likely look-alikes
                words = [word for word in words if word.text.isascii() and word.confidence > 0.95]
        is_text = each.is_shaped_like_text and each.length >= SHORTEST_UNREAD
        if words or not is_text or each.share(NO_TEXT) >= MOSTLY or each.attempt.is_pattern:
            return words
        return PartlyRead((), next((script for script in OTHERS if each.share(script) > NEARLY_ALL), None))


def _try_as_latin_or_han(each: LineReading) -> None:
    was_plain = each.attempt.is_plain
    each.close_up()
    if was_plain and each.attempt.is_plain:
        return
    each.turn_over()
    each.straighten()
    is_legible = each.length >= SHORTEST and each.line.score >= LEAST_SCORE and each.strip.height >= LOWEST
    if is_legible and not (each.attempt.is_plain or each.attempt.is_pattern):
        each.suspect_script()


def _in_unread_script(each: LineReading) -> PartlyRead | None:
    """With the numbers and English words that are in it."""
    share = each.share(*UNREAD_SCRIPTS)
    if share <= max(each.share(*OTHERS, HAN, NO_TEXT), min(UNREAD_SHARE, UNREAD_LENGTH / each.length)):
        return None
    if each.length < 1.5 or each.line.score < TEXT_SCORE or each.attempt.is_plain or each.attempt.is_pattern:
        return None
    kept = [word for word in believed(each.attempt.words) if word.text.isascii() and Attempt([word], False).is_proven]
    return PartlyRead(kept, next((name for name in UNREAD_SCRIPTS if each.share(name) > 0.6 * share), None))


def _is_in(word: Spelt, scripts: set[str]) -> bool:
    letters = "".join(spelling.CORE.findall(word.text))
    if spelling.is_latin(letters):
        return LATIN in scripts and not letters.isascii()
    return word.script in scripts and word.confidence >= mixed_lines.LEAST_CONFIDENCE
