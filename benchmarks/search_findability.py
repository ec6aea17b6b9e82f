"""After a real crawl of a labelled folder, how often does searching for a labelled keyword return its image?

Precision counts an image that is labelled with another form of the word, by Snowball's English stems, as right.
"""

import argparse
import tempfile
from pathlib import Path
from urllib.parse import unquote

import Stemmer

from benchmarks import harness
from demo.server import served
from inkdex.index import Index
from pipeline.evaluation import labels, text


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", type=Path, help="with truth.jsonl and images/")
    parser.add_argument("--keep", type=Path, help="crawl into this data folder, or use the index that is there")
    given = parser.parse_args()
    root = Stemmer.Stemmer("english").stemWord
    truth = {label.name: text.keywords(label.text) for label in labels.read_folder(given.folder)}
    with tempfile.TemporaryDirectory() as scratch, Index(given.keep or scratch, database_url="", redis_url="") as index:
        if not index.image_count():
            with served(given.folder / "images") as address:
                index.crawl(address, delay=0)
        harness.print_heading("Search", "Pairs found", "Precision", "Strict precision")
        for name, exact in (("default", False), ("--exact", True)):
            returned: dict[str, set[str]] = {file: set() for file in truth}
            for keyword in set().union(*truth.values()):
                for hit in index.search(keyword, limit=len(truth), exact=exact):
                    for url in hit.image_urls:
                        returned.setdefault(unquote(url.rpartition("/")[2]), set()).add(keyword)
            right = sum(len(truth[file] & returned[file]) for file in truth)
            forms = sum(root(word) in set(map(root, truth[file])) for file in truth for word in returned[file])
            labelled, given_back = (sum(map(len, side.values())) for side in (truth, returned))
            harness.print_row(
                name, *(f"{each:.1%}" for each in (right / labelled, forms / given_back, right / given_back))
            )


if __name__ == "__main__":
    main()
