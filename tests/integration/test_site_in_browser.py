"""The site, opened from its files in a real browser: `make browser-test`."""

import os

import pytest
from helpers import ROOT, chromium, wait_until
from sites import built

pytestmark = [
    pytest.mark.browser,
    pytest.mark.skipif(os.name != "posix", reason="uses POSIX users"),
]

LAPTOP, PHONE = 1300, 390
# Whatever has no size, or reaches beyond the screen without a box that scrolls it
MISFITS = """
const misfit = (element) => {
    const box = element.getBoundingClientRect();
    const scroller = element.closest(".text_html, .table-wrapper") ?? element;
    const outside = scroller.getBoundingClientRect().right > arguments[0];
    return box.width < 2 || box.height < 2 || element.naturalWidth === 0 || outside;
};
const shown = document.querySelectorAll("article :is(img, table, .formula svg)");
return [...shown].filter(misfit).map((element) => element.outerHTML.slice(0, 200));
"""


@pytest.fixture(scope="module")
def site(tmp_path_factory):
    return built(ROOT, tmp_path_factory.mktemp("built") / "site")


@pytest.fixture(scope="module")
def browser():
    with chromium() as chrome:
        yield chrome


def visit(browser, page, width, theme="light"):
    screen = {"width": width, "height": 850, "deviceScaleFactor": 1, "mobile": width == PHONE}
    browser.execute_cdp_cmd("Emulation.setDeviceMetricsOverride", screen)
    colours = {"features": [{"name": "prefers-color-scheme", "value": theme}]}
    browser.execute_cdp_cmd("Emulation.setEmulatedMedia", colours)
    browser.get(page.as_uri())


@pytest.mark.parametrize("width", [LAPTOP, PHONE])
def test_no_page_overflows_and_every_figure_table_and_formula_has_a_size(browser, site, width):
    pages = sorted(site.rglob("*.html"))
    assert len(pages) > 30
    for page in pages:
        visit(browser, page, width)
        assert browser.execute_script("return document.documentElement.scrollWidth") <= width, page
        assert browser.execute_script(MISFITS, width) == [], page


@pytest.mark.parametrize("theme", ["light", "dark"])
def test_marks_and_formulas_are_legible(browser, site, theme):
    visit(browser, site / "notebooks/2-tables.html", LAPTOP, theme)
    bold = browser.find_element("xpath", "//td[contains(., '*')]/strong")
    assert bold.value_of_css_property("font-weight") == "700"
    assert bold.value_of_css_property("color") == "rgba(0, 0, 0, 1)"
    cell = bold.find_element("xpath", "..")
    assert cell.value_of_css_property("background-color") == "rgba(217, 217, 217, 1)"
    ink = browser.execute_script("return getComputedStyle(document.body).color")
    assert (ink == "rgb(0, 0, 0)") == (theme == "light")
    visit(browser, site / "notebooks/1-variation-rate.html", LAPTOP, theme)
    parts = browser.find_elements("css selector", "div.formula :is(path, rect)")
    assert {part.value_of_css_property("fill") for part in parts} == {ink}


def test_on_a_phone_a_wide_table_scrolls_under_its_caption(browser, site):
    visit(browser, site / "notebooks/2-tables.html", PHONE)
    box = browser.find_elements("css selector", ".text_html")[1]
    browser.execute_script("arguments[0].scrollLeft = 10000", box)
    assert box.get_property("scrollLeft") > 300
    for selector in ("caption", "th:last-child"):
        place = box.find_element("css selector", selector).rect
        assert 0 <= place["x"] < place["x"] + place["width"] <= PHONE


def search(browser, site, query):
    """The hits, once the search has ended. Until then they move, and a click may miss them."""
    visit(browser, site / "index.html", LAPTOP)
    browser.find_element("name", "q").send_keys(f"{query}\n")
    summary = "//p[@class = 'search-summary'][contains(., 'found')]"
    wait_until(lambda: browser.find_elements("xpath", summary), 20)
    return browser.find_elements("css selector", "ul.search a")


