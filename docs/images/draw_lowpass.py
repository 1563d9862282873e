"""Redraw lowpass.png: the report's magnitude plot for the README's spec. It needs Chromium."""

import re
import shutil
import sys
import tomllib
from pathlib import Path

from playwright.sync_api import sync_playwright

import hdlgen
from hdlgen.report import render

HERE = Path(__file__).parent


def main() -> None:
    if not (chromium := shutil.which("chromium")):
        sys.exit("chromium is not installed")
    readme = (HERE.parents[1] / "README.md").read_text(encoding="utf-8")
    if not (spec := re.search(r"^# lowpass\.toml\n(.*?)^```", readme, re.MULTILINE | re.DOTALL)):
        sys.exit("README.md has no block that starts with `# lowpass.toml`")
    core = hdlgen.build(hdlgen.Spec.parse(tomllib.loads(spec[1]), "lowpass"))
    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=chromium, args=["--disable-lcd-text"])
        page = browser.new_page(viewport={"width": 860, "height": 900})
        page.set_content(render(core.manifest))
        page.wait_for_selector("body[data-drawn]")
        page.locator(".plot").first.screenshot(path=HERE / "lowpass.png")


if __name__ == "__main__":
    main()
