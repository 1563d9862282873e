"""A beat as one word, in which the ports that carry data lie side by side.

An input's word is `tdata`, with any `ratio` above it. An output's is `tdata`, then any `tuser`,
then any `tlast`.
"""

import numpy as np

from hdlgen.files import Samples
from hdlgen.manifest import Manifest
from hdlgen.ports import port_width, ports_of
from hdlgen.spec import Spec
from hdlgen.verify.run import Run


def word_ports(manifest: Manifest) -> tuple[dict[str, int], dict[str, int]]:
    """Return the widths of the ports that make up an input's word and an output's, lowest first."""
    ports = [
        port
        for port in ports_of(manifest)
        if not port.name.endswith(("clk", "rst", "valid", "ready"))
    ]
    return (
        {port.name: port.width for port in ports if not port.is_output},
        {port.name: port.width for port in ports if port.is_output},
    )


def instance(manifest: Manifest, reset: str = "rst") -> str:
    """Return the Verilog that joins a core to the `valid`, `ready` and `word` of `s_` and `m_`."""
    pins = [".clk(clk)", f".rst({reset})"]
    for side, widths in zip("sm", word_ports(manifest), strict=True):
        pins.append(f".{side}_axis_tvalid({side}_valid)")
        if side == "s" or manifest.spec.hardware.backpressure:
            pins.append(f".{side}_axis_tready({side}_ready)")
        low = 0
        for port, bits in widths.items():
            pins.append(f".{port}({side}_word[{low + bits - 1}:{low}])")
            low += bits
    connections = ",\n    ".join(pins)
    return f"  {manifest.spec.name} core (\n    {connections}\n  );"


def offered_words(spec: Spec, run: Run, rng: np.random.Generator) -> Samples:
    """Return a run's inputs, with junk in their padding."""
    bits = spec.input.bits
    junk = rng.integers(1 << port_width(bits) - bits, size=len(run.samples))
    words = junk << bits | run.samples % (1 << bits)
    if run.ratios is None:
        return words
    return run.ratios.astype(object) << port_width(bits) | words.astype(object)


def expected_words(spec: Spec, run: Run) -> Samples:
    width = port_width(spec.output.bits)
    bands = (run.expected % (1 << width)).T
    words = bands[0]
    if spec.output.complement:
        words = bands[1].astype(object) << width | words.astype(object)
    if (channels := spec.input.channels) > 1:
        last = np.arange(len(words)) % channels == channels - 1
        words = words + (last.astype(object) << width * len(bands))
    return words


def decoded(spec: Spec, word: int) -> Samples:
    """Return the sample in an output's word, beside its complement if it has one."""
    width = port_width(spec.output.bits)
    bands = np.array([word >> shift & (1 << width) - 1 for shift in (0, width)])
    bands -= bands >> width - 1 << width
    return bands if spec.output.complement else bands[0]
