"""The tables and the explorer in JupyterLab, in a real browser: `make browser-test`."""

import contextlib
import json
import os
import shutil
import socket
import sys

import pytest
from helpers import ROOT, chromium, free_port, started, wait_until, with_our_python

from vrstudy.notebook.film import Film

pytestmark = [
    pytest.mark.browser,
    pytest.mark.skipif(os.name != "posix", reason="uses POSIX users and process groups"),
]

TO_THE_EXPLORER = """
const book = window.jupyterapp?.shell.currentWidget?.content;
if (book?.widgets?.length > 2) book.scrollToCell(book.widgets.at(-2), "end");
"""
NOTE_EACH_GENERATION = """
const readout = document.querySelector(".widget-readout");
window.seen = [];
new MutationObserver(() => seen.push(+readout.textContent)).observe(readout, {childList: true});
"""


@contextlib.contextmanager
def jupyterlab(folder):
    """A headless chromium, and the address of a JupyterLab that serves a copy of the notebooks."""
    shutil.copytree(ROOT / "notebooks", folder / "notebooks")
    port = free_port()
    server = (
        *(
            sys.executable,
            "-m",
            "jupyterlab",
            "--no-browser",
            "--allow-root",
            "--expose-app-in-browser",
        ),
        *(
            "--ip=127.0.0.1",
            f"--port={port}",
            "--IdentityProvider.token=t",
            "--LabApp.news_url=None",
        ),
        "--LabApp.check_for_updates_class=jupyterlab.NeverCheckForUpdate",
    )
    own = {f"JUPYTERLAB_{name}_DIR": str(folder / name) for name in ("SETTINGS", "WORKSPACES")}
    own["JUPYTER_DATA_DIR"] = str(folder / "data")  # where Jupyter notes which notebooks it trusts

    def listening():
        with socket.socket() as probe:
            return probe.connect_ex(("127.0.0.1", int(port))) == 0

    with started(*server, cwd=folder / "notebooks", env=with_our_python() | own):
        wait_until(listening)
        with chromium() as browser:
            yield browser, f"http://127.0.0.1:{port}/doc/tree"


def run_all(browser, address, name):
    browser.get(f"{address}/{name}?token=t")
    status = "return window.jupyterapp?.shell.currentWidget?.sessionContext?.kernelDisplayStatus"
    wait_until(lambda: browser.execute_script(status) == "idle")
    browser.set_script_timeout(300)
    browser.execute_script("return window.jupyterapp.commands.execute('notebook:run-all-cells')")


def test_the_tables_keep_their_marks_in_an_untrusted_notebook(tmp_path):
    with jupyterlab(tmp_path) as (browser, address):
        browser.get(f"{address}/2-tables.ipynb?token=t")
        widget = "window.jupyterapp?.shell.currentWidget"
        wait_until(lambda: browser.execute_script(f"return {widget}?.context?.isReady"))
        scroll = f"const book = {widget}.content; book.scrollToCell(book.widgets[8], 'start')"
        marked = "//td[contains(., '*') and contains(., 'e-0')]"
        wait_until(lambda: browser.execute_script(scroll) or browser.find_elements("xpath", marked))
        assert not browser.execute_script(f"return {widget}.content.widgets[8].model.trusted")
        cell = browser.find_elements("xpath", f"{marked}[strong]")[0]
        assert cell.value_of_css_property("background-color") == "rgba(217, 217, 217, 1)"
        assert cell.value_of_css_property("white-space") == "nowrap"
        bold = cell.find_element("tag name", "strong")
        assert bold.value_of_css_property("font-weight") == "700"