def test_the_search_finds_a_page_and_a_name(browser, site):
    links = [hit.get_attribute("href") for hit in search(browser, site, "solow_polasky")]
    for wanted in ("docs/api.html", "reference.html#vrstudy.solow_polasky"):
        assert any(wanted in link for link in links)


@pytest.mark.parametrize(
    ("query", "page"),
    [("slack", "own-problems"), ("Mars", "9-launch-date"), ("Local-VR", "6-local-vr")],
)
def test_the_page_that_explains_a_word_is_among_the_first_three_hits(browser, site, query, page):
    hits = search(browser, site, query)[:3]
    assert any(f"/{page}.html" in hit.get_attribute("href") for hit in hits)


def test_a_command_has_a_copy_button_and_its_output_has_none(browser, site):
    visit(browser, site / "docs/comparing.html", LAPTOP)
    wait_until(lambda: browser.find_elements("css selector", ".highlight-sh .copybtn"), 20)
    assert browser.find_elements("css selector", ".highlight-output pre")
    assert not browser.find_elements("css selector", ".highlight-output .copybtn")


@pytest.mark.parametrize("width", [LAPTOP, PHONE])
def test_a_long_table_keeps_its_header_in_view(browser, site, width):
    visit(browser, site / "notebooks/2-tables.html", width)
    box = browser.find_element("css selector", "#table-2 .text_html")
    browser.execute_script("arguments[0].scrollTop = 10000", box)
    assert box.get_property("scrollTop") > 200
    assert box.find_element("tag name", "thead").rect["y"] == pytest.approx(box.rect["y"], abs=2)


@pytest.mark.parametrize(("query", "shown"), [("Table 3", "caption"), ("figure 5", "img")])
def test_the_first_search_result_is_the_table_or_figure_asked_for(browser, site, query, shown):
    search(browser, site, query)[0].click()
    wait_until(lambda: browser.find_elements("css selector", f":target {shown}"), 20)
    assert browser.current_url.endswith("#" + query.lower().replace(" ", "-"))


@pytest.mark.parametrize(
    ("page", "text", "heading"),
    [
        ("notebooks/4-claims.html", "Table 3", "Table 3"),
        ("notebooks/4-claims.html", "Figure 7", "Figure 7"),
        ("docs/api.html", "alternatives", "alternatives("),
        ("docs/api.html", "open_study", "vrstudy.notebook.study.open_study("),
    ],
)
def test_a_click_on_a_claim_or_a_name_leads_to_its_place(browser, site, page, text, heading):
    visit(browser, site / page, LAPTOP)
    link = browser.find_element("xpath", f"//td//a[. = '{text}']")
    browser.execute_script(
        "arguments[0].scrollIntoView({block: 'center', behavior: 'instant'})", link
    )
    link.click()
    wait_until(lambda: browser.find_elements("css selector", ":target"), 20)
    assert browser.find_element("css selector", ":target").text.startswith(heading)


# Scrolls each wide table to its end, and gives the text of the cells that stay in its first row.
STILL_IN_VIEW = """
const wide = (box) => box.scrollWidth > box.clientWidth + 20 && box.querySelector("td");
return [...document.querySelectorAll(".text_html, .table-wrapper")].filter(wide).map((box) => {
    const cells = [...box.querySelector("tbody tr").cells];
    const before = cells.map((cell) => cell.getBoundingClientRect().left);
    box.scrollLeft = 10000;
    const stays = (cell, i) => Math.abs(cell.getBoundingClientRect().left - before[i]) < 2;
    return cells.filter(stays).map((cell) => cell.textContent);
});
"""


def test_on_a_phone_the_row_labels_of_every_wide_table_stay_in_view(browser, site):
    labels = {}
    for page in [site / "index.html", *site.glob("notebooks/*.html"), *site.glob("docs/*.html")]:
        visit(browser, page, PHONE)
        labels[page.stem] = browser.execute_script(STILL_IN_VIEW)
        assert [] not in labels[page.stem], page
    assert ["OMNI1", "objective Δp"] in labels["2-tables"]
    assert ["Abstract, Table 3", "VR significantly improves decision Δp"] in labels["4-claims"]
