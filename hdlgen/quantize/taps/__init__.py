"""The search for symmetric integer taps that meet a mask in the least hardware."""

from hdlgen.quantize.taps.contest import IntegerTaps
from hdlgen.quantize.taps.search import search_taps

__all__ = ["IntegerTaps", "search_taps"]