@pytest.mark.parametrize("width", [1300, 390])
def test_the_explorers_controls_change_its_picture(tmp_path, width):
    from selenium.webdriver import ActionChains, Keys
    from selenium.webdriver.support.select import Select

    film = Film("RPH3", "Local-VR", 1)
    with jupyterlab(tmp_path) as (browser, address):
        screen = {"width": width, "height": 1000, "deviceScaleFactor": 1, "mobile": False}
        browser.execute_cdp_cmd("Emulation.setDeviceMetricsOverride", screen)
        run_all(browser, address, "1-variation-rate.ipynb")
        browser.execute_script("window.jupyterapp.shell.collapseLeft()")

        def find(selector):
            return browser.find_elements("css selector", selector)

        def picture():
            return find("img.widget-image")[0].get_attribute("src")

        def png():  # empty if the picture is replaced meanwhile
            fetch = "return fetch(arguments[0]).then(r => r.bytes()).then(b => [...b], () => [])"
            return bytes(browser.execute_script(fetch, picture()))

        def wanted():
            return film.frame(int(text(".widget-readout")))

        def text(selector):
            return find(selector)[0].get_attribute("textContent")

        def choose(menu, name):
            Select(find(".widget-dropdown select")[menu]).select_by_visible_text(name)

        wait_until(lambda: browser.execute_script(TO_THE_EXPLORER) or find("img.widget-image"))
        for move in (
            lambda: find(".noUi-handle")[0].send_keys(Keys.HOME),
            lambda: choose(0, "RPH3"),
        ):
            before = picture()
            move()
            wait_until(lambda before=before: picture() != before)
        choose(1, "Local-VR")
        wait_until(lambda: "Computing Local-VR" in text(".widget-html-content"))
        browser.save_screenshot(tmp_path / "busy.png")
        wait_until(lambda: not text(".widget-html-content"))
        assert text(".widget-readout") == "0"

        before, button = picture(), find(".widget-play button")[0]
        button.click()
        wait_until(lambda: int(text(".widget-readout")) > 30 and picture() != before)
        browser.execute_script(NOTE_EACH_GENERATION)
        ActionChains(browser).click(find(".noUi-base")[0]).perform()  # the middle of the slider
        wait_until(lambda: int(text(".widget-readout")) > 140)
        seen = browser.execute_script("return window.seen")
        assert seen == sorted(seen)  # The slider never goes back.
        assert not set(seen) & set(range(90, 115))  # It has jumped over these generations.
        button.click()  # it has become the pause button
        wait_until(lambda: button.find_elements("css selector", ".fa-play"))
        wait_until(lambda: png() == wanted())  # drawing may lag the slider, but must catch up
        browser.save_screenshot(tmp_path / "paused.png")
        for part in find(".widget-image, .widget-dropdown, .widget-slider"):
            assert part.rect["x"] + part.rect["width"] <= width
        assert find("img.widget-image")[0].get_property("naturalWidth") == 720
        assert not [
            each.text for each in find("[data-mime-type*=stderr]") if "compiling" not in each.text
        ]


def test_the_saved_explorer_shows_its_picture_without_a_kernel(tmp_path):
    with jupyterlab(tmp_path) as (browser, address):
        current = "window.jupyterapp.shell.currentWidget"

        def visible(selector):
            browser.execute_script(TO_THE_EXPLORER)
            area = ".jp-OutputArea:has(.vrstudy-style)"
            found = browser.find_elements("css selector", f"{area} {selector}")
            return [each for each in found if each.is_displayed()]

        run_all(browser, address, "1-variation-rate.ipynb")
        wait_until(lambda: visible("img.widget-image"))
        assert len(visible("img")) == 1
        browser.execute_script(f"return {current}.context.save()")
        browser.execute_script(f"return {current}.sessionContext.shutdown()")
        saved = json.loads((tmp_path / "notebooks/1-variation-rate.ipynb").read_text("utf-8"))
        assert "widget-view" in str(saved["cells"][-2]["outputs"])

        browser.get(f"{address}/1-variation-rate.ipynb?token=t")
        outputs = "return document.querySelector('.jp-Notebook')?.textContent ?? ''"
        wait_until(lambda: visible("img") and "model not found" in browser.execute_script(outputs))
        browser.save_screenshot(tmp_path / "reopened.png")
        assert [image.get_property("naturalWidth") for image in visible("img")] == [720]
        assert "model not found" not in browser.find_element("css selector", ".jp-Notebook").text
