"""An alert's matches as an Atom feed. Text from the web goes only into elements of the type `text`."""

from hashlib import sha256
from xml.etree.ElementTree import Element, SubElement, tostring

from fastapi import Request, Response

from crawler.files import is_url
from db.alerts.saved import Alert
from inkdex.formats import iso_time
from inkdex.index import Index
from inkdex.terminal import xml_text
from workers.alerts.messages import excerpt

ATOM = "application/atom+xml"
ENTRIES = 100


def atom(request: Request, index: Index, alert: Alert) -> Response:
    server = str(request.base_url).removesuffix("/")
    own_id = f"urn:inkdex:{sha256(alert.feed.encode()).hexdigest()[:32]}"  # the same under any name of the server
    feed = Element("feed", xmlns="http://www.w3.org/2005/Atom")
    _head(feed, own_id, f"inkdex: {alert.name}", alert.last_match or alert.created_at, f"{server}/alerts/{alert.id}")
    SubElement(feed, "link", rel="self", href=server + request.url.path)
    SubElement(SubElement(feed, "author"), "name").text = "inkdex"
    for hit in index.alert_matches(alert.id, limit=ENTRIES):
        entry = SubElement(feed, "entry")
        _head(entry, f"{own_id}:{hit.id}", excerpt(hit) or "An image", hit.found_at, f"{server}/images/{hit.id}")
        places = [
            f"{name}: {url}" for name, urls in (("Image", hit.image_urls), ("Page", hit.page_urls)) for url in urls[:3]
        ]
        SubElement(entry, "content", type="text").text = xml_text("\n".join([hit.text, "", *places]))
        for url in filter(is_url, hit.page_urls[:3]):
            SubElement(entry, "link", rel="related", href=xml_text(url))
    return Response(tostring(feed, "utf-8", xml_declaration=True), media_type=ATOM)


def _head(parent: Element, id_: str, title: str, updated: float, link: str) -> None:
    SubElement(parent, "id").text = id_
    SubElement(parent, "title", type="text").text = xml_text(title)
    SubElement(parent, "updated").text = iso_time(updated)
    SubElement(parent, "link", href=link)
