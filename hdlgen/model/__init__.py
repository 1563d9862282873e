"""The golden model: a fixed filter on integers, exact at any width, in chunks of any size."""

from hdlgen.model.chain import Chain
from hdlgen.model.ports import Stream, input_range

__all__ = ["Chain", "Stream", "input_range"]
