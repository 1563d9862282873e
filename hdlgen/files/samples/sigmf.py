"""SigMF: NAME.sigmf-data, described by NAME.sigmf-meta. I and Q are two channels."""

import json
import re
from collections.abc import Iterable, Iterator
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from hdlgen.errors import InputError
from hdlgen.files.atomic import replacing_together
from hdlgen.files.samples.port import Port, Samples
from hdlgen.files.samples.source import Source
from hdlgen.files.samples.words import at_full_scale, to_port
from hdlgen.files.text import open_bytes, read_text

_DATATYPE = re.compile(r"([rc])([iu]8|(?:[iu]16|[iuf]32|f64)(?=_))(?:_([lb])e)?")
# Each marks a data file that holds more than samples, or lies elsewhere.
_NON_CONFORMING = ("core:dataset", "core:header_bytes", "core:trailing_bytes")


def pair(path: Path) -> tuple[Path, Path]:
    """Return the metadata and the data of a recording, given either or their common stem."""
    if path.suffix.lower() == ".sigmf":
        raise InputError(
            f"{path}: SigMF archives are neither read nor written.\n"
            "Name a .sigmf-meta file; tar unpacks one from an archive."
        )
    stem = re.sub(r"\.sigmf-(meta|data)$", "", str(path), flags=re.IGNORECASE)
    return Path(f"{stem}.sigmf-meta"), Path(f"{stem}.sigmf-data")


def read(source: Source) -> Iterator[Samples]:
    meta, data = (replace(source, path=path) for path in pair(source.path))
    fields = _global_fields(meta)
    datatype = _DATATYPE.fullmatch(str(fields.get("core:datatype")))
    if not datatype:
        raise _bad_field(meta, fields, "core:datatype", "a type such as ci16_le")
    channels = fields.get("core:num_channels", 1)
    if type(channels) is not int or channels < 1:
        raise _bad_field(meta, fields, "core:num_channels", "a count")
    meta.check_channels(
        channels * (2 if datatype[1] == "c" else 1),
        "I and Q count as two. Give a file with the core's channels, or change input.channels.",
    )
    if (rate := fields.get("core:sample_rate")) is not None:
        if type(rate) not in (int, float) or not 0 < rate < 1e18:
            raise _bad_field(meta, fields, "core:sample_rate", "a number of hertz")
        meta.check_rate(rate, tolerance=rate * 1e-9)
    order = ">" if datatype[3] == "b" else "<"
    word = np.dtype(f"{order}{datatype[2][0]}{int(datatype[2][1:]) // 8}")
    with open_bytes(data.path) as file:
        yield from to_port(data, data.rows(file, word), "exact")


def _global_fields(meta: Source) -> dict[str, Any]:
    try:
        table = json.loads(read_text(meta.path))
    except (ValueError, RecursionError) as error:
        raise meta.refusal(f"is not valid JSON: {error}.") from None
    match table:
        case {"global": dict(fields)}:
            captures = table.get("captures")
        case _:
            raise meta.refusal("is not SigMF metadata: it has no `global` object.")
    for part in (fields, *(captures if isinstance(captures, list) else ())):
        for key in _NON_CONFORMING:
            if isinstance(part, dict) and part.get(key):
                raise meta.refusal(
                    f"has {key}, and only conforming datasets are read.\n"
                    "Give the samples alone, in a .sigmf-data or a raw file."
                )
    return fields


def _bad_field(meta: Source, fields: dict[str, Any], key: str, wanted: str) -> InputError:
    found = json.dumps(fields[key])[:40] if key in fields else "missing"
    return meta.refusal(f"{key} is {found}.\nIt must be {wanted}.")


def write(path: Path, port: Port, blocks: Iterable[Samples]) -> None:
    bits = next(bits for bits in (8, 16, 32, 64) if bits >= port.bits)
    kind, is_complex = "i" if bits < 64 else "f", port.channels == 2
    fields = {
        "core:datatype": f"{'c' if is_complex else 'r'}{kind}{bits}{'_le' * (bits > 8)}",
        "core:sample_rate": float(port.rate),
        "core:num_channels": port.bands if is_complex else port.columns,
        "core:version": "1.0.0",
    }
    table = {"global": fields, "captures": [{"core:sample_start": 0}], "annotations": []}
    word = np.dtype(f"<{kind}{bits // 8}")
    meta, data = pair(path)
    with replacing_together() as opening:
        with opening(data) as file:
            for block in blocks:
                file.write(at_full_scale(block, port, word).tobytes())
        with opening(meta) as file:
            file.write(f"{json.dumps(table, indent=2)}\n".encode())
