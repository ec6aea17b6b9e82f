"""The words and fonts of each script, sorted out once and kept in the training folder."""

import json
import re
import unicodedata
from collections import defaultdict
from dataclasses import dataclass
from itertools import accumulate
from pathlib import Path
from random import Random

from fontTools.ttLib import TTFont

from pipeline.recognise.lexicon import WordGraph
from pipeline.scripts import glyphs
from pipeline.scripts.alphabet import HAN, LETTERS, SIGNS
from pipeline.training.multiscript import sources

LONGEST_WORD = 18
MISPLACED_MARK = re.compile("[ा-ौা-ৌா-ௌ][ा-्া-্ா-்]|(.)\\1\\1|[่-์][ัิ-ู็-์]|เเ|ํา")
# A font has a script if it has these letters. The others need the commonest letters of their words.
SAMPLES = {"Latin": "AQagz", "Cyrillic": "ЖЯдфы", "Greek": "ΩΣλξά", HAN: "的一あア"}
SCRIPT_OF_ITS_OWN = ("Hangul", HAN)  # such fonts have Greek and Cyrillic too, as wide symbols
HAIRLINE = 250  # a font's weight


@dataclass(frozen=True)
class Font:
    file: str
    characters: frozenset[str]

    def has(self, text: str) -> bool:
        return self.characters.issuperset(text.replace("\u200c", "").replace("\u200d", ""))


class WordList:
    """A pack lists words without their counts. Short ones are few and common, so a length is drawn first."""

    def __init__(self, words: list[str]) -> None:
        by_length = defaultdict(list)
        for word in words:
            by_length[len(word)].append(word)
        self._groups = list(by_length.values())
        self._weights = list(accumulate(len(group) ** 0.5 / (len(group[0]) + 2) for group in self._groups))

    def word(self, random: Random) -> str:
        return random.choice(random.choices(self._groups, cum_weights=self._weights)[0])


class Corpus:
    def __init__(self, folder: Path) -> None:
        index = folder / "corpus.json"
        if not index.exists():
            index.write_text(json.dumps(_gather(folder), ensure_ascii=False), "utf-8")
        kept = json.loads(index.read_text("utf-8"))
        self.words: dict[str, list[str]] = {pack: words.split() for pack, words in kept["words"].items()}
        self.lists = {pack: WordList(words) for pack, words in self.words.items()}
        sets = [frozenset(characters) for characters in kept["characters"]]
        self._families = {
            script: [[Font(str(folder / file), sets[number]) for file, number in family] for family in families]
            for script, families in kept["families"].items()
        }

    def font(self, script: str, random: Random) -> Font:
        """Each family is as likely as any other, however many styles it has."""
        return random.choice(random.choice(self._families[script]))


def _gather(folder: Path) -> dict[str, object]:
    words = {
        pack: sorted({word for word in WordGraph(sources.language_pack(folder, pack)) if _is_usable(word, script)})
        for script, packs in sources.PACKS.items()
        for pack in packs
    }
    used = {character for listed in words.values() for character in set("".join(listed))}
    used |= set(SIGNS + "".join(LETTERS.values()) + "ـ۰۱۲۳۷۸۹“”‘’–—、。") | set(map(chr, range(0x5B0, 0x653)))
    samples = {script: _commonest_letters(words[next(iter(packs))]) for script, packs in sources.PACKS.items()}
    families: dict[str, dict[str, list[tuple[str, int]]]] = defaultdict(lambda: defaultdict(list))
    sets: dict[str, int] = {}
    for file in sources.font_files(folder):
        font = TTFont(file, fontNumber=0, lazy=True)
        characters = used.intersection(map(chr, font.getBestCmap() or ()))
        scripts = [script for script, sample in (samples | SAMPLES).items() if characters.issuperset(sample)]
        if "OS/2" in font and font["OS/2"].usWeightClass <= HAIRLINE:
            continue
        name = re.sub(r"[-_ ].*| ?(Thin|Extra|Semi|Light|Medium|Bold|Black).*", "", file.stem)
        family = file.parents[2].name if file.suffix == ".woff" else name
        for script in [script for script in scripts if script in SCRIPT_OF_ITS_OWN] or scripts:
            number = sets.setdefault("".join(sorted(characters)), len(sets))
            families[script][family].append((str(file.relative_to(folder)), number))
    return {
        "words": {pack: " ".join(listed) for pack, listed in words.items()},
        "characters": list(sets),
        "families": {script: list(named.values()) for script, named in families.items()},
    }


def _is_usable(word: str, script: str) -> bool:
    if len(word) > LONGEST_WORD or unicodedata.category(word[0])[0] != "L" or " " in word:
        return False
    if script not in LETTERS:
        return not re.search("[\x00-\x7f]", word)
    if script == "Hangul" and len(word.encode("euc_kr", "replace")) != 2 * len(word):  # many fonts leave others blank
        return False
    return _GLYPHS[script].issuperset(glyphs.drawn(word, script)) and not MISPLACED_MARK.search(word)


def _commonest_letters(words: list[str]) -> str:
    letters = "".join(words[:: len(words) // 2000]).replace("\u200c", "").replace("\u200d", "")
    return "".join(sorted(sorted(set(letters)), key=letters.count)[-12:])


_GLYPHS = {script: glyphs.glyphs_of(script) for script in LETTERS}
