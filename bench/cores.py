"""The reference specs, and hdlgen's core for each."""

from functools import cache
from pathlib import Path

import hdlgen

SPECS = Path(__file__).with_name("specs")
STRUCTURES = (
    "cic_decimator_16",
    "cic_decimator_64",
    "cic_interpolator",
    "halfband",
    "fir",
    "ifir",
    "biquads",
)
WITH_CHAIN = (*STRUCTURES, "pdm_chain")


def spec_path(name: str) -> Path:
    return SPECS / f"{name}.toml"


@cache
def core_of(name: str) -> hdlgen.Core:
    return hdlgen.build(hdlgen.Spec.load(spec_path(name)))
