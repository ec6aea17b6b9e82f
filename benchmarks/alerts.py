"""How much saved alerts slow indexing: the same folder of banners with none and with many.

The two crawls of a round run at once on one core, so that whatever slows the machine slows both. What is compared is
the CPU time of each command with all its workers.
"""

import argparse
import os
import shutil
import statistics
import subprocess
import sys
import tempfile
import time
from importlib.resources import files
from pathlib import Path
from random import Random

from PIL import Image, ImageDraw, ImageFont
from spellchecker import SpellChecker

from benchmarks import harness
from db.alerts import matching
from db.schema import alert_candidates, alert_matches, images
from inkdex.index import Index

WORDS = 20_000  # the commonest English ones, which banners draw on by Zipf's law and alerts evenly
KINDS = ("{0}", "{0}", "{0}", "{0} {1}", '"{0} {1}"', "{0} OR {1}", "{0}*", "{0} site:example.org", "{0} -{1}", "{2}")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--images", type=int, default=300)
    parser.add_argument("--alerts", type=int, default=1000)
    parser.add_argument("--rounds", type=int, default=3)
    given = parser.parse_args()
    counts = SpellChecker().word_frequency.dictionary
    words = [word for word, _ in counts.most_common(WORDS) if word.isalpha() and len(word) > 2]
    with tempfile.TemporaryDirectory() as scratch:
        folder = Path(scratch)
        draw_banners(folder / "banners", words, given.images)
        for count in (0, given.alerts):
            save_alerts(folder / f"with-{count}", words, count)
        harness.print_heading("Round", "CPU seconds, no alerts", f"With {given.alerts:,}", "Ratio")
        ratios = []
        for number in range(1, given.rounds + 1):
            homes = [
                shutil.copytree(folder / f"with-{each}", folder / f"{number}-{each}") for each in (0, given.alerts)
            ]
            without, with_alerts = cpu_seconds_to_index(folder / "banners", homes)
            ratios.append(with_alerts / without)
            harness.print_row(number, f"{without:.2f}", f"{with_alerts:.2f}", f"{ratios[-1]:.3f}")
        found, alone = try_alerts_again(homes[1])
    harness.print_row("Median", "", "", f"{statistics.median(ratios):.3f}")
    print(f"\nTrying the alerts on all {given.images} images takes {alone:.2f} s by itself, and finds {found} matches.")


def draw_banners(folder: Path, words: list[str], count: int) -> None:
    folder.mkdir()
    random, weights = Random(0), [1 / rank for rank in range(1, len(words) + 1)]
    for number in range(count):
        banner = Image.new("RGB", (728, 300), tuple(random.randrange(170, 256) for _ in range(3)))
        for top, size in ((25, 48), (110, 30), (170, 22), (230, 18)):
            font = ImageFont.truetype(str(files("font_roboto") / "files" / "Roboto-Regular.ttf"), size)
            ImageDraw.Draw(banner).text((25, top), " ".join(random.choices(words, weights, k=3)), "black", font)
        banner.save(folder / f"{number}.jpg")


def save_alerts(home: Path, words: list[str], count: int) -> None:
    random = Random(1)
    with Index(home) as index:
        for number in range(count):
            first, second = random.sample(words, 2)
            brand = first[:4] + second[-3:]
            index.add_alert(KINDS[number % len(KINDS)].format(first, second, brand), name=str(number))


def cpu_seconds_to_index(banners: Path, homes: list[Path]) -> list[float]:
    command, core = [*harness.INKDEX, "crawl", banners, "--workers", 1], [min(os.sched_getaffinity(0))]
    crawls = [harness.launch(command, core, {"INKDEX_HOME": home}, subprocess.DEVNULL) for home in homes]
    ended = [os.wait4(crawl.pid, 0) for crawl in crawls]
    if any(status for _, status, _ in ended):
        sys.exit("a crawl failed")
    return [usage.ru_utime + usage.ru_stime for _, _, usage in ended]


def try_alerts_again(home: Path) -> tuple[int, float]:
    with Index(home) as index:
        with index._database.writing() as connection:
            connection.execute(alert_matches.delete())
            every_image = images.select().with_only_columns(images.c.id)
            connection.execute(alert_candidates.insert().from_select(["image_id"], every_image))
        began = time.process_time()
        matching.catch_up(index._database)
        seconds = time.process_time() - began
        return sum(each.matches for each in index.alerts()), seconds


if __name__ == "__main__":
    main()
