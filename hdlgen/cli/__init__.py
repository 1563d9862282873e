"""The `hdlgen` command: parse, call, print."""

from hdlgen.cli.entry import main

__all__ = ["main"]
