"""`python -m demo [URL]`: crawl the demo site, or any other, into `.demo` and show a few searches."""

import json
import os
import re
import shlex
import shutil
import subprocess
import sys
from collections import Counter
from pathlib import Path

from demo import site
from demo.server import served

HOME = Path(".demo")
QUERIES = ("autumn sale", '"free delivery" -sale', "cafe creme", "lighthose", "subscri*", "кофе")
BOUNDS = ("--max-pages", "30", "--max-images", "100")  # for somebody's real site, of unknown size
ENVIRONMENT = {name: value for name, value in os.environ.items() if not name.startswith("INKDEX_")} | {
    "INKDEX_HOME": str(HOME)
}
INKDEX = (sys.executable, "-m", "inkdex")


def main(url: str | None = None) -> None:
    shutil.rmtree(HOME, ignore_errors=True)
    if url:
        run("crawl", url, *BOUNDS)
    else:
        site.build(HOME / "site")
        with served(HOME / "site") as address:
            run("crawl", address)
    for query in commonest_words() if url else QUERIES:
        run("search", query, "--limit", "3")
    print("\nTo see the words lit up on their images, run this and open the address that it prints:\n")
    print(f"    INKDEX_HOME={HOME} .venv/bin/inkdex serve")


def run(*arguments: str) -> None:
    print(f"\n$ inkdex {shlex.join(arguments)}", flush=True)
    if status := subprocess.run([*INKDEX, *arguments], env=ENVIRONMENT).returncode:
        sys.exit(status)


def commonest_words() -> list[str]:
    exported = subprocess.run([*INKDEX, "export"], env=ENVIRONMENT, capture_output=True, check=True).stdout
    texts = (json.loads(line)["text"].lower() for line in exported.splitlines())
    counts = Counter(word for text in texts for word in dict.fromkeys(re.findall(r"[^\W\d_]{5,}", text)))
    return [word for word, _ in counts.most_common(3)]


if __name__ == "__main__":
    main(*sys.argv[1:2])
