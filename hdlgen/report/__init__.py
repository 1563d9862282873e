"""The HTML report of a core."""

from hdlgen.report.page import render

__all__ = ["render"]
