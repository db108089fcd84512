"""Every page, chart, feed entry and mail is true, in each state that a market can bring about.

replays.py holds the markets, claims.py all that a sentence may claim, and checking.py the rule
that a sentence which names an hour, a date or a shift in any other way fails.
"""

import re
from collections import defaultdict
from dataclasses import replace
from datetime import date

import jinja2
import pytest
from checking import Verdict
from documents import check_mail, check_names, check_page
from facts import Facts
from reading import Reader
from replays import REAL, SIMULATED, replay
from rig import Monitor

pytestmark = pytest.mark.slow
in_both_languages = pytest.mark.parametrize("language", ["en", "de"])

# Silence is no lie, so these are the claims that a morning's documents may not leave out.
EXPECTED = {
    "cologne": {
        "2025-05-05 digest": "pending_shift confirmed_hour best_hour",
        "2025-05-07 alert": "shift record_of_shifts",
        "2025-12-22 digest": "no_shift confirmed_hour best_hour",
        "2025-12-22 weeks/2025-W51.html": "no_shift confirmed_hour best_hour",
        "2025-12-22 history/e5.html": "chart_with_shifts shift",
    },
    "salzuflen": {
        "2026-04-02 alert": "days_of_a_law",
        "2026-04-02 index.html": "day_of_an_event untested_hour best_hour",
        "2026-04-06 digest": "days_of_a_law hour_of_the_former_law jump",
        "2026-04-28 rule/e5.html": "best_hour change_at_the_pump",
        "2026-04-28 events.html": "hours_around_a_change_of_law change_of_law_is_no_shift",
    },
    "shift": {
        "2025-02-24 alert": "shift",
        "2025-02-24 digest": "shift confirmed_hour",
        "2025-03-31 feed.xml": "shift shift_held",
    },
    "tax_step": {"2027-01-11 digest": "change_of_tax mean_price no_shift best_hour"},
    "suspension": {
        "2026-11-16 digest": "law_in_doubt",
        "2026-11-16 index.html": "law_in_doubt",
        "2026-11-25 index.html": "day_of_an_event untested_hour",
    },
    "moved_hour": {
        "2026-11-16 digest": "law_in_doubt",
        "2026-12-07 index.html": "days_of_a_law confirmed_hour jump",
    },
    "holes": {
        "2026-12-14 quality.html": "size_of_the_holes hole",
        "2026-12-14 history/e5.html": "days_without_results",
        "2026-12-14 digest": "missing_days",
    },
}


@pytest.fixture(scope="module", autouse=True)
def templates_compiled_once():
    """Every cycle compiles its templates anew, which here would take a third of the time."""
    compile_anew, compiled = jinja2.Environment.compile, {}

    def compile_once(environment, source, name=None, *arguments):
        if (source, name) not in compiled:
            compiled[source, name] = compile_anew(environment, source, name, *arguments)
        return compiled[source, name]

    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(jinja2.Environment, "compile", compile_once)
        yield


def assert_all_is_true(monitor, scenario, language, expected):
    if language == "de":  # Day by day in one language is enough.
        named = {where[:10] for where in expected}
        mornings = [day for day in scenario.mornings if not day.weekday() or str(day) in named]
        scenario = replace(scenario, mornings=mornings)
    verdict, made, read, mails_read = Verdict(), defaultdict(set), set(), 0
    for morning in replay(scenario, monitor, language):
        facts, reader = Facts(monitor, scenario, morning), Reader(language, morning)
        for path in sorted(monitor.site.rglob("*.*")):
            name = path.relative_to(monitor.site).as_posix()
            if path.suffix not in (".html", ".xml", ".svg"):
                continue
            markup = path.read_text(encoding="utf-8")
            # The past weeks are read again at the end, in case one has become false since.
            is_past = name.startswith("weeks/") and morning != scenario.mornings[-1]
            if markup in read and (is_past or name.startswith(("charts/", "method"))):
                continue
            read.add(markup)
            if path.suffix == ".svg":  # Its title and source also stand on its page.
                check_names(verdict, facts, name, " ".join(re.findall(r">([^<]+)</t", markup)))
            else:
                made[f"{morning} {name}"] = check_page(verdict, facts, reader, name, markup)
        mails = monitor.mails()
        for mail in mails[mails_read:]:
            made[f"{morning} {mail['X-Reset-Monitor']}"] |= check_mail(verdict, facts, reader, mail)
        mails_read = len(mails)

    left_out = [
        f"{where}: LEFT OUT {claim}"
        for where, claims in expected.items()
        for claim in set(claims.split()) - made[where]
    ]
    if faults := [*verdict.faults.values(), *left_out]:
        pytest.fail("\n".join(faults), pytrace=False)


