"""Pages that scripts build, in a real browser."""

import json
import socket
from contextlib import suppress
from itertools import pairwise

import psutil
import pytest

from crawler.outcomes import Target
from crawler.rendering.browser import BrowserPool
from crawler.rendering.render import Renderer
from crawler.rules import Limits, Rules
from crawler.visit import Visitor
from tests.pictures import png
from tests.running import browser_path
from workers.redis.cache import RedisCache
from workers.redis.rate_limit import RedisRateLimiter

SHOW = "const show = (src, into = document.body) => into.appendChild(Object.assign(new Image(), {src}));"
SCRIPT = {"Content-Type": "text/javascript"}


@pytest.fixture(scope="module")
def browsers():
    pool = BrowserPool(browser_path())
    yield pool
    pool.close()


@pytest.fixture
def render(browsers, redis_server, site):
    renderer = Renderer(
        Visitor(RedisRateLimiter(redis_server.client), RedisCache(redis_server.client, 10**7)), browsers
    )

    def run(script, body="", path="/", **rules):
        site.put(path.partition("#")[0], f"<!doctype html><body>{body}<script>{SHOW}{script}</script>")
        target = Target(site.origin + path, "page", site.origin, trusted=frozenset([site.origin]))
        return renderer.render(target, Rules("inkdex/1", **{"delay": 0, **rules}))

    return run


def images(page):
    return {image.url.split("/", 3)[3] for image in page.images}


def test_a_shell_that_refuses_its_images_still_gives_the_links_that_its_scripts_add(render):
    script = "show('a' + '.png'); document.body.appendChild(document.createElement('a')).href = 'ne' + 'xt'"
    page = render(script, "<meta name=robots content=noimageindex>")
    assert page.scripts.build_the_page and page.note == "its robots directives say noimageindex"
    assert not page.images and [link.url.rpartition("/")[2] for link in page.links] == ["next"]


def test_all_that_the_live_document_shows_is_collected(render, site):
    site.put("/api", json.dumps(["from-api"]).encode())
    site.redirect("/frame", site.put("/deep/frame", "<script>document.write('<img src=fra' + 'med>')</script>"))
    site.put("/blob", png("blob"))
    page = render(
        """
        fetch('/api').then((reply) => reply.json()).then(([name]) => show(name).alt = 'Hat');
        fetch('/blob').then((reply) => reply.blob()).then((blob) => show(URL.createObjectURL(blob)));
        for (const mode of ['open', 'closed'])
            show(mode, document.body.appendChild(document.createElement('div')).attachShadow({mode}));
        document.styleSheets[0].insertRule('#back::before { content: ""; background: url(/back' + 'ground) }');
        setTimeout(() => { const id = setInterval(() => { show('late'); clearInterval(id) }, 300) }, 300);
        new Image().src = '/collect?event=view';
        document.body.insertAdjacentHTML('beforeend', '<iframe src=/frame></iframe><a href=/more>Fresh text</a>');
        document.body.insertAdjacentHTML('beforeend', '<a href=#/route></a><a href="#/?id=back"></a>');
        """,
        "<style></style><img src=plain><p id=back>",
    )
    assert images(page) == {"plain", "from-api", "blob", "open", "closed", "background", "late", "deep/framed"}
    assert {link.url.removeprefix(site.origin) for link in page.links} == {"/more", "/frame", "/#/route"}
    assert "Fresh text" in page.text and page.gain and not page.note
    assert {image.alt for image in page.images} == {"", "Hat"}
    assert [image.data for image in page.images if image.data] == [png("blob")]
    assert {seen.path for seen in site.log} == {"/robots.txt", "/", "/api", "/blob", "/frame", "/deep/frame"}


@pytest.mark.parametrize("pane", ["", "height: 500px; overflow: auto"], ids=["page", "pane"])
def test_scrolling_reaches_the_end_of_a_list_that_drops_what_it_has_passed(render, site, pane):
    for number in range(4):
        site.put(f"/more/{number}", json.dumps([f"item-{number}-{each}" for each in "ab"] * (number < 3)).encode())
    page = render(
        """
        let next = 0;
        new IntersectionObserver(async ([{isIntersecting}]) => {
            if (!isIntersecting) return;
            const names = await (await fetch('/more/' + next++)).json();
            for (const old of list.querySelectorAll('img')) old.remove();
            for (const name of names) {
                const row = list.appendChild(document.createElement('div'));
                row.style.height = '1200px';
                show(name, row);
            }
        }).observe(end);
        """,
        f'<div style="{pane}"><div id=list></div><p id=end>.</div>',
    )
    assert images(page) == {f"item-{number}-{each}" for number in range(3) for each in "ab"}


def test_a_route_is_rendered_as_its_own_page_and_scripts_are_fetched_once(render, site):
    site.put("/app.js", b"document.write(`<img src=${location.hash.slice(2)}>`)", headers=SCRIPT)
    for route in ("one", "two"):
        page = render("", "<script src=/app.js></script>", f"/#/{route}")
        assert (page.url, images(page)) == (f"{site.origin}/#/{route}", {route})
    assert len(site.requests("/app.js")) == 1


