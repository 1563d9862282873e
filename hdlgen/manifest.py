"""The record of a core: all that is needed to make the same one again, and what it achieves."""

import hashlib
import json
import math
from dataclasses import asdict, dataclass
from pathlib import Path
from typing import Any

import numpy as np
from pydantic import TypeAdapter, ValidationError

from hdlgen import limits
from hdlgen.blocks.folding import Folding
from hdlgen.blocks.impulse import Path as Response
from hdlgen.blocks.impulse import without_tail
from hdlgen.blocks.linear import Floats, Linear, is_recursive, time_constants
from hdlgen.blocks.nodes import Node
from hdlgen.blocks.spectrum import finite_length
from hdlgen.blocks.stage import FixedStage
from hdlgen.blocks.tolerance import Tolerance
from hdlgen.blocks.widths import widths
from hdlgen.errors import InputError
from hdlgen.files.text import open_text
from hdlgen.spec import Spec

FORMAT = 1


@dataclass(frozen=True)
class Achieved:
    """The response in dB, or None where the spec asks for none, and the rounding error in LSB.

    `clock` is an estimate of the fastest that the core can take, in hertz.
    """

    ripple: float | None
    attenuation: float | None
    gain: float | None
    noise: float
    worst_error: float
    clock: float
    tolerances: tuple[Tolerance, ...] = ()


@dataclass(frozen=True)
class Cost:
    """`cells` estimates what `hdlgen synth` measures on the spec's target. `multiplications` are
    the products of a sample and a coefficient in a second, by multipliers or by adders."""

    adders: int
    multipliers: int
    rams: int
    cells: int
    multiplications: int


@dataclass(frozen=True)
class RunnerUp:
    """The next cheapest stages, where hdlgen chose them."""

    stages: str
    cost: Cost


@dataclass(frozen=True)
class _Figures:
    """`latency` is in clocks, as is the `clearing` after a reset, and `group_delay` in seconds.

    `notes` are warnings and advice for the user.
    """

    achieved: Achieved
    cost: Cost
    latency: int
    clearing: int
    group_delay: float
    notes: tuple[str, ...]
    stages: tuple[FixedStage, ...]
    folding: Folding
    runner_up: RunnerUp | None


