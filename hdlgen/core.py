"""A finished core, as Python programs use it."""

from collections.abc import Iterator
from concurrent.futures import Executor
from contextlib import contextmanager, suppress
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import ArrayLike, NDArray

from hdlgen.errors import InputError, UnmetError
from hdlgen.files import write_files
from hdlgen.manifest import Manifest
from hdlgen.model import Stream
from hdlgen.progress import announce
from hdlgen.spec import Spec, format_frequency
from hdlgen.summary import describe_cost, outline, verilog_header

if TYPE_CHECKING:
    from amaranth.lib.wiring import Component

# From this rate in hertz up, edges below 1 Hz were likely meant as fractions of it.
_HIGH_RATE = 1000


class Core:
    """A quantized filter with its model and its hardware. Get one from `build` or `Core.load`."""

    def __init__(self, manifest: Manifest) -> None:
        self.manifest = manifest

    def __repr__(self) -> str:
        spec = self.spec
        rates = f"{format_frequency(spec.input.rate)} to {format_frequency(spec.output.rate)}"
        return f"<Core {spec.name}: {outline(spec)}; {rates}; {describe_cost(self.manifest.cost)}>"

    def _repr_html_(self) -> str:
        """Return what Jupyter shows: the figures, the response and the block diagram."""
        from hdlgen.report import render_card

        return render_card(self.manifest)

    @classmethod
    def load(cls, path: str | Path) -> "Core":
        """Read the manifest `NAME.json` that `save` wrote. Nothing is searched again."""
        return cls(Manifest.load(Path(path)))

    @property
    def spec(self) -> Spec:
        return self.manifest.spec

    def run(self, samples: ArrayLike, ratio: ArrayLike | None = None) -> NDArray[np.int64]:
        """Return the output port's integers for the input port's, from reset.

        Several channels are the columns of (n, channels). A complement's are further columns.
        `ratio` is that of a programmable CIC, for all rows or for each; by default the highest.
        """
        return self.stream().push(samples, ratio)

    def stream(self) -> Stream:
        """Return the model at reset. Its `push` is `run` that keeps its state between chunks."""
        port = self.spec.input
        return Stream(self.manifest.outputs, port.format, port.bits, port.channels)

    def component(self) -> "Component":
        """Return the hardware as a new Amaranth component, with the streams `i` and `o`."""
        from hdlgen.hardware import FilterCore

        return FilterCore(self.spec, self.manifest.stages, self.manifest.folding)

    def verilog(self) -> str:
        """Return the text of `NAME.v`."""
        from hdlgen.hardware import to_verilog

        manifest = self.manifest
        return to_verilog(self.spec, manifest.stages, manifest.folding, verilog_header(manifest))

    def save(self, folder: str | Path) -> list[Path]:
        """Write the Verilog, manifest, impulse response and report, and return their paths."""
        from hdlgen.report import render

        manifest, name = self.manifest, self.spec.name
        announce("writing the Verilog")
        impulses = [manifest.impulse(output) for output in range(len(manifest.outputs))]
        contents = {
            f"{name}.v": self.verilog(),
            f"{name}.json": manifest.to_json(),
            f"{name}.html": render(manifest, impulses[0]),
        }
        for band, impulse in zip(("", ".complement"), impulses, strict=False):
            taps = impulse.tolist()
            contents[f"{name}{band}.impulse.txt"] = "".join(f"{tap!r}\n" for tap in taps)
        write_files(Path(folder), contents)
        if not self.spec.output.complement:
            with suppress(OSError):
                Path(folder, f"{name}.complement.impulse.txt").unlink()
        return [Path(folder, file) for file in contents]


def build(spec: Spec, executor: Executor | None = None) -> Core:
    """Design and quantize the filter that `spec` asks for; raise `UnmetError` if none meets it.

    If it states no stages, this is the first core of `explore`, whose spec has those chosen.
    """
    from hdlgen.compile import compile_spec

    _check_is_spec(spec, "build")
    if not spec.stages:
        return explore(spec, executor)[0]
    with _doubting_edges(spec):
        return Core(compile_spec(spec))


def explore(spec: Spec, executor: Executor | None = None) -> list[Core]:
    """Return cores that meet `spec`, each with its stages stated in its spec.

    Those that reach the clock come first, and the cheapest of them.
    Stages that `spec` states are among them if they meet it, as the core whose spec is `spec`.
    Each design is a job for `executor`, or else for local processes; the result is the same.
    """
    from hdlgen import choose
    from hdlgen.workers import running

    _check_is_spec(spec, "explore")
    if not spec.response:
        raise InputError(
            f"{spec.source}: has no [response], so there is nothing to choose other stages by.\n"
            "Add one with passband, stopband, ripple and attenuation."
        )
    with _doubting_edges(spec), running(executor) as pool:
        if spec.stages:
            return [Core(each) for each in _among_others(spec, pool)]
        found = choose.explore(spec, pool)
    return [Core(each) for each in (choose.with_runner_up(found), *found[1:])]


def _check_is_spec(spec: object, function: str) -> None:
    if not isinstance(spec, Spec):
        raise InputError(
            f"{function} takes a Spec, and was given a {type(spec).__name__}.\n"
            "Make one with Spec.load(path) from a file, or Spec.parse(table) from a dictionary."
        )


@contextmanager
def _doubting_edges(spec: Spec) -> Iterator[None]:
    """Add a line to an `UnmetError` of the block, if the band edges look normalized."""
    try:
        yield
    except UnmetError as error:
        edges = (*spec.response.passband, *spec.response.stopband) if spec.response else ()
        if not edges or max(edges) >= 1 or spec.input.rate < _HIGH_RATE:
            raise
        raise UnmetError(
            f"{error}\nBand edges are in hertz, not fractions of the rate: "
            f"these end at {format_frequency(max(edges))}."
        ) from None


def _among_others(spec: Spec, pool: Executor) -> list[Manifest]:
    """Return the cores of the stated stages and of chosen ones. Either kind may miss the spec."""
    from hdlgen import choose
    from hdlgen.choose.search import rank
    from hdlgen.compile import compile_spec

    job, own = pool.submit(compile_spec, spec), []
    try:
        others = choose.explore(replace(spec, stages=()), pool)
    except UnmetError:
        return [job.result()]
    announce("designing the stated stages")
    with suppress(UnmetError):
        own = [job.result()]
        others = [each for each in others if each.spec.stages != spec.stages]
    return sorted(own + others, key=rank)