def test_the_browser_reaches_nothing_that_the_crawler_would_not(render, site, other_site):
    there = other_site.origin
    site.put("/robots.txt", b"User-agent: *\nDisallow: /secret")
    site.redirect("/away", f"{there}/redirected")
    site.put("/worker.js", f"fetch('{there}/worker'); new WebSocket('ws{there[4:]}/w')".encode(), headers=SCRIPT)
    with socket.socket(type=socket.SOCK_DGRAM) as stun:
        stun.bind(("127.0.0.2", 0))
        page = render(
            f"""
            const tries = [
                () => fetch('{there}/fetch'), () => show('{there}/image'), () => fetch('/away'),
                () => new WebSocket('ws{there[4:]}/socket'), () => new WebSocket('ws{site.origin[4:]}/socket'),
                () => navigator.sendBeacon('{there}/beacon'), () => new EventSource('{there}/events'),
                () => new Worker('/worker.js'), () => navigator.serviceWorker.register('/service.js'),
                () => open('{there}/popup'), () => fetch('/secret'), () => fetch('/logout'),
                () => fetch('/item', {{method: 'DELETE'}}), () => document.forms[0].submit(),
                () => document.querySelector('[download]').click(), () => document.querySelector('[target]').click(),
                () => {{
                    const blank = document.body.appendChild(document.createElement('iframe')).contentWindow;
                    const urls = 'stun:127.0.0.2:{stun.getsockname()[1]}';
                    const peer = new blank.RTCPeerConnection({{iceServers: [{{urls}}]}});
                    peer.createDataChannel(''); peer.setLocalDescription();
                }},
                () => setTimeout(() => location = '{there}/leave', 300),
            ];
            for (const each of tries) try {{ each() }} catch {{}}
            show('survived');
            """,
            f"<iframe src={there}/frame></iframe><iframe src=/away></iframe><form action=/form></form>"
            f"<link rel=preconnect href={there}><link rel=prefetch href={there}/prefetch>"
            f"<a download href={there}/file></a><a target=_blank href={there}/tab></a>"
            f'<script type=speculationrules>{{"prerender": [{{"urls": ["{there}/soon", "/soon"]}}]}}</script>',
        )
        stun.setblocking(False)
        with pytest.raises(BlockingIOError):
            stun.recv(1)
    assert "survived" in images(page)
    assert not other_site.connections
    assert {seen.path for seen in site.log} == {"/robots.txt", "/", "/away", "/worker.js"}


def test_the_login_is_for_the_page_and_not_for_another_sites_frame(render, site, other_site):
    site.put("/data", b"secret")
    other_site.put("/frame", f"<script>fetch('{site.origin}/data?frame')</script>")
    render(
        f"fetch('/data'); fetch('{other_site.origin}/data')",
        f"<iframe src={other_site.origin}/frame></iframe>",
        headers=(("Authorization", "mine"),),
        allow_private=True,
    )
    assert site.requests("/data?frame") and other_site.requests("/data")
    assert {seen.path for seen in site.log + other_site.log if seen.headers["Authorization"]} == {"/", "/data"}


def test_a_query_may_be_posted_but_not_a_mutation(render, site):
    site.handle("/graphql", lambda request: request.answer(b"posted"))
    page = render(
        """for (const query of ['{ hats }', 'mutation { buy }'])
            fetch('/graphql', {method: 'POST', body: JSON.stringify({query})})
                .then((reply) => reply.text()).then(show)"""
    )
    assert images(page) == {"posted"}
    assert [seen.body for seen in site.requests("/graphql")] == [b'{"query":"{ hats }"}']
    assert "POST request" in page.note


def test_requests_keep_the_delay(render, site):
    render("for (const n of [1, 2, 3]) fetch('/' + n)", delay=0.1)
    times = [seen.time for seen in site.log]
    assert len(times) == 5
    assert min(later - earlier for earlier, later in pairwise(times)) > 0.07


def test_a_crash_costs_that_page_alone(render, site):
    def kill_the_tab(request):
        for process in psutil.Process().children(recursive=True):
            with suppress(psutil.Error):
                if "--type=renderer" in " ".join(process.cmdline()):
                    process.kill()
        request.answer()

    site.handle("/now", kill_the_tab)
    page = render("fetch('/now')", "<img src=plain>")
    assert (images(page), page.note) == ({"plain"}, "rendering failed: the page crashed its browser")
    assert images(render("show('next')", path="/next")) == {"next"}


HARMFUL = {
    "an endless loop": ("while (true);", Limits(render_seconds=0.5), "failed: it took more than 0.5 s"),
    "endless scroll": (
        "let n = 0; onscroll = () => fetch('/' + n++).finally(() => document.body.style.height = 2e3 * (n + 2) + 'px');"
        "document.body.style.height = '3000px'; show('first')",
        Limits(render_requests=4),
        "cut short: it went past its limit of 4 requests",
    ),
    "hunger for memory": (
        "const all = []; while (true) all.push(new Uint8Array(2e7).fill(1))",
        Limits(render_bytes=500_000_000),
        "failed: it took more than 500 MB",
    ),
}


@pytest.mark.parametrize("case", HARMFUL)
def test_a_harmful_page_keeps_its_html_and_costs_no_other(render, case):
    script, limits, note = HARMFUL[case]
    page = render(script, "<img src=plain>", limits=limits)
    assert "plain" in images(page) and note in page.note
    assert ("first" in images(page)) == ("cut short" in note)
    assert images(render("show('next')", path="/next")) == {"next"}
