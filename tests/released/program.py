"""`python program.py URL FILE`: a user's script for the first release. Do not edit it to make it pass.

The page at URL shows FILE, which is 320 x 80 and white, as `a.png` with the alt text `Plain`, and a missing `b.png`.
"""

import csv
import json
import re
import subprocess
import sys

import requests

import inkdex

SEED, FILE = sys.argv[1:]
INKDEX = [sys.executable, "-m", "inkdex"]
STAGES = dict.fromkeys(("localiser", "verifier", "grouper", "extractor", "recogniser"), "own")
FLAGS = [f"--{stage}={name}" for stage, name in STAGES.items()]
WORD, BOX = "engshade255", [0, 0, 320, 40]


def run(*arguments):
    return subprocess.run([*INKDEX, *arguments], stdout=subprocess.PIPE, text=True, check=True).stdout


def use_commands():
    run("crawl", SEED, "--delay", "0", "--depth", "1", "--max-pages", "5", *FLAGS)
    hit = json.loads(run("search", WORD, "--json", "--exact", "--limit", "1"))
    assert (hit["image_urls"], hit["page_urls"], hit["next_cursor"]) == ([SEED + "a.png"], [SEED], None)
    assert (hit["matches"][0]["box"], hit["pages"][0]["alt"], hit["words"][0]["confidence"]) == (BOX, "Plain", 0.75)
    (row,) = csv.DictReader(run("export", "--format", "csv").splitlines())
    assert (row["id"], row["text"]) == (hit["id"], WORD)
    read = json.loads(run("read", FILE, "--json", *FLAGS))
    assert (read["file"], read["width"], read["format"], read["words"]) == (FILE, 320, "png", hit["words"])
    return hit["id"]


def use_routes(server, image_id):
    def get(path, **query):
        response = requests.get(server + path, query)
        response.raise_for_status()
        return response

    assert [hit["id"] for hit in get("api/search", q=WORD, min_width=300).json()["results"]] == [image_id]
    assert get(f"api/images/{image_id}").json()["text"] == WORD
    assert get(f"api/images/{image_id}/thumbnail").headers["Content-Type"] == "image/webp"
    assert get("api/status").json()["images"] == {"pending": 0, "done": 1, "skipped": 0, "failed": 1}
    (crawl,) = get("api/crawls").json()
    assert get(f"api/crawls/{crawl['id']}").json()["finished"]
    assert [each["url"] for each in get(f"api/crawls/{crawl['id']}/errors").json()] == [SEED + "b.png"]
    assert WORD in get("api/audit").text and "inkdex_images" in get("metrics").text
    assert requests.post(f"{server}api/crawls/{crawl['id']}/stop").json() == {"urls": 0}
    started = requests.post(server + "api/crawls", json={"urls": [SEED], "depth": 1, "delay": 0})
    assert (started.status_code, started.json()["seeds"]) == (201, 1)
    assert "detail" in requests.get(server + "api/search", {"q": WORD, "limit": 0}).json()


def use_python(image_id):
    reading = inkdex.read(FILE, **STAGES)
    assert (reading.text, reading.height, reading.lines) == (WORD, 80, ((inkdex.Word(WORD, tuple(BOX), 0.75),),))
    with inkdex.Index() as index:
        report = index.crawl(SEED, delay=0, refresh=True, **STAGES)
        assert (report.finished, report.pages.done, report.images.done) == (True, 1, 1)
        (hit,) = index.search(WORD, exact=True, format="png")
        assert (hit.id, hit.matches[0].text, index.image(hit.id).width) == (image_id, WORD, 320)
        assert [each.state for each in index.errors()] == ["failed"]
        assert [each.text for each in index.export(WORD)] == [WORD]
        assert index.remove(SEED) == 3 and not index.search(WORD)


serving = subprocess.Popen([*INKDEX, "serve", "--port=0", "--allow-private", "--workers=1"], stderr=subprocess.PIPE)
try:
    address = next(found[0].decode() for line in serving.stderr if (found := re.search(rb"http://\S+", line)))
    found_id = use_commands()
    use_routes(address, found_id)
    use_python(found_id)
finally:
    serving.terminate()
    serving.communicate()
