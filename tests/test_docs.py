"""The manual's commands are taken from its Markdown and run, and what it shows under them must be what they print."""

import os
import re
import shlex
from dataclasses import fields
from pathlib import Path
from unittest.mock import patch
from urllib.parse import urlsplit

import pytest
import requests
import typer
from typer.testing import CliRunner

from demo import site as demo_site
from demo.server import served
from inkdex.cli.main import make_app
from inkdex.settings import Settings, variable
from tests.archives import record
from tests.pictures import png
from tests.running import eventually
from tests.server import free_port
from workers.redis import broker

ROOT = Path(__file__).parents[1]
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]
# These install into the checkout, or run these tests. test_commands.py runs the demo itself.
NOT_RUN = ["make demo", "make demo URL=https://example.org/", "make test"]
BLOCK = re.compile(r"^```(\w*)\n(.*?)^```$", re.MULTILINE | re.DOTALL)


def text_of(name):
    return (ROOT / name).read_text("utf-8")


def steps(markdown):
    """Each command or Python program, as its language, its text and the output that is shown for it."""
    for language, block in BLOCK.findall(markdown):
        if language == "console":
            for step in re.split(r"^\$ ", block, flags=re.MULTILINE)[1:]:
                yield "sh", *step.split("\n", 1)
        else:
            yield from ((language, each, "") for each in (block.splitlines() if language == "sh" else [block]))


def shows(printed, shown):
    """Whether the lines shown were printed, in that order. An ellipsis is any text."""
    lines = iter(printed.splitlines())
    patterns = (".*".join(map(re.escape, line.split("…"))) for line in shown.splitlines() if line.strip(" …"))
    return all(any(re.fullmatch(pattern, line) for line in lines) for pattern in patterns)


class Terminal:
    """Follows a page, with the test's own servers in place of those that it names."""

    def __init__(self, stand_ins, monkeypatch, start):
        self.stand_ins, self.monkeypatch, self.start = stand_ins, monkeypatch, start
        self.left_out = []

    def follow(self, markdown):
        for language, command, shown in steps(markdown):
            if language == "python":
                exec(self.with_stand_ins(command), {})
            elif command.startswith("make "):
                self.left_out.append(shlex.join(shlex.split(command, comments=True)))
            else:
                assert language == "sh"
                printed = self.run(*shlex.split(self.with_stand_ins(command), comments=True))
                assert shows(printed, self.with_stand_ins(shown)), f"$ {command}\n{printed}"

    def with_stand_ins(self, text):
        return re.sub("|".join(map(re.escape, self.stand_ins)), lambda found: self.stand_ins[found[0]], text)

    def run(self, program, *arguments):
        if program == "export":
            self.monkeypatch.setenv(*arguments[0].split("=", 1))
            return ""
        assert program == "inkdex"
        if arguments[0] == "serve":
            self.monkeypatch.setenv("INKDEX_PORT", str(port := free_port()))
            server = self.start(*arguments)
            eventually(lambda: "inkdex is at" in server.log.read_text())
            assert requests.get(f"http://127.0.0.1:{port}/api/search?q=delivery", timeout=30).json()["results"]
            server.terminate()
            server.wait()
            return server.log.read_text()
        if arguments[0] == "worker":
            worker = self.start(*arguments)
            with broker.reach(os.environ["INKDEX_REDIS_URL"]) as client:
                eventually(lambda: broker.present_workers(client))
            return worker.log.read_text()
        with patch.dict(os.environ):  # in this process, which saves each command its start-up
            done = CliRunner().invoke(make_app(arguments[0]), arguments, catch_exceptions=False)
        print("$", *arguments, "\n" + done.output)
        assert done.exit_code == 0, done.output
        return done.output


@pytest.fixture
def files(tmp_path, monkeypatch):
    """The files that the pages name, in the working folder."""
    monkeypatch.chdir(tmp_path)
    demo_site.build(tmp_path / "shop")
    (tmp_path / "banner.png").write_bytes(png("Open late"))
    (tmp_path / "pictures").mkdir()
    (tmp_path / "pictures/scan.png").write_bytes(png("Invoice 2041"))
    page = record("https://example.com/", b'<img src="opening.png">', headers=[("Content-Type", "text/html")])
    (tmp_path / "site.warc.gz").write_bytes(page + record("https://example.com/opening.png", png("Grand opening")))
    return tmp_path


def test_the_readme_and_the_recipes_work_as_shown(
    files, site, redis_server, postgresql_url, monkeypatch, start, capsys
):
    site.put("/T0K3N")
    monkeypatch.setenv("INKDEX_WORKERS", "1")
    monkeypatch.setenv("INKDEX_DELAY", "0")
    before_the_change, after_it = text_of("docs/recipes.md").split("### Check now")
    with served(files / "shop") as shop:
        stand_ins = {
            "https://example.org/": shop,
            "example.org": urlsplit(shop).hostname,
            "https://hooks.example.net": site.origin,
            "redis://:password@redis.internal/0": redis_server.url,
            "postgresql://inkdex:password@db.internal/inkdex": postgresql_url,
            "/home/you": str(files),
        }
        terminal = Terminal(stand_ins, monkeypatch, start)
        terminal.follow(text_of("README.md"))
        assert f"{shop}delivery.webp [" in capsys.readouterr().out  # from the Python program
        terminal.follow(before_the_change)
        assert not site.log
        (files / "shop/sale.png").write_bytes(png("Winter sale"))
        terminal.follow(after_it)

    assert terminal.left_out == NOT_RUN
    assert [b"Winter sale" in seen.body for seen in site.requests("/T0K3N")] == [True, True]  # one for each alert
    assert ">Open<" in (files / "banner.explained.html").read_text("utf-8")
    for report in ("report.html", "audit.html"):
        assert "Use code HARVEST" in (files / report).read_text("utf-8")


def commands(group, prefix="inkdex"):
    for name, command in group.commands.items():
        if hasattr(command, "commands"):
            yield from commands(command, f"{prefix} {name}")
        else:
            yield f"{prefix} {name}", command


def test_the_reference_names_every_command_flag_and_setting():
    names = {variable(each.name) for each in fields(Settings)}
    for name, command in commands(typer.main.get_command(make_app())):
        names.add(name)
        for option in command.params:
            names.update(flag for flag in (*option.opts, *option.secondary_opts) if flag.startswith("--"))
            names.update([option.envvar] if option.envvar else [])
    reference = text_of("docs/reference.md")
    assert {name for name in names if not re.search(rf"{name}(?![\w-])", reference)} == set()


def anchors(page):
    headings = re.findall(r"^#+ (.*)", BLOCK.sub("", page.read_text("utf-8")), re.MULTILINE)
    return {re.sub(r"[^\w -]", "", heading.lower()).replace(" ", "-") for heading in headings}


def test_every_link_within_the_manual_leads_somewhere():
    broken = []
    for page in PAGES:
        for name, anchor in re.findall(r"\]\((?!https?:)([^)#]*)#?([^)]*)\)", page.read_text("utf-8")):
            target = page.parent / name if name else page
            if not target.exists() or (anchor and anchor not in anchors(target)):
                broken.append(f"{page.name}: {name}#{anchor}")
    assert broken == []


def test_the_readme_lists_every_page():
    readme = text_of("README.md")
    assert [page.name for page in PAGES[1:] if f"(docs/{page.name})" not in readme] == []
