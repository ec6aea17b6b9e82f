"""`inkdex explain`."""

from dataclasses import replace
from pathlib import Path
from typing import Annotated

from typer import Argument, Option

from inkdex.cli import labelled, options, output
from inkdex.cli.reading_flags import ReadingFlags, with_reading_flags
from inkdex.errors import InkdexError, UsageError
from inkdex.settings import Settings
from inkdex.terminal import plain
from pipeline.errors import UnreadableImage
from pipeline.methods import METHODS


@with_reading_flags("method")
def explain(
    reading: ReadingFlags,
    image: Annotated[Path, Argument(metavar="IMAGE", help="An image file.", readable=False)],
    path: Annotated[
        Path | None,
        Option("--output", "-o", metavar="FILE", help="Where to write it.", show_default="NAME.explained.html, here"),
    ] = None,
    methods: Annotated[
        list[str] | None,
        Option("--method", metavar="NAME", help="Repeatable.", show_default="all", rich_help_panel=options.READING),
    ] = None,
) -> None:
    """Write one HTML page that shows what each stage made of an image, with the methods side by side."""
    labelled.on_one_thread()
    from inkdex import explaining
    from inkdex.reading import file_contents

    names = dict.fromkeys(name for given in methods or METHODS for name in given.split(","))
    recipes = [replace(reading, method=name).recipe() for name in names]
    path, settings = path or Path(f"{image.stem}.explained.html"), Settings.from_environment()
    if path.resolve() == image.resolve():
        raise UsageError(f"the page would replace the image {image}: choose another --output")
    with output.opened(path, "html") as file:
        try:
            data = file_contents(image, settings.max_image_bytes)
            file.write(explaining.page(plain(image.name), data, recipes, settings.max_image_pixels))
        except UnreadableImage as error:
            raise InkdexError(f"{image}: {error}") from error
    print(plain(f"Wrote {path}. Open it in a browser."))
