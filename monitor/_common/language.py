"""The language of reports: English, unless a block of code asks for another."""

from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from functools import cache
from gettext import GNUTranslations, NullTranslations
from io import BytesIO
from typing import Literal

from monitor._common.resources import TEMPLATES

Language = Literal["en", "de"]

_current: ContextVar[Language] = ContextVar("language", default="en")


@contextmanager
def in_language(language: Language) -> Iterator[None]:
    """Write the block's sentences, numbers and dates in this language."""
    token = _current.set(language)
    try:
        yield
    finally:
        _current.reset(token)


def current_language() -> Language:
    """The language of the innermost `in_language` block, else English."""
    return _current.get()


def gettext(message: str, **values: object) -> str:
    """Translate a whole sentence, and fill its placeholders, such as %(hour)s.

    A percent sign in the sentence is written %%, as in the templates.
    """
    return translations().gettext(message) % values


def ngettext(singular: str, plural: str, number: int, **values: object) -> str:
    """Like `gettext`, in the grammatical form that `number` needs."""
    return translations().ngettext(singular, plural, number) % values


def pgettext(context: str, message: str, **values: object) -> str:
    """Like `gettext`, for English words that need another translation in this `context`."""
    return translations().pgettext(context, message) % values


def translations() -> NullTranslations:
    """The catalogue of the current language."""
    return _catalogue(current_language())


@cache
def _catalogue(language: Language) -> NullTranslations:
    path = TEMPLATES / "locale" / f"{language}.po"
    if not path.exists():
        return NullTranslations()  # The messages themselves are the English text.
    from babel.messages.mofile import write_mo
    from babel.messages.pofile import read_po

    compiled = BytesIO()
    with path.open("rb") as file:
        write_mo(compiled, read_po(file))
    compiled.seek(0)
    return GNUTranslations(compiled)
