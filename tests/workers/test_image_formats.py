import sys

import pytest

FILES = {
    "JPEG XL needs a plug-in": b"\xff\x0a" + bytes(30),
    "HEIC needs a plug-in": b"\0\0\0\x18ftypheic\0\0\0\0mif1heic",
}


@pytest.mark.parametrize("markup", ["<img src=/file>", "<a href=/file></a>"])
@pytest.mark.parametrize("reason", FILES)
def test_a_crawl_names_a_format_that_it_cannot_read(hands, index, site, monkeypatch, markup, reason):
    for module in ("pillow_heif", "pillow_jxl"):
        monkeypatch.setitem(sys.modules, module, None)
    site.put("/file", FILES[reason], headers={"Content-Type": "application/octet-stream"})
    hands.crawl(site.put("/", markup))
    (error,) = index.errors()
    assert reason in error.reason
