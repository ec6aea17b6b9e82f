"""`inkdex audit`."""

from dataclasses import asdict
from typing import TYPE_CHECKING, Annotated, Literal

from typer import Option

from inkdex import formats
from inkdex.cli import options, output
from inkdex.errors import UsageError
from inkdex.terminal import counted, plain, print_json, say

if TYPE_CHECKING:
    from db.audit import Audit, AuditedImage

PAGES_SHOWN, IMAGES_SHOWN, WORDS_SHOWN = 10, 3, 12
ENDINGS: dict[str, formats.AuditFormat] = {".html": "html", ".htm": "html", ".csv": "csv", ".json": "json"}


def audit(
    site: options.Site = None,
    limit: Annotated[
        int | None, Option(min=1, help="Most pages or images.", show_default=f"{PAGES_SHOWN} in the terminal, else all")
    ] = None,
    offset: Annotated[int, Option(min=0, help="Pass over this many, to see the next ones.")] = 0,
    by: Annotated[Literal["page", "image"], Option(help="List pages with their images, or each image once.")] = "page",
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
        found = index.audit(site=site, limit=limit or (None if kind or as_json else PAGES_SHOWN), offset=offset, by=by)
        if kind:
            with output.opened(path, kind) as out:
                formats.write_audit(index, found, kind, out)
        elif as_json:
            for page in found.pages:
                print_json(asdict(page))
            for image in found.images:
                print_json(asdict(image))
        else:
            _show(found)
        if found.next_offset and not as_json:
            say(f"{counted(found.total, by)} in all. For more, add --offset {found.next_offset}")
        if found.outdated_pages:
            say(
                f"{counted(found.outdated_pages, 'page')} may count images that are not shown, since an earlier inkdex "
                "crawled them: `inkdex crawl --refresh` mends that."
            )


def _show(found: "Audit") -> None:
    if not found.page_count:
        print("No crawled page has an image with words. Run `inkdex crawl URL` first.")
        return
    share = found.hidden_word_count / found.image_word_count
    total = f"{counted(found.image_word_count, 'word')} in the images of {counted(found.page_count, 'page')}"
    print(f"Of {total}, {found.hidden_word_count:,} ({share:.0%}) appear nowhere else on their page.")
    if found.problems:
        print("Images to mend:", ", ".join(f"{count:,} {problem}" for problem, count in found.problems.items()))
    for page in found.pages:
        lines = [page.url, _hidden(page.hidden_words)]
        for image in page.images[:IMAGES_SHOWN]:
            lines += [f"  {image.url}", *(f"    {line}" for line in _finding(image))]
        if (more := len(page.images) - IMAGES_SHOWN) > 0:
            lines.append(f"  and {counted(more, 'more image')}")
        print("", *map(plain, lines), sep="\n")
    for image in found.images:
        lines = [image.url, _hidden(image.hidden_words), *(f"  {line}" for line in _finding(image))]
        print("", *map(plain, [*lines, f"  first on {image.page_urls[0]}"]), sep="\n")


def _hidden(words: tuple[str, ...]) -> str:
    return f"  {len(words):,} hidden: {' '.join(words[:WORDS_SHOWN])}{' ...' * (len(words) > WORDS_SHOWN)}"


def _finding(image: "AuditedImage") -> list[str]:
    where = f", on {image.page_count:,} pages" if image.page_count > 1 else ""
    remedy = "put in the page's text" if image.problem == "background" else "suggested alt"
    return [f"{image.problem}{where} (WCAG {', '.join(image.wcag)})", f"{remedy}: {image.suggested_alt}"]
