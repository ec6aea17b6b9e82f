"""After a real crawl of a labelled folder's images and of copies of them, which are grouped together?"""

import argparse
import shutil
import tempfile
from itertools import combinations
from pathlib import Path
from urllib.parse import unquote

from PIL import Image

from benchmarks import harness
from db.catalogue import Image as Indexed
from demo.server import served
from inkdex.index import Index
from pipeline.decode import MAX_PIXELS
from pipeline.evaluation import labels
from pipeline.reader import first_picture

COPIES = ((1, 40), (0.75, 75), (0.5, 85), (1.5, 60))  # scale and JPEG quality


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", type=Path, help="with truth.jsonl and images/")
    parser.add_argument("--keep", type=Path, help="crawl into this data folder, or use the index that is there")
    given = parser.parse_args()
    truth = {label.name: label.text for label in labels.read_folder(given.folder)}
    with tempfile.TemporaryDirectory() as scratch, Index(given.keep or scratch, database_url="", redis_url="") as index:
        if not index.image_count():
            with served(with_copies(given.folder / "images", Path(scratch) / "site")) as address:
                index.crawl(address, delay=0)
        group_of = {
            name: min(each.id for each in (image, *index.copies(image.id)))
            for image in index.export()
            for name in names_of(image)
        }
    harness.print_heading("Scale", "JPEG quality", "Joined with the original")
    joined = {copy: sum(group_of[name_of(name, *copy)] == group_of[name] for name in truth) for copy in COPIES}
    for copy, count in joined.items():
        harness.print_row(*copy, f"{count / len(truth):.1%}")
    harness.print_row("All", "", f"{sum(joined.values()) / len(truth) / len(COPIES):.1%}")
    groups = {name: {group_of[name], *(group_of[name_of(name, *copy)] for copy in COPIES)} for name in truth}
    mixed = [(a, b) for a, b in combinations(truth, 2) if groups[a] & groups[b] and truth[a] != truth[b]]
    print(f"\nPairs with different labels that were joined: {len(mixed)}")
    for one, other in mixed:
        print(f"{one}: {truth[one]}\n{other}: {truth[other]}")


def with_copies(originals: Path, site: Path) -> Path:
    shutil.copytree(originals, site)
    for path in originals.iterdir():
        picture = Image.fromarray(first_picture(path.read_bytes(), MAX_PIXELS))
        for scale, quality in COPIES:
            size = (round(picture.width * scale), round(picture.height * scale))
            picture.resize(size, Image.Resampling.LANCZOS).save(
                site / name_of(path.name, scale, quality), quality=quality
            )
    return site


def name_of(original: str, scale: float, quality: int) -> str:
    return f"{original}-{scale}-{quality}.jpg"


def names_of(image: Indexed) -> list[str]:
    return [unquote(url.rpartition("/")[2]) for url in image.image_urls]


if __name__ == "__main__":
    main()
