"""Trains the multi-script network, and writes it and the word lists into the package. Run it again to resume."""

import argparse
from pathlib import Path

import cv2
import torch

from pipeline.networks.files import MULTISCRIPT
from pipeline.scripts import glyphs, wordlists
from pipeline.scripts.alphabet import LETTERS
from pipeline.training.multiscript import trainer
from pipeline.training.multiscript.corpus import Corpus
from pipeline.training.multiscript.sources import PACKS

STEPS = 12_500
PERSIAN_PACKS = ("fas", "urd")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--folder", type=Path, default=Path(".training"), help="for fonts, words and the checkpoint")
    parser.add_argument("--steps", type=int, default=STEPS)
    parser.add_argument("--seed", type=int, default=0)
    parser.add_argument("--threads", type=int, default=1)
    given = parser.parse_args()
    torch.set_num_threads(given.threads)
    cv2.setNumThreads(1)
    given.folder.mkdir(parents=True, exist_ok=True)
    corpus = Corpus(given.folder)
    trainer.train(corpus, given.folder / f"seed-{given.seed}.checkpoint", given.steps, given.seed).export(MULTISCRIPT)
    wordlists.FILE.write_bytes(wordlists.bloom_filter(known_words(corpus)))


def known_words(corpus: Corpus) -> set[str]:
    """As they are read: Persian comes out in Arabic letters until it is known to be Persian."""
    keys = set()
    for script in LETTERS:
        for pack in ["vie"] if script == "Latin" else PACKS[script]:
            name = wordlists.PERSIAN if pack in PERSIAN_PACKS else script
            keys |= {
                wordlists.key(glyphs.typed(glyphs.drawn(word, script), script), name) for word in corpus.words[pack]
            }
    return keys


if __name__ == "__main__":
    main()
