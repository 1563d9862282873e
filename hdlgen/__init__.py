"""From a filter specification to small, fast, verified Verilog."""

from importlib import import_module
from typing import TYPE_CHECKING

from hdlgen.errors import HdlgenError, InputError, UnmetError

if TYPE_CHECKING:
    from hdlgen.core import Core, build, explore
    from hdlgen.spec import Spec

__all__ = ["Core", "HdlgenError", "InputError", "Spec", "UnmetError", "build", "explore"]

# Imported on first use, so that the command line starts at once.
_MODULES = {"Core": "core", "build": "core", "explore": "core", "Spec": "spec"}


def __getattr__(name: str) -> object:
    if name not in _MODULES:
        raise AttributeError(f"module 'hdlgen' has no attribute {name!r}")
    return getattr(import_module(f"hdlgen.{_MODULES[name]}"), name)


def __dir__() -> list[str]:
    return sorted({*globals(), *__all__})
