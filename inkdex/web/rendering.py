"""Templates. Everything is escaped, and only http and https URLs become links."""

from typing import Any
from urllib.parse import unquote

from jinja2 import Environment, PackageLoader, StrictUndefined

from inkdex.terminal import counted, moment


def _bare(url: str) -> str:
    rest = url.partition("://")[2].removeprefix("www.").removesuffix("/")
    return unquote(rest) if url.startswith("file:") else rest or url[:40]


_environment = Environment(
    loader=PackageLoader("inkdex.web"), autoescape=True, undefined=StrictUndefined, trim_blocks=True, lstrip_blocks=True
)
_environment.filters.update(
    counted=counted,
    number="{:,}".format,
    moment=moment,
    bare=_bare,
    sentence=lambda text: text[:1].upper() + text[1:] + "." * (not text.endswith(".")),
)
_environment.tests["linkable"] = lambda url: url.startswith(("http://", "https://"))


def render(template: str, **values: Any) -> str:
    return _environment.get_template(template).render(values)
