"""Large and hostile inputs, each under a cap on memory and time: a million seeds, big pages, and every limit."""

import gzip
import json
import tempfile
import time
from pathlib import Path

from benchmarks import harness
from crawler.parsing import html
from crawler.rules import Limits
from tests.pictures import declaring, png
from tests.server import Handler, Site

SEEDS = 1_000_000
CAPS = ("prlimit", f"--data={1 << 30}", "timeout", "150")  # for each process: 1 GiB of heap, and seconds
PAGES = {
    "ordinary": lambda n: "<p>Some <b>text</b> and <a href=/a>a link</a><img src=a.png alt=x></p>" * (n // 70),
    "nested": lambda n: "<div>" * (n // 5),
    "nested, with stray end tags": lambda n: "<div>" * (n // 10) + "</b>" * (n // 8),
    "one long srcset": lambda n: f'<img srcset="{"a.png 1w, " * (n // 10)}">',
    "a script of JSON with image URLs": lambda n: (
        "<script>" + "".join(f'{{"img":"\\/p\\/{number:07}.jpg","name":"A hat"}},' for number in range(n // 44))
    ),
    "a script of endings and keys": lambda n: "<script>" + '.jpg/"image":[{\\' * (n // 17),
    "unclosed comment": lambda n: "<!--" + "<a " * (n // 3),
}


def main() -> None:
    with tempfile.TemporaryDirectory() as scratch:
        seeding(Path(scratch))
        refusing(Path(scratch))
        parsing()  # last, as a child's peak memory counts what this process held when it started the child


def parsing() -> None:
    harness.print_heading("Page", "Seconds at the 10 MB limit", "Times as long as at 1 MB")
    for name, make in PAGES.items():
        seconds = []
        for markup in (make(Limits.page_bytes // 10), make(Limits.page_bytes)):
            began = time.process_time()
            html.parse(markup)
            seconds.append(time.process_time() - began)
        harness.print_row(name, f"{seconds[1]:.2f}", f"{seconds[1] / seconds[0]:.1f}")


def seeding(scratch: Path) -> None:
    harness.print_heading("A million seeds on", "Seconds", "Peak MB")
    for hosts in (1000, SEEDS):
        with (scratch / "seeds.txt").open("w") as file:
            file.writelines(f"http://{0x7F000001 + n % hosts}:9/page/{n}\n" for n in range(SEEDS))  # in 127.0.0.0/8
        command = [*harness.INKDEX, "crawl", "--seeds", scratch / "seeds.txt", "--detach"]
        done = harness.run(command, settings={"INKDEX_HOME": scratch / str(hosts)})
        assert f"{SEEDS:,} URLs pending".encode() in done.output
        harness.print_row(f"{hosts:,} hosts", round(done.seconds), round(done.peak_megabytes))


def refusing(scratch: Path) -> None:
    settings = {"INKDEX_HOME": scratch / "limits", "INKDEX_REQUEST_SECONDS": 2, "INKDEX_RETRY_SECONDS": 0.1}
    with Site() as site:
        gigabyte = gzip.compress(b"<html>") + gzip.compress(b" " * 10_000_000) * 100
        seeds = [
            site.put("/inflates-to-1GB", gigabyte, headers={"Content-Encoding": "gzip"}),
            site.put("/31MB.png", png("") + bytes(31_000_000)),
            site.put("/144-megapixels.png", declaring(12_000, 12_000)),
            site.handle("/drips", drip),
            site.redirect("/loop", "/loop"),
            site.put("/long-link", f"<a href={'a' * 5_000_000}>"),
        ]
        done = harness.run(
            [*CAPS, *harness.INKDEX, "crawl", "--delay", 0, "--method", "classic", *seeds], settings=settings
        )
    harness.print_heading("URL", "State", "Attempts", "Reason")
    for line in harness.run([*harness.INKDEX, "errors", "--json"], settings=settings).output.splitlines():
        row = json.loads(line)
        harness.print_row(row["url"].rpartition("/")[2][:24], row["state"], row["attempts"], row["reason"])
    print(f"\nThe crawl took {done.seconds:.0f} s and its largest process {done.peak_megabytes:.0f} MB.")


def drip(request: Handler) -> None:
    request.wfile.write(b"HTTP/1.1 200 OK\r\n\r\n<html>")
    for _ in range(600):
        request.wfile.write(b" ")
        time.sleep(0.1)


if __name__ == "__main__":
    main()
