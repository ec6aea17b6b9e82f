import os
import re
import shutil

import pytest
from PIL import ImageDraw
from playwright.sync_api import expect, sync_playwright

from tests.pictures import encoded, font, png, text_image
from tests.running import alive, eventually, family

QUIET = ["--disable-background-networking", "--disable-component-update", "--disable-sync", "--disable-quic"]
QUIET += ["--host-resolver-rules=MAP * ~NOTFOUND, EXCLUDE 127.0.0.1"]


@pytest.fixture
def page():
    names = (os.environ.get("CHROMIUM", "chromium"), "chromium-browser", "google-chrome")
    if not (path := next(filter(None, map(shutil.which, names)), None)):
        stop = pytest.fail if os.environ.get("CI") else pytest.skip
        stop("NO BROWSER, so the web UI was not tested: install Chromium, or set CHROMIUM to its path")
    with sync_playwright() as playwright, playwright.chromium.launch(executable_path=path, args=QUIET) as browser:
        yield browser.new_context(permissions=["clipboard-read", "clipboard-write"]).new_page()


def in_image_pixels(page, width):
    picture, mark = page.locator(".picture img").bounding_box(), page.locator("rect.match").bounding_box()
    left, top = mark["x"] - picture["x"], mark["y"] - picture["y"]
    return [each * width / picture["width"] for each in (left, top, left + mark["width"], top + mark["height"])]


def test_from_an_empty_index_to_a_highlighted_word(page, start, site):
    banner = text_image("Winter coats", size=(600, 300))
    draw = ImageDraw.Draw(banner)
    draw.text((380, 200), "Bargain", "black", font(44))
    word = pytest.approx(draw.textbbox((380, 200), "Bargain", font(44)), abs=12)  # the outline stands a little off
    site.put("/banner.png", encoded(banner))
    seed = site.put("/", "<title>The shop</title><img src=banner.png><img src=late.png>")
    server = start("serve", "--port", "0", "--allow-private", "--workers", "1")
    address = eventually(lambda: re.search(r"http://\S+", server.log.read_text()))[0]
    requested, complaints = [], []
    page.on("request", lambda request: requested.append(request.url))
    page.on("pageerror", lambda error: complaints.append(error))
    page.on("console", lambda message: complaints.append(message.text))

    page.goto(address)
    page.get_by_role("link", name="Crawl a site").click()
    page.locator("[type=file]").set_input_files(
        {"name": "a.csv", "mimeType": "text/csv", "buffer": f"url\n{seed}".encode()}
    )
    page.get_by_role("button", name="Start crawling").click()
    expect(page.get_by_role("status")).to_have_text("Finished", timeout=90_000)
    expect(page.locator("#images")).to_contain_text("1 done · 0 pending · 0 skipped · 1 failed")
    expect(page.locator("#problems")).to_contain_text("HTTP 404")
    site.put("/late.png", png("Latecomer"))
    page.get_by_role("button", name="Retry failed").click()
    expect(page.locator("#images")).to_contain_text("2 done", timeout=60_000)

    page.goto(address + "?q=nothing")
    expect(page.get_by_role("heading", name="No image has those words")).to_be_visible()
    page.keyboard.type("/bargain\n")
    expect(page).to_have_url(address + "?q=bargain")
    assert in_image_pixels(page, 600) == word

    page.set_viewport_size({"width": 360, "height": 700})
    page.locator(".card > a").press("Enter")
    expect(page.locator("#pages")).to_contain_text("The shop")
    assert in_image_pixels(page, 600) == word
    assert page.evaluate("document.documentElement.scrollWidth") <= 360
    page.get_by_role("button", name="Copy").click()
    expect(page.get_by_role("button", name="Copied")).to_be_visible()
    assert page.evaluate("navigator.clipboard.readText()") == "Winter coats\nBargain"
    assert (complaints, [url for url in requested if not url.startswith(address)]) == ([], [])

    processes = family(server)
    server.terminate()
    eventually(lambda: not alive(processes))
