"""The site in headless Chromium, in English and in German."""

import re
import shutil
import threading
from functools import partial
from http.server import SimpleHTTPRequestHandler, ThreadingHTTPServer
from pathlib import Path
from urllib.parse import urlsplit
from urllib.request import url2pathname

import pytest
import sites
from axe_playwright_python.sync_playwright import Axe
from conftest import need
from german import GermanMonitor
from markets import towns
from playwright.sync_api import sync_playwright
from rig import ONE_WATCH, Monitor

pytestmark = pytest.mark.slow


def local_markets(monitor):
    monitor.configure(ONE_WATCH, "[analysis]\nwindow_days = 7\n")
    stations = [each._replace(brand="TotalEnergies") for each in towns.STATIONS]
    towns.write_list(monitor.archive, stations)
    monitor("ingest", towns.write_prices(monitor.archive, "2026-02-01", "2026-02-06"))
    monitor("site", "--now", "2026-02-07T08:00")
    return monitor


STATES = (
    local_markets,
    sites.crossing_the_rule,
    sites.three_noisy_weeks,
    sites.constant_prices,
    sites.too_few_days,
    sites.nothing_stored,
)
PHONE, DESKTOP = {"width": 360, "height": 740}, {"width": 1280, "height": 800}
OFFLINE = ("--disable-background-networking", "--disable-component-update", "--disable-sync")
TARGETS = """() => [...document.querySelectorAll('[href], [src], [srcset]')]
    .map(each => new URL(each.href || each.src || each.srcset, location).href)"""
IS_TOO_WIDE = "document.documentElement.scrollWidth > document.documentElement.clientWidth"
SCROLLING_TABLES = """() => [...document.querySelectorAll('.scroll')]
    .filter(each => each.scrollWidth > each.clientWidth).map(each => each.innerText.slice(0, 50))"""
UNFOLD = "document.querySelectorAll('details').forEach(each => each.open = true)"
HALF_EMPTY_ROWS = """() => [...document.querySelectorAll('.charts')]
    .filter(each => each.children.length % 2).map(each => each.innerText.slice(0, 50))"""
CUT_LABELS = """() => {
    const picture = document.documentElement.getBoundingClientRect();
    return [...document.querySelectorAll('text')].filter(label => {
        const box = label.getBoundingClientRect();
        return box.left < picture.left - 1 || box.right > picture.right + 1;
    }).map(label => label.textContent);
}"""
WORDS = {
    "en": {
        "interval": "between {low:.3f} and {high:.3f} ct/l",
        "links": ["Skip to the content", "Reset-hour monitor", "Now", "History"],
    },
    "de": {
        "interval": "zwischen {low:.3f} und {high:.3f} ct/l",
        "links": ["Zum Inhalt springen", "Reset-Hour-Monitor", "Aktuell", "Verlauf"],
    },
}


@pytest.fixture(scope="module")
def browser():
    path = shutil.which("chromium") or shutil.which("chromium-browser")
    need(path, "Chromium")
    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=path, args=["--disable-gpu", *OFFLINE])


@pytest.fixture(scope="module", params=["en", "de"])
def language(request):
    return request.param


@pytest.fixture(scope="module")
def built(browser, language, tmp_path_factory):
    installation = {"en": Monitor, "de": GermanMonitor}[language]
    return {state: state(installation(tmp_path_factory.mktemp(state.__name__))) for state in STATES}


@pytest.fixture
def page(browser):
    """Fails the test on any console error, dialog or failed request."""
    complaints = []
    with browser.new_context(viewport=PHONE) as context:
        page = context.new_page()
        page.on("console", lambda line: line.type == "error" and complaints.append(line.text))
        for event in ("pageerror", "dialog", "requestfailed"):
            page.on(event, lambda what: complaints.append(what))
        yield page
    assert complaints == []


def one_of_each_kind(site):
    weeks = sorted(site.glob("weeks/*-W*.html"))
    return sorted(set(site.rglob("*.html")) - set(weeks[1:-1]))


