"""Whether a reading process's memory levels off, and whether its time grows faster than the pixels."""

import argparse
import time

import numpy as np
import psutil
from PIL import Image, ImageDraw, ImageFont

import inkdex
from benchmarks import harness

REPORTS = 5
USUAL_SIZE = (640, 480)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--images", type=int, default=5000)
    count = parser.parse_args().images
    random = np.random.default_rng(0)
    harness.print_heading("After", "Resident MB")
    for number in range(1, count + 1):
        inkdex.read(mixed(random))
        if number % (count // REPORTS) == 0:
            harness.print_row(f"{number:,} images", round(psutil.Process().memory_info().rss / 1e6))
    small, large = (min(seconds_for(filled(*times)) for _ in range(2)) for times in ((1, 1), (2, 5)))
    print(f"\nTen times the pixels and the text take {large / small:.1f} times as long.")


def mixed(random: np.random.Generator) -> Image.Image:
    """Mostly the web's small sizes; one in fifty is up to 2,000 pixels a side."""
    width, height = np.exp(random.uniform(np.log(30), np.log(2000 if random.random() < 0.02 else 400), 2)).astype(int)
    image = Image.new("RGB", (width, height), "white")
    words = " ".join(["sale"] * int(random.integers(0, 2 + width // 100)))
    ImageDraw.Draw(image).text((4, 4), words, "black", ImageFont.load_default(int(random.integers(10, 30))))
    return image


def filled(across: int, down: int) -> Image.Image:
    tile = Image.new("RGB", USUAL_SIZE, "white")
    ImageDraw.Draw(tile).text(
        (30, 30), "Fresh bread every morning\n" * 6, "black", ImageFont.load_default(36), spacing=30
    )
    return Image.fromarray(np.tile(tile, (down, across, 1)))


def seconds_for(image: Image.Image) -> float:
    began = time.process_time()
    inkdex.read(image)
    return time.process_time() - began


if __name__ == "__main__":
    main()
