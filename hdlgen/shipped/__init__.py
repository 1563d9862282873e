"""The files that hdlgen hands to its users as they are."""

from pathlib import Path

SCHEMA = Path(__file__).with_name("hdlgen.schema.json")
STARTER = Path(__file__).with_name("starter.toml")
