"""The demo site: a coffee roaster that says most things in pictures."""

from pathlib import Path

from demo.pictures import PICTURES

PAGES = {
    "index": (
        "Home",
        "Small batches, roasted slowly.",
        {"hero.jpg": "A cup", "sale.png": "", "delivery.webp": "Banner"},
    ),
    "cafe": (
        "Café",
        "Come in, sit down, meet the cat.",
        {"menu.png": "Menu", "tasting.jpg": "", "welcome.png": "", "cat.jpg": "Our cat"},
    ),
    "help": (
        "Help",
        "Change your subscription in the app.",
        {"account.png": "The app", "delivery.webp": "Free delivery"},
    ),
}
STYLE = """
body { max-width: 68rem; margin: auto; padding: 2rem }
html { background: #fbf3e4; color: #2e1c14; font: 18px/1.5 Georgia, serif }
header { display: flex; justify-content: space-between; border-bottom: 2px solid; padding-bottom: 1rem }
a { margin-left: 1.5rem; color: #c4502a }
main { display: grid; grid-template-columns: repeat(auto-fit, minmax(18rem, 1fr)); gap: 1.5rem }
img { width: 100%; border-radius: 1rem; box-shadow: 0 8px 24px #2e1c1430 }
footer { margin-top: 2rem; font-size: .8rem }
"""


def build(folder: Path) -> None:
    folder.mkdir(parents=True, exist_ok=True)
    for name, draw in PICTURES.items():
        draw().save(folder / name, quality=90)
    links = "".join(f'<a href="/{name}.html">{page[0]}</a>' for name, page in PAGES.items()).replace("index.html", "")
    for name, (title, lead, images) in PAGES.items():
        pictures = "".join(f'<img src="{source}" alt="{alt}">' for source, alt in images.items())
        (folder / f"{name}.html").write_text(
            f'<!doctype html><html lang="en"><meta charset="utf-8"><meta name="viewport" content="width=device-width">'
            f"<title>{title} · Harbour Roasters</title><style>{STYLE}</style>"
            f"<header><b>Harbour Roasters</b><nav>{links}</nav></header><h1>{lead}</h1><main>{pictures}</main>"
            "<footer>A made-up shop. Photographs by Rachel Michetti and Stefan van der Walt, CC0.</footer></html>",
            encoding="utf-8",
        )
