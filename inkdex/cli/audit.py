"""`inkdex audit`."""

from dataclasses import asdict
from typing import TYPE_CHECKING, Annotated

from typer import Option

from inkdex import formats
from inkdex.cli import options, output
from inkdex.errors import UsageError
from inkdex.terminal import counted, plain, print_json

if TYPE_CHECKING:
    from db.audit import Audit

PAGES_SHOWN, IMAGES_SHOWN, WORDS_SHOWN = 10, 3, 12
ENDINGS: dict[str, formats.AuditFormat] = {".html": "html", ".htm": "html", ".csv": "csv", ".json": "json"}


def audit(
    site: options.Site = None,
    limit: Annotated[
        int | None, Option(min=1, help="Most pages.", show_default=f"{PAGES_SHOWN} in the terminal, else all")
    ] = None,
    kind: Annotated[formats.AuditFormat | None, Option("--format", show_default="by the file's ending")] = None,
    path: output.Output = None,
    as_json: options.Json = False,
) -> None:
    """List the words that exist only inside images: in neither a page's text nor its alt texts.

    Screen readers and search engines miss those words. The worst pages come first, with text to use as alt text.
    """
    from inkdex.index import Index

    if path and not (kind := kind or ENDINGS.get(path.suffix.lower())):
        raise UsageError(f"name the file .html, .csv or .json, or give --format: {path}")
    with Index() as index:
        found = index.audit(site=site, limit=limit or (None if kind or as_json else PAGES_SHOWN))
        if kind:
            with output.opened(path, kind) as out:
                formats.write_audit(index, found, kind, out)
        elif as_json:
            for page in found.pages:
                print_json(asdict(page))
        else:
            _show(found)


def _show(found: "Audit") -> None:
    if not found.page_count:
        print("No crawled page has an image with words. Run `inkdex crawl URL` first.")
        return
    share = found.hidden_word_count / found.image_word_count
    total = f"{counted(found.image_word_count, 'word')} in the images of {counted(found.page_count, 'page')}"
    print(f"Of {total}, {found.hidden_word_count:,} ({share:.0%}) appear nowhere else on their page.")
    for page in found.pages:
        more = " ..." if len(page.hidden_words) > WORDS_SHOWN else ""
        lines = [page.url, f"  {len(page.hidden_words):,} hidden: {' '.join(page.hidden_words[:WORDS_SHOWN])}{more}"]
        for image in page.images[:IMAGES_SHOWN]:
            lines += [f"  {image.url}", f"    suggested alt: {image.suggested_alt}"]
        print("", *map(plain, lines), sep="\n")