@in_both_languages
@pytest.mark.parametrize("name", REAL)
def test_all_that_is_said_about_real_prices_is_true(monitor, shared, name, language):
    assert_all_is_true(monitor, REAL[name](shared), language, EXPECTED[name])


@in_both_languages
@pytest.mark.parametrize("name", SIMULATED)
def test_all_that_is_said_about_a_simulated_market_is_true(monitor, name, language):
    assert_all_is_true(monitor, SIMULATED[name](), language, EXPECTED[name])


@pytest.fixture(scope="module")
def after_a_shift(tmp_path_factory):
    """E5's confirmed hour has been 17:00 since 17 February 2025, and no day is missing."""
    monitor = Monitor(tmp_path_factory.mktemp("shift"))
    scenario = replace(SIMULATED["shift"](), mornings=[date(2025, 3, 31)])
    (morning,) = replay(scenario, monitor, "en")
    return Facts(monitor, scenario, morning)


@pytest.mark.parametrize(
    ("language", "sentence", "fault"),
    [
        ("en", "The confirmed hour is 17:00, since 17 Feb 2025.", None),
        ("en", "The confirmed hour is 18:00, since 17 Feb 2025.", "FALSE confirmed_hour"),
        ("en", "The confirmed hour is 17:00, since 19 Feb 2025.", "FALSE confirmed_hour"),
        ("en", "The confirmed hour is 17:00.", "UNKNOWN"),
        ("en", "Best hour, 10 to 30 Mar 2025: 18:00.", None),
        ("en", "Best hour, 10 to 30 Mar 2025: 17:00.", "FALSE best_hour"),
        ("en", "Best hour, 10 to 30 Mar 2025: 18:00, no shift.", "FALSE no_shift"),
        ("en", "The best hour is 18:00.", "FALSE best_hour"),
        ("en", "The confirmed hour did not shift.", "FALSE chart_without_shift"),
        ("en", "It shifted from 17:00 to 11:00 on 17 Feb 2025.", "FALSE shift"),
        ("en", "Nothing has shifted.", "UNKNOWN"),
        ("en", "The law's 12:00 is the one to beat.", "FALSE law"),
        ("en", "Prices are missing for 3 days.", "FALSE size_of_the_holes"),
        ("en", "The computed hour is new.", "ANOTHER NAME"),
        ("de", "Die bestätigte Uhrzeit ist 17 Uhr, seit 17. Februar 2025.", None),
        ("de", "Die bestätigte Uhrzeit ist 7 Uhr, seit 17. Februar 2025.", "FALSE confirmed_hour"),
        ("de", "Am 3. März 2025 geschah nichts.", "FALSE period"),
    ],
)
def test_a_false_or_unknown_sentence_is_found(after_a_shift, language, sentence, fault):
    verdict, reader = Verdict(), Reader(language, after_a_shift.today)
    check_page(verdict, after_a_shift, reader, "index.html", f"<p>{sentence}</p>")
    found = list(verdict.faults.values())
    assert [fault in each for each in found] == [True] if fault else not found, found
