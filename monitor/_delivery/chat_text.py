"""Keeping text from acting as markup, a mention or a link in a chat.

Each service has its own markup, and many render it even in what is sent as plain text. So this
does not escape, but puts look-alikes in place of the characters that any of them acts on.
"""

import re

_ZERO_WIDTH_SPACE = "\u200b"
_LOOK_ALIKES = str.maketrans(
    {
        "*": "\N{ASTERISK OPERATOR}",
        "~": "\N{TILDE OPERATOR}",
        "`": "'",
        "|": "\N{DIVIDES}",
        "<": "\N{SINGLE LEFT-POINTING ANGLE QUOTATION MARK}",
        ">": "\N{SINGLE RIGHT-POINTING ANGLE QUOTATION MARK}",
    }
)
# Within a word, as in urls_file, an underscore is no markup.
_EMPHASIS = re.compile(r"(?<![^\W_])_|_(?![^\W_])")
_PLACES_TO_BREAK = re.compile(
    r"""
      (?<=@)                # a mention
    | (?<=\])(?=[(\[:])     # a Markdown link or image
    | (?<=:)(?=//)          # a bare link
    | (?<=www)(?=\.)
    | (?<=&)(?=\#?\w+;)     # an entity, which could spell any of these
    | ^(?=\ *\#)            # a heading
    """,
    re.VERBOSE | re.MULTILINE | re.IGNORECASE,
)


def as_plain_text(text: str, site_url: str | None) -> str:
    """Make text safe for any chat service. Only links into the monitor's own site stay links."""
    if site_url is None:
        return _defused(text)
    own_link = rf"({re.escape(site_url)}(?:/[\w/.#%-]*)?)(?!\S)"
    # Splitting at a group puts the links at the odd places.
    parts = re.split(own_link, text)
    return "".join(part if place % 2 else _defused(part) for place, part in enumerate(parts))


def _defused(text: str) -> str:
    text = _EMPHASIS.sub("\N{FULLWIDTH LOW LINE}", text.translate(_LOOK_ALIKES))
    return _PLACES_TO_BREAK.sub(_ZERO_WIDTH_SPACE, text)
