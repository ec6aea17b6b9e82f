"""Lines read by the multi-script network, which also names each word's script."""

import re
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from pipeline.networks import models
from pipeline.recognise import lexicon, spelling
from pipeline.recognise.ctc import padded, snug
from pipeline.recognise.spelling import LATIN, OTHERS, Shares, Spelt
from pipeline.recognise.strip import Strip
from pipeline.scripts import glyphs
from pipeline.scripts.alphabet import GLYPHS, HOMOGLYPHS, SCRIPTS, SPACE, VIETNAMESE_ONLY

STEP = 4  # pixels of input for each row of output
QUICK_HEIGHT, CLOSE_HEIGHT, STRETCH = 32, 48, 1.15  # as it was trained
WIDTH_STEP = 64  # each new width of input costs as much as ten lines
TALLER = 0.1  # of a line's height, above and below: the detector's outlines often cut the marks there
SURE = 0.95
OWN_SCRIPT = 0.5  # of a word's steps
LEAST_KNOWN, LEAST_UNKNOWN = 0.65, 0.85  # the confidence of a word that is to prove its line's script
LEAST_LINE = 0.55  # the mean confidence of such a line: in a row of ornaments, one may pass for a word
TWINS = {script: frozenset(letters) for script, letters in HOMOGLYPHS.items()}
TWINS["Greek"] -= set("ΓΠΦκ")  # these are no Latin letters
HOPELESS = 0.6  # the mean chance of a line's glyphs
ALL_TWINS = re.compile(r"[ABEKMHOPCTXYZINaeopcyx\W\d]+")
NOT_ASCII = re.compile(r"[^\x00-\xbf\u2000-\u2200]")
VIETNAMESE = re.compile(f"[{VIETNAMESE_ONLY}]|[đĐ][àáâãèéêìíòóôõùúă]")


@dataclass(frozen=True)
class ScriptLook:
    strip: Strip
    chances: Shares  # of each step's glyphs
    scripts: Shares  # and of its scripts
    pooled: Sequence[Spelt] | None = None  # the words, once closer looks have settled them

    @cached_property
    def words(self) -> Sequence[Spelt]:
        """From left to right."""
        return spelling.words(self.chances, self.scripts) if self.pooled is None else self.pooled

    @cached_property
    def shares(self) -> dict[str, float]:
        return dict(zip(SCRIPTS, self.scripts.mean(axis=0).tolist(), strict=True))

    @cached_property
    def is_promising(self) -> bool:
        """Whether it may hold a word that only this network reads. Spelling it out costs a third of the look."""
        best = self.chances.argmax(axis=1)
        marked = np.flatnonzero(best > SPACE)
        if len(marked) < 2 or self.chances[marked, best[marked]].mean() < HOPELESS:
            return False
        drawn = "".join(GLYPHS[code] for code in best[marked])
        return (
            bool(ALL_TWINS.fullmatch(drawn) or NOT_ASCII.search(drawn))
            or max(map(self.shares.__getitem__, OTHERS)) > 0.2
        )

    @property
    def deserves_a_closer_look(self) -> bool:
        """Though it proves no script: it is nearly all in one, or has accents, which are easily mistaken."""
        if not self.is_promising:
            return False
        accented = (word.text for word in self.words if spelling.is_latin(word.text) and not word.text.isascii())
        return sum(map(self.shares.__getitem__, OTHERS)) > 0.8 or any(
            spelling.is_known(text, LATIN) for text in accented
        )

    @property
    def worth(self) -> float:
        """About how many glyphs are right."""
        return sum(len(word.text) * word.confidence for word in self.words)

    @property
    def evidence(self) -> Counter[str]:
        """For each script that only this network reads, how strongly the words speak for it: 1 is proof."""
        found = Counter[str]()
        is_sure = self.is_promising and self.worth >= LEAST_LINE * sum(len(word.text) for word in self.words)
        for word in self.words if is_sure else ():
            found[LATIN if VIETNAMESE.search(word.text) else word.script] += _evidence(word)  # type: ignore[assignment]
        return found


class MultiscriptReader:
    def __init__(self) -> None:
        self._network = models.multiscript()

    def quick(self, strip: Strip) -> ScriptLook:
        return self._look(strip, QUICK_HEIGHT)

    def settled(self, look: ScriptLook) -> ScriptLook:
        """After closer looks, if it is unsure."""
        looks = [look]
        for strip in (look.strip, look.strip.part(0, -TALLER, 1, 1 + TALLER)) if look.pooled is None else ():
            if look.words and all(word.chance >= SURE for word in look.words):
                break
            looks.append(self._look(strip, CLOSE_HEIGHT))
            look = replace(looks[0], pooled=_pooled(looks))
        return replace(look, pooled=look.words)

    def _look(self, strip: Strip, height: int) -> ScriptLook:
        natural = strip.length * height / strip.height
        crop = strip.pixels(height, snug(natural * STRETCH) / natural)
        logits = self._network(crop, padded(-(-crop.shape[1] // WIDTH_STEP) * WIDTH_STEP))[: -(-crop.shape[1] // STEP)]
        chances, scripts = _softmax(logits[:, : len(GLYPHS)]), _softmax(logits[:, len(GLYPHS) :])
        return ScriptLook(strip, chances, scripts)


def _softmax(logits: Shares) -> Shares:
    powers = np.exp(logits - logits.max(axis=1, keepdims=True))
    return powers / powers.sum(axis=1, keepdims=True)


def _pooled(looks: Sequence[ScriptLook]) -> list[Spelt]:
    """The best look's words, each with its chances averaged over the looks that have a word in its place."""
    best = max(looks, key=lambda look: look.worth)
    words = []
    for word in best.words:
        alike = [other for look in looks for other in look.words if _coincide(word, other)]
        total = sum(each.chance for each in alike)  # a look that is unsure has less say
        texts = dict.fromkeys(text for each in alike for text in each.chances)
        chances = {text: sum(each.chances.get(text, 0) * each.chance for each in alike) / total for text in texts}
        words.append(replace(word, chances=chances))
    return words


def _coincide(one: Spelt, other: Spelt) -> bool:
    return min(one.end, other.end) - max(one.start, other.start) > 0.7 * (
        max(one.end, other.end) - min(one.start, other.start)
    )


def _evidence(word: Spelt) -> float:
    text = word.text
    is_known = spelling.is_known(text, word.script)
    is_sure = word.confidence >= (LEAST_KNOWN if is_known or word.share(word.script) > SURE else LEAST_UNKNOWN)
    if VIETNAMESE.search(text):
        return float(is_known and is_sure and len(text) > 1)
    letters = [each for each in text if each >= "\u0370" and each.isalnum() and not "Ḁ" <= each <= "ỿ"]
    if len(set(letters)) < (2 if word.script == "Hangul" else 3) or not is_sure:
        return 0
    if TWINS.get(word.script, frozenset()).issuperset(letters):
        is_english = lexicon.is_word(glyphs.drawn(text, word.script))
        return (is_known and not is_english) * (len(letters) - 1) / 5
    weight = len(letters) * (2 if word.script == "Hangul" else 1) / (3 if is_known else 5)
    return weight * (word.share(word.script) >= OWN_SCRIPT)
