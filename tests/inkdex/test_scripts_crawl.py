from inkdex import Index
from tests.pictures import encoded
from tests.running import inkdex
from tests.scripts import LINES, line_image


def test_a_crawl_with_no_settings_finds_each_script_by_its_own_word(site):
    urls = {name: site.put(f"/{name}.png", encoded(line_image(text, font))) for name, (text, font, _) in LINES.items()}
    summary = inkdex("crawl", site.put("/", "".join(f"<img src={url}>" for url in urls.values()))).stdout
    assert "could not be read" not in summary
    with Index() as index:
        found = {name: [hit.image_urls[0] for hit in index.search(word)] for name, (*_, word) in LINES.items()}
    assert found == {name: [url] for name, url in urls.items()}
