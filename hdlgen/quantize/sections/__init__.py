"""The searches for biquad coefficients of few signed digits: within a mask, or near a design."""

from hdlgen.quantize.sections.cascade import IntegerCascade, IntegerSection
from hdlgen.quantize.sections.likeness import Likeness
from hdlgen.quantize.sections.nearby import (
    Accept,
    exact_sections,
    leading_constant,
    round_allpass,
    round_sections,
)
from hdlgen.quantize.sections.search import search_sections

__all__ = [
    "Accept",
    "IntegerCascade",
    "IntegerSection",
    "Likeness",
    "exact_sections",
    "leading_constant",
    "round_allpass",
    "round_sections",
    "search_sections",
]
