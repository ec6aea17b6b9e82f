import json
import re

from playwright.sync_api import expect

from tests.inkdex.test_browser import page  # noqa: F401
from tests.pictures import png
from tests.running import eventually


def test_a_scheduled_site_s_new_banner_is_reported_once_and_the_old_one_is_found(page, start, site, other_site):  # noqa: F811
    site.put("/banner.png", png("Summer prices"))
    seed, hook = site.put("/", "<title>The shop</title><img src=banner.png>"), other_site.put("/hook/s3cr3t")
    server = start("serve", "--port", "0", "--allow-private", "--workers", "1")
    address = eventually(lambda: re.search(r"http://\S+", server.log.read_text()))[0]
    complaints = []
    page.on("pageerror", lambda error: complaints.append(error))
    page.on("console", lambda message: complaints.append(message.text))

    page.goto(address + "crawls")
    page.get_by_label("Pages, images or sitemaps").fill(seed)
    page.get_by_text("Login").click()
    page.get_by_label("Cookies").fill("member=1")
    page.get_by_text("Reading", exact=True).click()
    page.locator("[name=method]").select_option("classic")
    page.get_by_role("button", name="Start crawling").click()
    expect(page.get_by_role("status")).to_have_text("Finished", timeout=90_000)
    assert site.requests("/")[0].headers["Cookie"] == "member=1"
    page.locator("#actions").get_by_role("link", name="Search").click()
    expect(page.locator("summary").first).to_contain_text(f"site: 127.0.0.1:{site.server_port}")
    expect(page.locator(".card .source")).to_contain_text("The shop")

    page.get_by_role("link", name="Alerts").click()
    page.get_by_label("Query", exact=True).fill("prices")
    page.get_by_label("Notify").fill(hook)
    page.get_by_role("button", name="Save the alert").click()
    alert_page = page.url
    assert "s3cr3t" not in page.content()

    page.get_by_role("link", name="Sites").click()
    page.get_by_label("Refresh every").fill("1s")
    page.get_by_role("button", name="Save").click()
    expect(page.locator(".site")).to_contain_text("next visit")
    site.put("/banner.png", png("Winter prices"))
    eventually(lambda: other_site.log)
    visits = len(site.requests("/banner.png"))
    eventually(lambda: len(site.requests("/banner.png")) >= visits + 2)
    (sent,) = other_site.log
    assert json.loads(sent.body)["message"] == f"Winter prices\nImage: {seed}banner.png\nPage: {seed}"

    page.goto(alert_page)
    expect(page.locator(".card")).to_have_text([re.compile("Winter prices")])
    page.goto(address + "?q=summer")
    page.get_by_role("link", name="Search the past").click()
    page.locator(".card > a").click()
    expect(page.locator("#gone")).to_be_visible()
    expect(page.locator("#history li")).to_contain_text(["Winter prices", "Summer prices"])
    width = page.locator(".picture img").bounding_box()["width"]
    page.get_by_label("Zoom 2×").check()
    assert page.locator(".picture img").bounding_box()["width"] == 2 * width

    page.get_by_role("link", name="Read", exact=True).click()
    drop = """bytes => {
        const dataTransfer = new DataTransfer();
        dataTransfer.items.add(new File([new Uint8Array(bytes)], "a.png"));
        document.body.dispatchEvent(new DragEvent("drop", { dataTransfer, bubbles: true }));
    }"""
    page.get_by_text("Reading", exact=True).click()
    page.locator("[name=method]").select_option("classic")
    page.evaluate(drop, list(png("Dropped in")))
    expect(page.locator("#text")).to_have_text("Dropped in", timeout=60_000)

    page.get_by_role("link", name="Sites").click()
    page.get_by_role("link", name="Remove").click()
    page.get_by_role("button", name="Remove it").click()
    expect(page.get_by_role("heading", name="No sites yet")).to_be_visible()
    assert page.request.get(address + "api/search?q=prices&past=true").json()["total"] == 0
    assert complaints == []
