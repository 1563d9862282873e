"""The user's words: a TOML file becomes a checked `Spec`, or a message about what is wrong."""

from hdlgen.spec.spec import Spec
from hdlgen.spec.tables import Response, Stage
from hdlgen.spec.units import format_frequency

__all__ = ["Response", "Spec", "Stage", "format_frequency"]
