"""What to tell a person about lines that were found but not read, and what would get them read."""

from collections import Counter
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass

from inkdex.terminal import counted
from pipeline.recognise.languages import how_to_install
from pipeline.scripts.alphabet import UNREAD_SCRIPTS

READ_AGAIN = "read again with `--lang {}`"
REINDEX = "run `inkdex reindex --lang {}`"
BETTER_COPY = "a larger or sharper copy of the image would help"


@dataclass(frozen=True)
class Cause:
    script: str | None
    pack: str | None  # the Tesseract pack that reads the script, unless none is needed or it was tried


def cause_of(script: str | None, languages: Sequence[str]) -> Cause:
    """Why a reader that had these language packs left a line of this script unread."""
    pack = UNREAD_SCRIPTS.get(script or "")
    return Cause(script, None if pack in languages else pack)


def count_causes(scripts: Iterable[str | None], languages: Sequence[str]) -> Counter[Cause]:
    return Counter(cause_of(script, languages) for script in scripts)


def commonest_first(lines: Mapping[Cause, int]) -> list[Cause]:
    return sorted(lines, key=lambda cause: (-lines[cause], cause.script or "", cause.pack or ""))


def advise(lines: Mapping[Cause, int], languages: Sequence[str], next_step: str) -> tuple[str, ...]:
    """A sentence for each cause, the commonest first.

    Every sentence names the same `--lang`, with all the missing packs and the `languages` in use. A list replaces
    the one before it, so adding one pack at a time would lose what the last one read.
    """
    causes = commonest_first(lines)
    packs = dict.fromkeys([*(cause.pack for cause in causes if cause.pack), *languages])
    return tuple(_sentence(cause, lines[cause], next_step.format("+".join(packs))) for cause in causes)


def _sentence(cause: Cause, count: int, next_step: str) -> str:
    lines = counted(count, "line") + (f" of {cause.script}" if cause.script else "")
    if cause.pack:
        needs = f"{'needs' if count == 1 else 'need'} the Tesseract pack {cause.pack}"
        return f"{lines} {needs}: {how_to_install(cause.pack)}; then {next_step}."
    return f"{lines} {'is' if count == 1 else 'are'} too small, blurred or ornate to read: {BETTER_COPY}."
