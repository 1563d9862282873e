"""A whole spec, with every default resolved."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field, fields
from fractions import Fraction
from pathlib import Path
from typing import Any

from hdlgen.errors import InputError
from hdlgen.spec.names import legal_name, stated_name
from hdlgen.spec.rates import chain_rates, check_clock, check_output_rate, check_ratios
from hdlgen.spec.reader import read_input, read_stages, read_table, read_top
from hdlgen.spec.rules import (
    check_complement,
    check_lengths,
    check_open_chain,
    check_response,
    check_stages,
)
from hdlgen.spec.tables import Hardware, Input, Output, Response, Stage, stage_keys
from hdlgen.spec.toml import read_toml
from hdlgen.spec.units import format_frequency


@dataclass(frozen=True, kw_only=True)
class Spec:
    """What a core must do. Make one with `load` or `parse`, which check it.

    With no `stages`, hdlgen chooses them. `source` names the file in messages, and is no part of
    the spec's meaning.
    """

    name: str
    input: Input
    output: Output
    response: Response | None
    hardware: Hardware
    stages: tuple[Stage, ...]
    source: str = field(compare=False)

    @classmethod
    def load(cls, path: str | Path) -> "Spec":
        """Read a TOML file. Raise `InputError` if it is not a valid spec."""
        path = Path(path)
        return cls.parse(read_toml(path), path.stem, source=str(path), folder=path.parent)

    @classmethod
    def parse(
        cls,
        table: Mapping[str, Any],
        name: str = "core",
        *,
        source: str | None = None,
        folder: str | Path = ".",
    ) -> "Spec":
        """Read a dictionary shaped like the TOML file; `name` serves if it has none of its own.

        Coefficient files are relative to `folder`.
        """
        source = source or name
        try:
            return cls._resolve(read_top(table), name, source, Path(folder))
        except InputError as error:
            raise InputError(f"{source}: {error}") from None

    @classmethod
    def _resolve(cls, top: dict[str, Any], stem: str, source: str, folder: Path) -> "Spec":
        name = stated_name(top["name"]) if "name" in top else legal_name(stem)
        samples = read_input(top.get("input", {}))
        response = read_table(Response, top["response"]) if "response" in top else None
        stages = read_stages(top["stage"], folder)
        check_ratios(stages)

        rates = chain_rates(samples.rate, stages)
        output = read_table(Output, top.get("output", {}), rate=rates[-1])
        if stages:
            check_output_rate(output.rate, rates)
        else:
            rates.append(output.rate)
            check_open_chain(response, rates)
        clock = max(samples.rate, output.rate) * samples.channels
        hardware = read_table(Hardware, top.get("hardware", {}), clock=clock)
        check_clock(hardware.clock, rates, stages, samples.channels)

        spec = cls(
            name=name,
            input=samples,
            output=output,
            response=response,
            hardware=hardware,
            stages=stages,
            source=source,
        )
        if response:
            check_response(response, samples.rate, spec.up)
        check_stages(stages, response, rates, samples.rate * spec.up / 2)
        check_lengths(stages, rates, hardware, samples.channels)
        if output.complement and stages:
            check_complement(stages)
        return spec

    @property
    def up(self) -> int:
        """The numerator of the rate change, in lowest terms."""
        return (self.output.rate / self.input.rate).numerator

    @property
    def down(self) -> int:
        """The denominator of the rate change, in lowest terms."""
        return (self.output.rate / self.input.rate).denominator

    def rates(self) -> list[Fraction]:
        """Return the rate into each stage, and then the output's, in hertz."""
        if not self.stages:
            return [self.input.rate, self.output.rate]
        return chain_rates(self.input.rate, self.stages)

    def passbands(self) -> list[tuple[float, float]]:
        """Return each passband as (low, high), in cycles per sample of `input.rate * up`."""
        rate = self.input.rate * self.up
        return _in_cycles(self.response.passbands(rate / 2), rate) if self.response else []

    def stopbands(self) -> list[tuple[float, float]]:
        """Return each stopband as (low, high), in cycles per sample of `input.rate * up`."""
        rate = self.input.rate * self.up
        return _in_cycles(self.response.stopbands(rate / 2), rate) if self.response else []

    def to_table(self) -> dict[str, Any]:
        """Return a dictionary, fit for JSON or TOML, that `parse` turns back into this spec."""
        table = {"name": self.name, "input": _plain(self.input), "output": _plain(self.output)}
        if self.response:
            gain = "free" if self.response.gain is None else self.response.gain
            table["response"] = _plain(self.response) | {"gain": gain}
        stages = [
            _plain(stage, stage_keys(stage.type))
            | (_plain(stage.definition) if stage.definition else {})
            for stage in self.stages
        ]
        return table | {"hardware": _plain(self.hardware)} | ({"stage": stages} if stages else {})


def _in_cycles(bands: list[tuple[Fraction, Fraction]], rate: Fraction) -> list[tuple[float, float]]:
    return [(float(low / rate), float(high / rate)) for low, high in bands]


def _plain(table: Any, keys: Iterable[str] = ()) -> dict[str, Any]:
    values = {key: getattr(table, key) for key in keys or (field.name for field in fields(table))}
    return {key: _plain_value(value) for key, value in values.items() if value is not None}


def _plain_value(value: object) -> object:
    match value:
        case Fraction():
            return format_frequency(value)
        case (Fraction() as edge,):
            return format_frequency(edge)
        case complex():
            return repr(value).strip("()") if value.imag else value.real
        case tuple():
            return [_plain_value(item) for item in value]
    return value
