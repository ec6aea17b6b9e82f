"""Pages a second on many slow hosts, beside a Scrapy spider under the same politeness. The servers time both."""

import argparse
import subprocess
import sys
import tempfile
import time
from itertools import pairwise
from pathlib import Path

from benchmarks import harness, slow_hosts

PATIENCE = 300


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--peer-python", default=sys.executable, help="a Python that has Scrapy installed")
    parser.add_argument("--pages", type=int, default=25, help="on each host")
    parser.add_argument("--delay", type=float, default=0.25)
    given = parser.parse_args()
    harness.print_heading("Crawler", "Pages", "Pages a second", "Shortest gap, ms", "Gaps under the delay")
    with tempfile.TemporaryDirectory() as scratch:
        commands = {
            "inkdex": [*harness.INKDEX, "crawl", "--delay", given.delay, "--depth", given.pages, "--max-images", 0],
            "Scrapy": [given.peer_python, Path(__file__).with_name("spider.py"), given.delay, f"{scratch}/items.jsonl"],
        }
        for name, command in commands.items():
            with slow_hosts.running(given.pages) as hosts:
                crawler = harness.launch([*command, *hosts.seeds], (), {"INKDEX_HOME": scratch}, subprocess.DEVNULL)
                wanted, deadline = (slow_hosts.HOSTS - slow_hosts.STALLING) * given.pages, time.monotonic() + PATIENCE
                while len(hosts.served) < wanted and crawler.poll() is None and time.monotonic() < deadline:
                    time.sleep(0.2)
                crawler.kill()  # rather than wait for it to give up on the stalled hosts
                crawler.wait()
            gaps = [later - earlier for times in hosts.arrivals.values() for earlier, later in pairwise(times)]
            seconds = hosts.served[-1] - min(times[0] for times in hosts.arrivals.values())
            broken = sum(gap < given.delay for gap in gaps)
            harness.print_row(
                name, len(hosts.served), f"{len(hosts.served) / seconds:.0f}", f"{1000 * min(gaps):.0f}", broken
            )


if __name__ == "__main__":
    main()