def in_english_notation(text, language):
    """German numbers and hours as the English pages write them."""
    if language == "en":
        return text
    text = re.sub(r"(\d+) bis (?=\d+ Uhr)", r"\1 Uhr to ", text)
    text = re.sub(r"(\d+) Uhr", lambda hour: f"{hour[1]:0>2}:00", text)
    return text.translate(str.maketrans(",.", ".,"))


@pytest.mark.parametrize("state", STATES)
def test_every_link_resolves_and_no_page_scrolls_sideways_on_a_phone(page, built, state):
    site, anchors, targets = built[state].site, {}, set()
    for path in site.rglob("*.html"):
        page.goto(path.as_uri())
        assert not page.evaluate(IS_TOO_WIDE), path
        assert page.evaluate("[...document.images].every(image => image.naturalWidth)"), path
        assert page.locator("script").count() == 0
        assert "Tankerkönig" in page.inner_text("footer")
        anchors[path] = page.evaluate("[...document.querySelectorAll('[id]')].map(e => e.id)")
        targets |= set(page.evaluate(TARGETS)) - {"data:,", "https://arxiv.org/abs/2603.18920"}
    linked = set()
    for target in map(urlsplit, targets):
        path = Path(url2pathname(target.path))
        assert target.scheme == "file", target
        assert not target.fragment or target.fragment in anchors[path], target
        linked.add(path)
    assert linked == {path for path in site.rglob("[!.]*") if path.is_file()}


@pytest.mark.parametrize("state", [sites.crossing_the_rule, sites.three_noisy_weeks])
def test_on_a_desktop_no_table_scrolls_and_no_row_is_half_empty(page, built, state):
    page.set_viewport_size(DESKTOP)
    for path in one_of_each_kind(built[state].site):
        page.goto(path.as_uri())
        page.evaluate(UNFOLD)
        assert page.evaluate(SCROLLING_TABLES) == [], path
        assert page.evaluate(HALF_EMPTY_ROWS) == [], path


def test_on_a_phone_a_scrolled_table_keeps_each_rows_name_and_date(page, built):
    page.goto((built[sites.crossing_the_rule].site / "history/e5.html").as_uri())
    assert page.locator("#weeks").evaluate("table => (table.scrollLeft = 999, table.scrollLeft)")
    name = page.locator("#weeks tbody th").first
    assert re.search(r"17.*26\.? Apr", name.inner_text(), re.DOTALL)
    box = name.bounding_box()
    assert 0 < box["x"] < box["x"] + box["width"] < PHONE["width"] / 2


@pytest.mark.parametrize("state", [sites.crossing_the_rule, local_markets])
def test_no_label_runs_out_of_its_chart(page, built, state):
    charts = list(built[state].site.rglob("*.svg"))
    assert charts
    for path in charts:
        page.goto(path.as_uri())
        assert page.evaluate(CUT_LABELS) == [], path


@pytest.mark.parametrize(
    ("state", "scheme", "viewport"),
    [
        (sites.crossing_the_rule, "light", PHONE),
        (sites.crossing_the_rule, "dark", DESKTOP),
        (sites.too_few_days, "light", DESKTOP),
    ],
)
def test_axe_finds_nothing_serious(page, built, state, scheme, viewport):
    page.emulate_media(color_scheme=scheme)
    page.set_viewport_size(viewport)
    for path in one_of_each_kind(built[state].site):
        page.goto(path.as_uri())
        # Preloading makes axe itself request the style sheet, which file:// forbids.
        findings = Axe().run(page, options={"preload": False}).response["violations"]
        assert [each for each in findings if each["impact"] in ("serious", "critical")] == [], path


