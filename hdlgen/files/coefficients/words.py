"""Two's-complement words in hexadecimal or binary, whose width a file often leaves unsaid."""

import re
from collections.abc import Sequence
from itertools import pairwise

from hdlgen import limits
from hdlgen.blocks.word import signed_width
from hdlgen.errors import InputError
from hdlgen.files.coefficients.filters import Filter
from hdlgen.files.coefficients.numbers import Line, quoted

_DIGITS = {2: re.compile("[01]{1,64}"), 16: re.compile("[0-9a-fA-F]{1,16}")}


def signed_words(
    tokens: Sequence[Line], radix: int, bits: int | None, hinted_bits: int | None = None
) -> list[int]:
    """Return the values of words of `bits` bits, as the file states.

    Where it does not, they have the stage's `hinted_bits`, or else are as wide as their digits.
    """
    for line, token in tokens:
        if not _DIGITS[radix].fullmatch(token):
            fraction = re.fullmatch(r"[-+]?\d*+\.\d++(e[-+]?\d++)?", token, re.I)
            raise InputError(
                f"line {line}: {quoted(token)} is {'a decimal fraction, ' if fraction else ''}"
                f"not a two's-complement word in radix {radix}.\n"
                "Correct it; signs and fractions need radix 10, or a plain text file."
            )
    words = [int(token, radix) for _, token in tokens]
    lengths = {len(token) for _, token in tokens}
    written = max(lengths, default=1) * (radix.bit_length() - 1)
    padded = len(lengths) == 1
    if bits:
        width = bits
    elif hinted_bits:
        # A stage may allow more bits than the file's words have.
        width = min(hinted_bits, written) if padded else hinted_bits
    else:
        _check_width(words, written, padded)
        width = written
    sign_extended = any(word >> width for word in words)
    values = [_signed(word, written if sign_extended else width) for word in words]
    for (line, token), value in zip(tokens, values, strict=True):
        if signed_width(value, value) > min(width, limits.WORD_BITS):
            raise InputError(
                f"line {line}: {quoted(token)} does not fit {min(width, limits.WORD_BITS)} bits.\n"
                f"State the words' true width, of at most {limits.WORD_BITS} bits."
            )
    return values


def _check_width(words: list[int], written: int, padded: bool) -> None:
    """Refuse words that make a smoother filter at another width than their digits suggest."""
    used = max(words, default=0).bit_length()
    if used < 2 or (used == written and padded):
        return
    rival = used + 1 if used == written else used
    if _roughness(words, rival) < _roughness(words, written):
        raise InputError(
            f"the words could have {rival} bits or {written}, which changes their signs.\n"
            f"State their width in the stage, such as coefficient_bits = {rival}."
        )


def _roughness(words: list[int], width: int) -> int:
    values = [0, *(_signed(word, width) for word in words), 0]
    return sum(abs(after - before) for before, after in pairwise(values))


def _signed(word: int, width: int) -> int:
    return word - (word >> width - 1 << width)


def integers(filter: Filter) -> tuple[list[int], int]:
    """Return whole taps, and the bits that hold them."""
    taps = [int(tap) for tap in filter.taps]
    return taps, max(signed_width(min(taps), max(taps)), 2)
