"""Templates. Everything is escaped, and only http and https URLs become links."""

from datetime import UTC, datetime
from typing import Any

from jinja2 import Environment, PackageLoader, StrictUndefined

from inkdex.terminal import counted

_environment = Environment(
    loader=PackageLoader("inkdex.web"), autoescape=True, undefined=StrictUndefined, trim_blocks=True, lstrip_blocks=True
)
_environment.filters.update(
    counted=counted,
    number="{:,}".format,
    moment=lambda seconds: datetime.fromtimestamp(seconds, UTC).strftime("%Y-%m-%d %H:%M UTC"),
    bare=lambda url: url.partition("://")[2].removeprefix("www.").removesuffix("/") or url[:40],
)
_environment.tests["linkable"] = lambda url: url.startswith(("http://", "https://"))


def render(template: str, **values: Any) -> str:
    return _environment.get_template(template).render(values)
