"""Options that several commands take."""

from typing import Annotated, Literal

from typer import Option

READING = "Reading"

Json = Annotated[bool, Option("--json", help="Print one JSON object a line.")]
Detach = Annotated[bool, Option("--detach", help="Only queue the work; leave it to `inkdex worker`.")]
Site = Annotated[str | None, Option("--site", metavar="HOST", help="Only this host and its subdomains.")]
Workers = Annotated[
    int | None,
    Option("--workers", min=1, envvar="INKDEX_WORKERS", help="Reading processes.", show_default="one a core"),
]
Lang = Annotated[
    str,
    Option(
        "--lang",
        metavar="PACKS",
        envvar="INKDEX_LANG",
        help="Tesseract's language packs, such as kat+eng. With hybrid, the major scripts need none.",
        rich_help_panel=READING,
    ),
]

Exact = Annotated[bool, Option("--exact", help="Only the words as typed: no other forms or misreadings.")]
Group = Annotated[bool, Option("--group", help="One result for each picture, whatever its sizes and qualities.")]
Sort = Annotated[Literal["relevance", "newest", "oldest", "largest", "smallest"], Option("--sort", help="The order.")]
Past = Annotated[bool, Option("--past", help="Also images that their pages no longer show.")]
