"""The datasheet and the notebook's view in headless Chromium."""

import re
import shutil
from contextlib import contextmanager

import pytest
from IPython.core.formatters import DisplayFormatter
from playwright.sync_api import sync_playwright

from tests.report.reading import sheet

_PATIENCE_MS = 120_000


@pytest.fixture(scope="module")
def browser():
    if not (path := shutil.which("chromium")):
        pytest.skip("Chromium is not installed")
    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=path)


@contextmanager
def opened(browser, html, folder):
    """Open `html` from a file, offline. It must ask for nothing else, and log nothing."""
    file, requests, messages = folder / "page.html", [], []
    file.write_text(html, encoding="utf-8")
    with browser.new_page(offline=True, viewport={"width": 1100, "height": 900}) as page:
        page.set_default_timeout(_PATIENCE_MS)
        page.on("request", lambda request: requests.append(request.url))
        page.on("console", lambda message: messages.append(message.text))
        page.on("pageerror", messages.append)
        page.goto(file.as_uri())
        yield page
    assert requests == [file.as_uri()]
    assert messages == []


@pytest.mark.parametrize("name", ["elliptic", "pdm chain"])
def test_every_plot_is_drawn_and_zooms_and_fits_on_paper(browser, name, tmp_path):
    shown = sheet(name)
    with opened(browser, shown.page, tmp_path) as page:
        page.wait_for_selector("body[data-drawn]")
        drawn = page.eval_on_selector_all(
            ".plot",
            """plots => plots.map(plot => [...plot.querySelectorAll(".scatterlayer .trace")]
                .filter(trace => trace.getBBox().width > 0).length)""",
        )
        assert drawn == [len(figure["data"]) for figure in shown.figures.values()]

        plot = page.locator(".plot").first
        area = plot.locator(".nsewdrag").bounding_box()
        page.mouse.move(area["x"] + area["width"] / 4, area["y"] + 20)
        page.mouse.down()
        page.mouse.move(area["x"] + area["width"] / 2, area["y"] + 120, steps=3)
        page.mouse.up()
        page.wait_for_function("document.querySelector('.plot').layout.xaxis.range[0] > 0")
        span = plot.evaluate("plot => plot.layout.xaxis.range")
        assert span == pytest.approx([125, 250], abs=2)

        page.emulate_media(media="print")
        page.wait_for_function(
            """[...document.querySelectorAll(".plot")].every(plot =>
                Math.abs(plot.querySelector("svg").clientWidth - plot.clientWidth) < 2)"""
        )


def test_every_table_fits_a_phone(browser, tmp_path):
    with opened(browser, sheet("elliptic").text, tmp_path) as page:
        page.set_viewport_size({"width": 390, "height": 800})
        hidden = "tables => tables.map(table => table.scrollWidth - table.clientWidth)"
        assert set(page.eval_on_selector_all(".table", hidden)) == {0}


def test_ipython_finds_a_line_of_text_and_light_html():
    core = sheet("pdm chain").core
    formats, _ = DisplayFormatter().format(core)
    cells = core.manifest.cost.cells
    start = f"<Core dut: cic down 4, fir down 2; 1 kHz to 125 Hz; about {cells} cells"
    assert formats["text/plain"].startswith(start)
    assert len(formats["text/html"]) < 150_000
    assert not re.search(r"<script|\bid=|https?:", formats["text/html"])


def test_cores_in_a_notebook_are_drawn_and_leave_its_style_alone(browser, tmp_path):
    host = "<h1>a</h1><h3>b</h3><p>c</p><table><tr><th>d<td>e</table><pre>f</pre><p class=box>g"
    styles = """() => [document.body, ...document.querySelectorAll("#host *")].map(each => {
        const style = getComputedStyle(each);
        return [...style].filter(key => !/height|block-size|origin/.test(key))
            .map(key => style.getPropertyValue(key)).join();
    })"""
    cards = [sheet(name).core._repr_html_() for name in ("pdm chain", "pdm chain", "delta form")]
    notebook = f'<!DOCTYPE html><meta charset="utf-8"><div id="host">{host}</div>'
    with opened(browser, notebook, tmp_path) as page:
        before = page.evaluate(styles)
        for card in cards:
            page.evaluate("card => document.body.insertAdjacentHTML('beforeend', card)", card)
        assert page.evaluate(styles) == before
        decoded = "images => Promise.all(images.map(each => each.decode().then(() => each.width)))"
        assert page.eval_on_selector_all("img", decoded) == [860] * 3
        assert page.get_by_text("attenuation").count() == 3
