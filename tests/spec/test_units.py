from fractions import Fraction

import pytest

from hdlgen.spec.units import format_frequency, frequency


@pytest.mark.parametrize(
    "written",
    [
        *(48000, 48e3, "48000", "48e3", "48E+3 Hz", "48k", "48K", "48 kHz", " 48KHZ "),
        *("0.048 MHz", ".048mhz", "48 kSPS", "48 kS/s", "96/2 kHz", "48\N{NO-BREAK SPACE}kHz"),
        "48000e\N{MINUS SIGN}3 kHz",
    ],
)
def test_every_spelling_of_a_frequency_is_the_same(written):
    assert frequency(written) == 48000


def test_decimals_are_exact():
    assert frequency(0.1) == frequency("0.1 Hz") == Fraction(1, 10)
    assert frequency("270.833333333333333333 kHz") == Fraction(270833333333333333333, 10**15)


@pytest.mark.parametrize(
    ("written", "cause"),
    [
        ("48 mHz", "milli or mega"),
        ("48m", "milli or mega"),
        ("48 dB", "not a unit of frequency"),
        ("48,000", "comma"),
        ("1/0", "not a number"),
        ("", "not a number"),
        (True, "not a number"),
        ("9" * 10_000, "not a number"),
        (0, "above 0"),
        ("-3 kHz", "above 0"),
        (float("nan"), "finite"),
        (float("inf"), "finite"),
        ("1e999999999", "out of range"),
        ("1e-999999999", "out of range"),
        (10**400, "out of range"),
        ("1e20", "outside"),
        ("1." + "3" * 60, "too many digits"),
    ],
    ids=lambda value: str(value)[:20],
)
def test_a_bad_frequency_gives_its_cause(written, cause):
    with pytest.raises(ValueError, match=cause):
        frequency(written)


@pytest.mark.parametrize(
    ("hertz", "text"),
    [
        (Fraction(2_304_000), "2.304 MHz"),
        (Fraction(100), "100 Hz"),
        (Fraction(1, 10**9), "0.000000001 Hz"),
        (Fraction(10**8, 3), "100/3 MHz"),
        (Fraction(10**6, 65536), "15.2587890625 Hz"),
    ],
)
def test_frequencies_are_written_exactly(hertz, text):
    assert format_frequency(hertz) == text
    assert frequency(text) == hertz
