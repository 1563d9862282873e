"""Tells a coefficient file's format, and picks one of the filters in it."""

import re
from collections.abc import Callable
from functools import partial
from pathlib import Path

from hdlgen.errors import InputError
from hdlgen.files.coefficients import c_array, coe, fcf, ftr, gnuradio, mat, memory, npy, plain
from hdlgen.files.coefficients.filters import Filter, Found, Hints
from hdlgen.files.coefficients.numbers import quoted
from hdlgen.files.text import decoded, read_bytes

_Reader = Callable[[str, Hints], Found]

_BY_SUFFIX: dict[str, _Reader] = {
    ".coe": coe.read,
    ".fcf": fcf.read,
    ".ftr": ftr.read,
    ".mem": memory.read,
    ".memb": partial(memory.read, radix=2),
    **dict.fromkeys((".memh", ".hex"), partial(memory.read, radix=16)),
    **dict.fromkeys((".h", ".hpp", ".c", ".cpp"), c_array.read),
}
# What gives a format away under any other name.
_BY_CONTENT: dict[str, _Reader] = {
    r"^[ \t]*+(?:memory_initialization_)?radix[ \t]*+=": coe.read,
    r"^%[ \t]*+(?:coefficient format|discrete-time)": fcf.read,
    r"^[tr]x \d gain": ftr.read,
    r'^"?restype\b': gnuradio.read,
    r"\][ \t]*+=\s*+\{": c_array.read,
}
_MIF_OR_INTEL_HEX = re.compile(r"^[ \t]*+data_radix\b|^:[0-9a-f]{10}", re.I | re.M)
_MOST_NAMES = 8


def read_filter(
    path: Path, choice: str | None = None, *, recursive: bool = False, bits: int | None = None
) -> Filter:
    """Return the filter in a file, or the one called `choice`. Raise `InputError` if there is none.

    `recursive` and `bits` settle what the file leaves open: see `Hints`.
    """
    data = read_bytes(path)
    try:
        return _chosen(_found(data, path.suffix.lower(), Hints(recursive, bits)), choice)
    except InputError as error:
        raise InputError(f"{path}: {error}") from None


def _found(data: bytes, suffix: str, hints: Hints) -> Found:
    if not data:
        return {}
    if data.startswith(b"PK\3\4"):
        raise InputError(
            "is an archive, such as a workbook or a .npz.\nSave the filter as CSV or .npy."
        )
    if suffix == ".npy" or data.startswith(b"\x93NUMPY"):
        return npy.read(data, hints)
    if suffix == ".mat" or (data.startswith(b"MATLAB ") and data[126:128] in (b"IM", b"MI")):
        return mat.read(data, hints)
    text = decoded(data)
    if _MIF_OR_INTEL_HEX.search(text):
        raise InputError(
            "is a Quartus .mif or Intel HEX, which are not read.\n"
            "Give the taps alone: in decimal in a .txt file, or in hexadecimal in a .memh."
        )
    marked = (read for mark, read in _BY_CONTENT.items() if re.search(mark, text, re.I | re.M))
    return (_BY_SUFFIX.get(suffix) or next(marked, plain.read))(text, hints)


def _chosen(found: Found, choice: str | None) -> Filter:
    if not found:
        raise InputError("holds no coefficients.\nCheck that it is the right file, and whole.")
    distinct = len(set(found.values()))
    if choice is None and distinct == 1:
        return next(iter(found.values()))()
    names = ", ".join(map(quoted, list(found)[:_MOST_NAMES])) + ", ..." * (len(found) > _MOST_NAMES)
    if choice is None:
        raise InputError(
            f"holds several filters: {names}.\n"
            f"Choose one in the stage, such as filter = {quoted(next(iter(found)))}."
        )
    alike = [name for name in found if name.casefold() == choice.strip().casefold()]
    if choice not in found and len(alike) != 1:
        remedy = "It holds only one, so leave filter out" if distinct == 1 else f"It has {names}"
        raise InputError(f"has no filter called {quoted(choice)}.\n{remedy}.")
    return found[choice if choice in found else alike[0]]()
