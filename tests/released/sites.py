"""The sites in the stored indexes. The test's server acts as their proxy, so their URLs need no fixed port."""

import os
import subprocess
import sys
from pathlib import Path

from tests.pictures import png

HERE = Path(__file__).parent
DATA = HERE / "data"
FINISHED, PENDING = "http://127.0.0.2/", "http://127.0.0.3/"
QUERIES = ("autumn", '"fresh bread"', "cafe", "aut*", "sale -autumn", "sale OR bread", "site:127.0.0.3 sale")


def put_up(site):
    """Returns the variables that send a crawl there."""
    site.put(FINISHED, "<title>Bakery</title><img src=sale.png alt=Offer><img src=gone.png><a href=menu>Menu</a>")
    site.put(FINISHED + "menu", "<title>Menu</title><img src=cafe.png><img src=bread.png><img src=again.png>")
    site.put(PENDING, "<title>Florist</title><img src=early.png><a href=later>More</a>")
    site.put(PENDING + "later", "<img src=late.png>")
    texts = {"sale": "Autumn sale", "again": "Autumn sale", "cafe": "Café crème", "bread": "Fresh bread"}
    for name, text in texts.items():
        site.put(f"{FINISHED}{name}.png", png(text))
    site.put(PENDING + "early.png", png("Tulip sale"))
    site.put(PENDING + "late.png", png("Late roses"))
    return {"http_proxy": site.origin}


def run_program(site, folder, environment):
    """Runs `program.py` on the site that it expects, with the plug-in installed."""
    (file := folder / "a.png").write_bytes(png(""))
    site.put("/a.png", file.read_bytes())
    seed = site.put("/", "<img src=a.png alt=Plain><img src=b.png>")
    path = os.pathsep.join([environment["PYTHONPATH"], str(HERE / "plugin")])
    command = [sys.executable, "-P", HERE / "program.py", seed, file]
    subprocess.run(command, env={**environment, "PYTHONPATH": path}, cwd=folder, check=True)
