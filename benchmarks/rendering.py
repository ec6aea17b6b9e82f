"""Pages a second and memory when rendering, beside a plain Playwright loop; and what `auto` costs an ordinary site."""

import argparse
import json
import os
import sys
import tempfile
import threading
import time
from collections.abc import Sequence
from contextlib import suppress
from pathlib import Path

import psutil

from benchmarks import harness
from crawler.rendering.locate import find_browser
from demo.server import served

APP = """fetch(`/data${location.pathname.replace('html', 'json')}`).then((reply) => reply.json()).then((names) => {
    app.innerHTML = names.map((name) => `<p style="height: 400px">${name} <img src="/${name}.svg">`).join('');
});"""
MENU = "menu.innerHTML = '<b>Menu</b>';"
PICTURES_A_PAGE = 10


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--pages", type=int, default=100)
    parser.add_argument("--loop", nargs="+", help=argparse.SUPPRESS)
    given = parser.parse_args()
    if given.loop:
        plain_loop(given.loop)
        return
    with tempfile.TemporaryDirectory() as folder, served(write_site(Path(folder), given.pages)) as origin:
        shells = [f"{origin.rstrip('/')}/{number}.html" for number in range(given.pages)]
        harness.print_heading("Rendering", "Pages a second", "Peak MB of all its processes")
        for name, command in {
            "A plain Playwright loop": [sys.executable, "-m", "benchmarks.rendering", "--loop", *shells],
            "inkdex crawl": [*harness.INKDEX, "crawl", "--delay", 0, "--max-images", 0, "--workers", 1, *shells],
        }.items():
            seconds, megabytes = measured(command)
            harness.print_row(name, f"{given.pages / seconds:.2f}", round(megabytes))
        harness.print_heading("An ordinary site with a script", "Seconds")
        for mode in ("never", "auto"):
            seconds, _ = measured([*harness.INKDEX, "crawl", "--render", mode, f"{origin.rstrip('/')}/posts/"])
            harness.print_row(f"--render {mode}", f"{seconds:.1f}")


def write_site(folder: Path, pages: int) -> Path:
    for name in ("data", "posts"):
        (folder / name).mkdir()
    (folder / "app.js").write_text(APP)
    (folder / "menu.js").write_text(MENU)
    (folder / "posts/index.html").write_text("".join(f"<a href={number}.html>Post</a>" for number in range(pages)))
    for number in range(pages):
        names = [f"picture-{number}-{each}" for each in range(PICTURES_A_PAGE)]
        (folder / f"{number}.html").write_text("<!doctype html><div id=app></div><script src=/app.js></script>")
        (folder / f"data/{number}.json").write_text(json.dumps(names))
        post = f"<nav id=menu></nav><p>{'Words. ' * 200}<script src=/menu.js></script>"
        (folder / f"posts/{number}.html").write_text(post)
        for name in names:
            (folder / f"{name}.svg").write_text('<svg xmlns="http://www.w3.org/2000/svg" width="9" height="9"/>')
    return folder


def plain_loop(urls: Sequence[str]) -> None:
    from playwright.sync_api import sync_playwright

    with sync_playwright() as playwright:
        quiet = ["--disable-background-networking", "--host-resolver-rules=MAP * ~NOTFOUND, EXCLUDE 127.0.0.1"]
        page = playwright.chromium.launch(executable_path=find_browser(), args=quiet).new_page()
        for url in urls:
            page.goto(url, wait_until="networkidle")
            page.evaluate("scrollTo(0, document.body.scrollHeight)")
            assert len(page.eval_on_selector_all("img", "(all) => all.map((each) => each.src)")) == PICTURES_A_PAGE


def measured(command: Sequence[object]) -> tuple[float, float]:
    """Seconds, and the peak of its processes' proportional memory."""
    peak, over = 0, threading.Event()

    def watch(pid: int) -> None:
        nonlocal peak
        while not over.wait(2):
            with suppress(psutil.Error):
                family = [psutil.Process(pid), *psutil.Process(pid).children(recursive=True)]
                peak = max(peak, sum(each.memory_full_info().pss for each in family))

    with tempfile.TemporaryDirectory() as home, Path(os.devnull).open("w") as nowhere:
        began = time.perf_counter()
        process = harness.launch(command, (), {"INKDEX_HOME": home}, stdout=nowhere.fileno())
        threading.Thread(target=watch, args=(process.pid,), daemon=True).start()
        if process.wait():
            sys.exit(f"{command[:4]} failed")
        over.set()
        return time.perf_counter() - began, peak / 1e6


if __name__ == "__main__":
    main()
