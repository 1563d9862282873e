"""A core's datasheet, as an HTML file and in a notebook."""

from hdlgen.report.notebook import render_card
from hdlgen.report.page import render

__all__ = ["render", "render_card"]