@pytest.mark.parametrize("state", [sites.crossing_the_rule, sites.three_noisy_weeks])
def test_the_numbers_on_the_pages_are_those_of_result_json(page, built, language, state):
    site, result = built[state].site, built[state].json("result")
    free = result["baseline"] or result
    near_best = free["near_best_hours"]
    expected = [
        f"{free['optimal_hour']:02}:00",
        f"{free['saving_ct']:.3f} ",
        f"{near_best[0]:02}:00 to",
        f"{result['optimal_hour']:02}:00",
        f"{min(result['lambda']):.2f}",
        f"{result['week']['pattern']['range_ct']:.1f} ct/l",
    ]

    def text_in(selector):
        return in_english_notation(page.inner_text(selector), language)

    for path in (site / "index.html", max(site.glob("weeks/*-W*.html")), site / "watch/e5.html"):
        page.goto(path.as_uri())
        assert [each for each in expected if each not in text_in(".points")] == []
    page.evaluate(UNFOLD)
    low, high = result["saving_interval_ct"]
    assert WORDS[language]["interval"].format(low=low, high=high) in text_in("#certainty")

    def rows(table):
        texts = page.locator(f"#{table} tbody tr").all_inner_texts()
        return [in_english_notation(row, language).split("\t") for row in texts]

    assert [row[:4] for row in rows("ranking")] == [
        [f"{e['hour']:02}:00", f"{e['price_ct']:.3f}", f"{e['saving_ct']:z.3f}", str(e["blocks"])]
        for e in result["ranking"]
    ]
    if free is result:  # The baseline's is on the page on the legal hour.
        assert [row[1:3] for row in rows("sensitivity")[1:]] == [
            [f"{case['optimal_hour']:02}:00", f"{case['saving_ct']:.3f}"]
            for case in free["sensitivity"]
        ]
    assert [row[1:3] for row in rows("hourly")] == [
        [f"{price:.4f}", f"{share:.3f}"]
        for price, share in zip(result["prices"], result["lambda"], strict=True)
    ]


@pytest.mark.parametrize(
    "state", [sites.crossing_the_rule, sites.three_noisy_weeks, sites.constant_prices]
)
def test_the_first_screen_has_the_answers_and_the_start_of_the_chart_in_few_words(
    page, built, state
):
    page.set_viewport_size(DESKTOP)
    page.goto((built[state].site / "index.html").as_uri())
    # Constant prices confirm no hour.
    assert page.locator(".points > div").count() == (2 if state is sites.constant_prices else 3)
    chart = page.locator("figure img").first.bounding_box()
    assert chart["y"] + chart["height"] / 2 <= DESKTOP["height"]
    text, title = page.inner_text("main"), page.locator("figcaption").first.inner_text()
    assert len(text.partition(title)[0].split()) <= 130
    assert len(text.split()) <= 400


@pytest.mark.parametrize(
    ("name", "table"),
    [
        ("index", "overview"),
        ("history/e5", "weeks"),
        ("history/e5", "years"),
        ("weeks/2026-W08", "sensitivity"),
    ],
)
def test_on_a_phone_a_tables_best_hour_is_in_view(page, built, language, name, table):
    page.goto((built[sites.crossing_the_rule].site / f"{name}.html").as_uri())
    cell = page.locator(f"#{table} tbody td").first
    assert re.fullmatch(r"\d\d:00", in_english_notation(cell.inner_text(), language))
    box = cell.bounding_box()
    assert box["x"] + box["width"] <= PHONE["width"]


def test_markup_in_a_watchs_title_stays_text(page, built):
    site = built[sites.crossing_the_rule].site
    for name in ("index.html", "events.html", "method.html", "downloads.html"):
        page.goto((site / name).as_uri())
        assert sites.MARKUP in page.inner_text("main")
        assert page.locator("img[src=x]").count() == 0


def test_the_site_works_by_keyboard_under_a_sub_path(page, built, language):
    folder = built[sites.three_noisy_weeks].folder
    handler = partial(SimpleHTTPRequestHandler, directory=folder)
    with ThreadingHTTPServer(("127.0.0.1", 0), handler) as server:
        threading.Thread(target=server.serve_forever, daemon=True).start()
        base, asked = f"http://127.0.0.1:{server.server_port}/state/site/", []
        page.on("request", lambda request: asked.append(request.url))
        page.goto(base + "watch/e5.html")
        reached = []
        for _ in range(4):
            page.keyboard.press("Tab")
            reached.append(page.evaluate("document.activeElement.textContent"))
        with page.expect_navigation():
            page.keyboard.press("Enter")
        server.shutdown()
    assert reached == WORDS[language]["links"]
    assert page.url == base + "history/e5.html"
    assert all(url.startswith(base) for url in asked)
