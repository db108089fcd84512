"""The German catalogue and method page say all that the English says. See docs/languages.md."""

import re
import tomllib
from collections import Counter

import pytest
from babel.messages.extract import extract_from_dir
from german import MESSAGES, METHOD, ROOT, forms, words_in
from markdown_it import MarkdownIt

ENGLISH_METHOD = (ROOT / "docs/method.md").read_text(encoding="utf-8")
# Frequent in the messages, and no German words.
ENGLISH_WORDS = words_in(
    "the of is are and for from with at on no not this that day days price prices best"
)


def messages_in_the_code():
    """Each message's context and English text, found as `make messages` finds them."""
    project = tomllib.loads((ROOT / "pyproject.toml").read_text(encoding="utf-8"))
    for mapping in project["tool"]["babel"]["mappings"]:
        folder, _, pattern = mapping.pop("pattern").partition("/")
        methods = [(pattern, mapping.pop("method"))]
        # By default Babel skips folders whose names start with an underscore.
        found = extract_from_dir(ROOT / folder, methods, {pattern: mapping}, directory_filter=bool)
        for _, _, text, _, context in found:
            yield context, forms(text)


def pairs():
    """Each English form with its German one."""
    for message in MESSAGES:
        yield from zip(forms(message.id), forms(message.string), strict=True)


def placeholders(text):
    """Names and types. A stray percent sign shows as a pair of empty ones."""
    return set(re.findall(r"%(?:\((\w+)\)\d*([sd]))?", text.replace("%%", "")))


def markup(text):
    return Counter(re.findall(r"<code>.*?</code>|<[^>]+>", text))


def test_the_catalogue_holds_the_messages_of_the_code_and_no_others():
    catalogued = {(message.context, forms(message.id)) for message in MESSAGES}
    assert set(messages_in_the_code()) == catalogued, "Run make messages."


def test_every_message_is_translated():
    assert [each.id for each in MESSAGES if each.fuzzy or not all(forms(each.string))] == []


@pytest.mark.parametrize("parts", [placeholders, markup])
def test_a_translation_has_the_same(parts):
    assert [german for english, german in pairs() if parts(german) != parts(english)] == []


def test_no_english_is_left_in_a_translation():
    german_texts = [*(german for _, german in pairs()), *METHOD.splitlines()]
    assert [text for text in german_texts if words_in(text) & ENGLISH_WORDS] == []


def test_the_method_pages_have_the_same_paragraphs_lists_and_tables():
    def outline(text):
        return [token.tag for token in MarkdownIt().enable("table").parse(text)]

    assert outline(METHOD) == outline(ENGLISH_METHOD)


def test_the_german_method_page_has_every_figure_of_the_english():
    def figures(text):
        return set(re.findall(r"\d+(?:[.,]\d+)*", text))

    english = re.sub(r"0?(\d+):00", r"\1", ENGLISH_METHOD.replace("2603.18920", ""))
    in_german_notation = english.translate(str.maketrans(".,", ",."))
    assert figures(in_german_notation) - figures(METHOD) == set()
