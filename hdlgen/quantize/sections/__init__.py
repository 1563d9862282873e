"""The search for biquad coefficients of few signed digits that meet a response."""

from hdlgen.quantize.sections.cascade import IntegerCascade, IntegerSection
from hdlgen.quantize.sections.search import search_sections

__all__ = ["IntegerCascade", "IntegerSection", "search_sections"]
