"""Options that several commands take."""

from pathlib import Path
from typing import Annotated, Any, Literal

from typer import Option

from pipeline.methods import METHODS, STAGES

READING = "Reading"


def _stage(name: str) -> Any:
    return Option(
        f"--{name}",
        metavar="NAME",
        help=f"Replace the method's {name}: {', '.join(STAGES[name])}.",
        rich_help_panel=READING,
    )


Json = Annotated[bool, Option("--json", help="Print one JSON object a line.")]
Detach = Annotated[bool, Option("--detach", help="Only queue the work; leave it to `inkdex worker`.")]
Site = Annotated[str | None, Option("--site", metavar="HOST", help="Only this host and its subdomains.")]
Workers = Annotated[
    int | None,
    Option("--workers", min=1, envvar="INKDEX_WORKERS", help="Reading processes.", show_default="one a core"),
]
Method = Annotated[
    str,
    Option("--method", metavar="NAME", envvar="INKDEX_METHOD", help=f"{', '.join(METHODS)}.", rich_help_panel=READING),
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
Localiser = Annotated[str | None, _stage("localiser")]
Verifier = Annotated[str | None, _stage("verifier")]
Extractor = Annotated[str | None, _stage("extractor")]
Grouper = Annotated[str | None, _stage("grouper")]
Recogniser = Annotated[str | None, _stage("recogniser")]
Model = Annotated[
    Path | None,
    Option("--model", metavar="FILE", envvar="INKDEX_MODEL", help="From `inkdex train`.", rich_help_panel=READING),
]

Exact = Annotated[bool, Option("--exact", help="Only the words as typed: no other forms or misreadings.")]
Group = Annotated[bool, Option("--group", help="One result for each picture, whatever its sizes and qualities.")]
Sort = Annotated[Literal["relevance", "newest", "oldest", "largest", "smallest"], Option("--sort", help="The order.")]
