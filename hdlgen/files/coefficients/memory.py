"""Files for Verilog's `$readmemh` and `$readmemb`: words, comments, and `@address` marks."""

import re
from functools import partial

from hdlgen.errors import InputError
from hdlgen.files.coefficients.filters import Filter, Found, Hints, of_taps
from hdlgen.files.coefficients.numbers import Line, lines_of, quoted, stated, without_c_comments
from hdlgen.files.coefficients.words import integers, signed_words

# Words this long, with no digit above 1 in the whole file, are binary.
_SURELY_BINARY_DIGITS = 6


def read(text: str, hints: Hints, radix: int | None = None) -> Found:
    """With no `radix` from the file's name, the words must show it."""
    tokens: list[Line] = []
    origin = 0
    for number, line in lines_of(without_c_comments(text)):
        for token in line.replace("_", "").replace(",", " ").split():
            if not token.startswith("@"):
                tokens.append((number, token))
                continue
            address = int(token[1:], 16) if re.fullmatch("@[0-9a-fA-F]{1,16}", token) else None
            if address is None or (tokens and address != origin + len(tokens)):
                raise InputError(
                    f"line {number}: {quoted(token)} is not the next word's address.\n"
                    "Give every tap, in order."
                )
            origin = address - len(tokens)
    bits = stated("coefficient_bits", text)
    if bits is not None and bits < 1:
        raise InputError(f"a comment says coefficient_bits = {bits}.\nGive the words' width.")
    if not tokens:
        return {}
    radix = radix or _radix([token for _, token in tokens], bits or hints.bits)
    digits = [(number, re.sub("^0[xX]", "", token)) for number, token in tokens]
    taps = signed_words(digits, radix, bits, hints.bits)
    return {"": partial(of_taps, taps, stated("fraction_bits", text))}


def _radix(words: list[str], bits: int | None) -> int:
    longest = max(map(len, words))
    if any(word.strip("01") for word in words) or longest <= _hex_digits(bits or 1):
        return 16
    if longest == bits or longest >= _SURELY_BINARY_DIGITS:
        return 2
    raise InputError("its words could be binary or hexadecimal.\nName it .memb or .memh.")


def _hex_digits(bits: int) -> int:
    return -(-bits // 4)


def write(filter: Filter, name: str, about: str) -> str:
    taps, bits = integers(filter)
    head = [f"// {about}", f"// coefficient_bits = {bits}, fraction_bits = {filter.fraction_bits}"]
    return "\n".join([*head, *(f"{tap % (1 << bits):0{_hex_digits(bits)}x}" for tap in taps), ""])