@dataclass(frozen=True)
class Manifest(_Figures):
    spec: Spec

    @property
    def nodes(self) -> list[Node]:
        return [node for stage in self.stages for node in stage.nodes]

    @property
    def outputs(self) -> list[list[Node]]:
        """The nodes that lead to each output: the main one, then the complement if there is one."""
        *earlier, last = self.stages
        shared = [node for stage in earlier for node in stage.nodes]
        return [shared + list(nodes) for nodes in (last.nodes, last.complement) if nodes]

    @property
    def ideal(self) -> list[Linear]:
        return [part for stage in self.stages for part in stage.ideal]

    @property
    def quantized(self) -> list[Linear]:
        return [node.linear() for node in self.nodes]

    def impulse(self, output: int = 0) -> Floats:
        """Return the quantized `h` of one of the `outputs`, as `scipy.signal.upfirdn` takes it."""
        chain = [node.linear() for node in self.outputs[output]]
        h = impulse_of(self.spec, chain)
        return h[: limits.IMPULSE_SAMPLES] if is_recursive(chain) else h

    def to_json(self) -> str:
        table = asdict(self) | {"spec": self.spec.to_table()}
        table = {"format": FORMAT, "spec": table.pop("spec"), **table}
        for _, owner, key, width in widths(self.stages, table["stages"], "stages"):
            owner[key] = width
        return _layout(table | {"checksum": _checksum(table)}) + "\n"

    @classmethod
    def load(cls, path: Path) -> "Manifest":
        with open_text(path) as file:
            text = file.read(limits.MANIFEST_BYTES + 1)
        if len(text) > limits.MANIFEST_BYTES:
            raise InputError(
                f"{path}: is over {limits.MANIFEST_BYTES // 10**6} MB, too large for a "
                f"manifest.\n{_AGAIN}"
            )
        try:
            table = json.loads(text)
        except (ValueError, RecursionError) as error:
            raise InputError(f"{path}: is not valid JSON: {error}.\n{_AGAIN}") from None
        if not isinstance(table, dict) or type(table.get("format")) is not int:
            raise InputError(f"{path}: is not a manifest: it has no `format` number.\n{_AGAIN}")
        if table["format"] != FORMAT:
            raise InputError(
                f"{path}: has format {table['format']}, and this hdlgen reads format {FORMAT}.\n"
                "Upgrade hdlgen."
            )
        if missing := [
            key for key in ("spec", "stages", "folding", "checksum") if key not in table
        ]:
            raise InputError(f"{path}: has no `{missing[0]}`.\n{_AGAIN}")
        spec = Spec.parse(table["spec"], path.stem, source=str(path))
        if table["checksum"] != _checksum(table):
            raise InputError(
                f"{path}: its spec or stages were changed after the build, so its promises may "
                "not hold.\nChange the spec's file instead, and build that."
            )
        try:
            figures = TypeAdapter(_Figures).validate_python(table)
        except ValidationError as error:
            first = error.errors()[0]
            place = ".".join(map(str, first["loc"]))
            raise InputError(f"{path}: {place}: {first['msg']}.\n{_AGAIN}") from None
        for place, owner, key, width in widths(figures.stages, table["stages"], "stages"):
            if owner.get(key, width) != width:
                raise InputError(
                    f"{path}: {place}.{key} disagrees with the range, which needs "
                    f"{json.dumps(width)}.\n{_AGAIN}"
                )
        return cls(**vars(figures), spec=spec)


_AGAIN = "Give the NAME.json that `hdlgen build` writes, or build it again."


def impulse_of(spec: Spec, chain: list[Linear]) -> Floats:
    """Return `h`; if it is endless, up to where all that follows is far too small to show."""
    negligible = 2.0 ** -(spec.output.bits + 8)
    h = Response.through(chain, negligible).h
    if not is_recursive(chain):
        return h
    if asked := spec.response:
        gain = -6.1 if asked.gain is None else asked.gain
        negligible = min(negligible, 10 ** ((gain - asked.attenuation - 80) / 20))
    h = without_tail(h, negligible)
    # Zeros can hide a pole from `h`, but not from roundoff, and silence is promised by twice `h`.
    ringing = -math.log(negligible) * max(time_constants(chain, least_radius=0.5))
    return np.pad(h, (0, max(math.ceil((finite_length(chain) + ringing) / 2) - len(h), 0)))


def _checksum(table: dict[str, Any]) -> str:
    """Return a digest of all that the core is made from. The name is free to change."""
    spec = {key: value for key, value in table["spec"].items() if key != "name"}
    parts = json.loads(json.dumps([spec, table["stages"], table["folding"]]), parse_float=_number)
    return hashlib.sha256(json.dumps(parts, sort_keys=True).encode()).hexdigest()[:16]


def _number(text: str) -> int | float:
    """Many tools that reformat JSON write 60.0 as 60, which is no change."""
    value = float(text)
    return int(value) if value.is_integer() else value


def _layout(value: Any, indent: str = "") -> str:
    """Return JSON in which a list of numbers, or a small table, stays on one line."""
    flat, inner = json.dumps(value), indent + "  "
    if isinstance(value, dict) and len(flat) > 110:
        lines = (f"{inner}{json.dumps(key)}: {_layout(item, inner)}" for key, item in value.items())
        return "{\n" + ",\n".join(lines) + f"\n{indent}}}"
    if isinstance(value, list | tuple) and any(isinstance(item, dict) for item in value):
        return "[\n" + ",\n".join(inner + _layout(item, inner) for item in value) + f"\n{indent}]"
    return flat
