"""How a page shows an image, which decides what an audit says of it. These words are stored."""

NAMED = "named"  # not shown: only linked to, named in a script or a <meta>, or in a CSS rule that matches nothing
BACKGROUND = "background"  # shown where there can be no alt text: by CSS, as a poster, on a canvas
EMPTY_ALT = "empty alt"
MISSING_ALT = "missing alt"
WITH_ALT = "with alt"

_RANKS = {role: rank for rank, role in enumerate((NAMED, BACKGROUND, EMPTY_ALT, MISSING_ALT, WITH_ALT))}


def foremost(*roles: str) -> str:
    """The role of an image that a page has in several ways."""
    return max(roles, key=_RANKS.__getitem__)
