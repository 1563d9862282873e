"""Cores of every kind of node, and their datasheets as a reader's program would see them."""

import json
import re
from functools import cache
from html import unescape

import numpy as np

from hdlgen.report import render
from tests import programmable
from tests.building import build, cic, table
from tests.catalogue import NESTED, SPECS

_CATALOGUE = SPECS | NESTED
CORES = {
    name: _CATALOGUE[name]
    for name in (
        "fir 5/3",
        "fir 2/3",
        "half-band interpolator",
        "ifir",
        "cic decimator",
        "cic interpolator",
        "sharpened cic decimator",
        "elliptic",
        "high-pass butterworth",
        "delta form",
        "pair",
        "pair decimator",
        "pair interpolator",
        "masking",
        "pdm chain",
        "rational chain",
    )
} | {
    "programmable": programmable.SPECS["between decimators"],
    "wide": table(cic(5, decimate=32), bits=(44, 32)),
    "stereo": table(cic(2, decimate=3), channels=2, hardware={"backpressure": False}),
}
_UNITS = {"G": 1e9, "M": 1e6, "k": 1e3, "": 1, "m": 1e-3, "µ": 1e-6, "n": 1e-9}


class Sheet:
    def __init__(self, core):
        self.core, self.spec, self.manifest = core, core.spec, core.manifest
        self.rate = float(self.spec.input.rate * self.spec.up)
        self.page = render(core.manifest)
        body = self.page.partition("</main>")[0]
        self.text = re.sub(r"<script.*?</script>", "", body, flags=re.S)
        found = r"<figure>\n<h3>(.*?)</h3>.*?json\">(.*?)</script>\n<figcaption>(.*?)<"
        figures = re.findall(found, body, re.S)
        self.figures = {title: json.loads(data) for title, data, _ in figures}
        self.captions = {title: caption for title, _, caption in figures}

    def curve(self, title, name="quantized"):
        traces = [trace for trace in self.figures[title]["data"] if trace["name"] == name]
        return [np.array([value for trace in traces for value in trace[key]]) for key in "xy"]

    def rows(self, start=""):
        """Return the cells of each row after `start`, by the row's label."""
        rows = re.findall(r"<tr>(.*?)</tr>", self.text[self.text.index(start) :])
        cells = (re.findall(r"<t[hd]>(.*?)</t[hd]>", row) for row in rows)
        plain = ([unescape(re.sub("<.*?>", "", cell)) for cell in row] for row in cells)
        return {label: values for label, *values in plain}


@cache
def sheet(name):
    return Sheet(build(CORES[name]))


def numbers(text):
    """Return the numbers in `text`, with hertz and seconds freed of their prefixes."""
    found = re.findall(r"(-?\d+(?:\.\d+)?(?:e-\d+)?)(?: ([GMkmµn]?)(?:Hz|s)\b)?", text)
    return [float(number) * _UNITS[prefix] for number, prefix in found]
