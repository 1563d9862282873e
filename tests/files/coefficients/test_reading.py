"""Each format, and each way of saving it, gives the right filter or a message with the cause."""

import io
import random
import struct
import tracemalloc
import zlib

import numpy as np
import pytest
from scipy import signal
from scipy.io import savemat

from hdlgen.errors import InputError
from hdlgen.files.coefficients import read_filter

REALS, WHOLE = (-0.125, 0.75, 0.5), (-3, 100, 7)
ROWS = ((0.25, 0.5, 0.25, 1, -0.5, 0.25), (1, -1, 0, 1, -0.75, 0))


def npy(array):
    np.save(file := io.BytesIO(), array)
    return file.getvalue()


def mat(compressed=False, **variables):
    savemat(file := io.BytesIO(), variables, do_compression=compressed)
    return file.getvalue()


@pytest.fixture
def read(tmp_path):
    def read(suffix, content, *choice, **hints):
        path = tmp_path / f"filter.{suffix}"
        path.write_bytes(content.encode() if isinstance(content, str) else content)
        return read_filter(path, *choice, **hints)

    return read


FCF = "% Coefficient Format: Decimal\n% Filter Length : 3\n\nNumerator:  \n-0.125\n 0.75\n 0.5\n"
FTR = "# a radio\nTX 3 GAIN 0 INT 2\nRX 3 GAIN -6 DEC 2\nRTX 8 4 2\nBWRX 5\n1,-3\n2,100\n1,7\n"
TAPS = [
    ("coe", "; a comment\nRadix = 10; why\nCoefData =\n-3,\n; the peak\n100,\n7;\n", WHOLE),
    ("coe", "radix=10; coefdata=-0.125,0.75,0.5;", REALS),
    ("coe", "radix=10;\ncoefdata=\n-0,125,\n0,75,\n0,5\n;", REALS),
    ("coe", "radix=16;\ncoefdata=fffd,0064,0007;", WHOLE),
    ("coe", "radix=16;\ncoefficient_width=10;\ncoefdata=3fd,064,007;", WHOLE),
    ("coe", "radix=16;\ncoefficient_width=10;\ncoefdata=ffd,064,007;", WHOLE),
    ("coe", "radix=2;\ncoefdata=11111101,01100100,00000111;", WHOLE),
    ("txt", "memory_initialization_radix=16;\nmemory_initialization_vector=fd 64 7;", WHOLE),
    ("fcf", FCF, REALS),
    ("txt", FCF, REALS),
    ("fcf", "Numerator:\n-0.25\n1.5\n1\nDenominator:\n2\n", REALS),
    ("ftr", "TX 3 GAIN 0 INT 2\nRX 3 GAIN 0 DEC 2\n-3\n100\n7\n", WHOLE),
    ("csv", "restype,fir\nfs,8000.0\nfilttype,lpf\nntaps,3\ntaps,-0.125,0.75,0.5\n", REALS),
    ("csv", "restype\tfir\ntaps\t(-0.125+0j)\t(0.75+0j)\t(0.5+0j)\n", REALS),
    ("mem", "// taps\n@10 ff_fd /* two\nlines */ 0064\n@12 0007\n", WHOLE),
    ("mem", "11111101\n01100100\n00000111\n", WHOLE),
    ("mem", "01\n02\n01\n", (1, 2, 1)),
    ("mem", "0x000001 0X000010", (1, 16)),
    ("memb", "0011\n0111\n1101\n", (3, 7, -3)),
    ("memh", "000001\n000010\n", (1, 16)),
    ("coe", "radix=16;\ncoefficient_width=18;\ncoefdata=1000,9000;", (0x1000, 0x9000)),
    ("c", "short h[3] __attribute__((aligned(4))) = {-3, 100, 7};", WHOLE),
    ("h", "const int BL = 3;\nconst float B[BL] = {\n -.125f, /* peak */ 7.5e-1F, 0.5,\n};", REALS),
    ("c", "static const int16_t h[] = {0xFFFD, 0x64, 7L};", WHOLE),
    ("npy", npy(np.array(REALS, ">f4")), REALS),
    ("npy", npy(np.array([WHOLE], "i2").T), WHOLE),
    ("mat", mat(Num=REALS, fs=48e3, note="text", more={"x": 1}), REALS),
    ("mat", mat(True, b=np.array(WHOLE, "i1"), a=1), WHOLE),
    *(
        ("csv", text, REALS)
        for text in (
            "-0.125\n0.75\n0.5",
            "-1.25e-01,7.5E-01,+.5,\n",
            "-0.125 0.75\t0.5",
            "-0,125;0,75;0,5;",
            "-0,125\n0,75\n0,5\n",
            "-0,125 0,75 0,5",
            '"-0,125","0,75","0,5"',
            "47-tap low-pass, 48 kHz\n\ntap\n-0.125,\n,\n0.75,\n0.5,\n",
            "sep=;\nn;h\n1;-0,125\n2;0,75\n3;0,5\n",
            "h,index,remark\n-0.125,0,first\n0.75,1,the peak\n0.5,2,\n",
            "0,1,2\n-0.125,0.75,0.5\n",
            ",0\n0,-0.125\n1,0.75\n2,0.5\n",
            "Low-pass [48 kHz], made on May 1, 2024\n-0.125\n0.75\n0.5\n",
            "# name: h\n# type: matrix\n# rows: 1\n# columns: 3\n -0.125 0.75 0.5\n",
            "\N{MINUS SIGN}0.125 # first\n0.75\n% last\n0.5\n",
            "taps = [-0.125, 0.75,\n        0.5];",
            "[-0.125 0.75\n 0.5]",
            "-0.125, 0.75,\n0.5\n",
            "h[0] = -0.125\nh[1] = 0.75\nh[2] = 0.5\n",
            "fs,48000\ntaps,-0.125,0.75,0.5\n",
        )
    ),
]
FRACTION = "Numerator:\n0.25\n0.5\n0.25\nDenominator:\n1\n-0.5\n0.25\n"
SECTIONS = [
    ("fcf", "SOS Matrix:\n1 2 1 1 -0.5 0.25\n1 -1 0 1 -0.75 0\nScale Values:\n0.5\n0.5\n1\n", ROWS),
    ("fcf", FRACTION, ROWS[:1]),
    ("csv", "0.25,0.5,0.25,1,-0.5,0.25\n1,-1,0,1,-0.75,0\n", ROWS),
    ("csv", "a0,a1,a2,b0,b1,b2\n1,-0.5,0.25,0.25,0.5,0.25\n1,-0.75,0,1,-1,0\n", ROWS),
    ("csv", "b,a\n0.25,1\n0.5,-0.5\n0.25,0.25\n", ROWS[:1]),
    ("txt", "b = 0.25 0.5 0.25\na = 1 -0.5 0.25\n", ROWS[:1]),
    ("csv", "restype,iir\nb,0.25,0.5,0.25\na,1,-0.5,0.25\n", ROWS[:1]),
    (
        "h",
        "#define MWSPT_NSEC 2\nconst int NL[2] = {1,3};\nconst int DL[2] = {1,3};\n"
        "float NUM[2][3] = {{0.25,0,0}, {1,2,1}};\nfloat DEN[2][3] = {{1,0,0}, {1,-0.5,0.25}};",
        ROWS[:1],
    ),
    (
        "h",
        "#define B_FRACTION_BITS 2\nint b[] = {1, 2, 1};\nint a[] = {4, -2, 1};",
        ((1, 2, 1, 4, -2, 1),),
    ),
    ("mat", mat(sos=ROWS[0], z=-1, p=0.5, k=0.25), ROWS[:1]),
    ("mat", mat(sos=(1, 2, 1, 1, -0.5, 0.25), k=0.25), ROWS[:1]),
    ("npy", npy(np.asfortranarray(ROWS)), ROWS),
    ("mat", mat(True, SOS=[(1, 2, 1, 1, -0.5, 0.25), ROWS[1]], G=[0.5, 0.5, 1]), ROWS),
]
SEVERAL = [
    ("ftr", FTR, "rx"),
    ("txt", "1,2,1,1\n-3,100,7\n", "row 2"),
    ("csv", "low,High\n1,-3\n2,100\n1,7\n4,\n", "high"),
    ("fcf", "Numerator:\n1\n2\nNumerator:\n-3\n100\n7\n", "2"),
    ("h", 'char *names[] = {"x"};\nint low[] = {1, 2};\nint high[] = {-3, 100, 7};', "high"),
    ("npy", npy([(1, 2, 1), WHOLE]), "row 2"),
    ("mat", mat(turned=[1j, 2], high=WHOLE), "high"),
]
BAD = [
    ("txt", "", "no coefficients"),
    ("csv", "index,tap\n0,\n1,\n2,\n", "no coefficients"),
    ("txt", "0\n0.0\n", "all zeros"),
    ("txt", "nan\n1\n", 'line 1: "nan" is not a finite'),
    ("txt", "1\n1e999\n", 'line 2: "1e999" is not finite'),
    ("txt", "1\n#DIV/0!\n1\n", "line 2"),
    ("txt", "1\n2+3j\n", "complex"),
    ("txt", "1\n2\nTotal\n", 'line 3: "Total"'),
    ("txt", "ffc2\n1000\n", "hexadecimal"),
    ("txt", "00101\n01000\n", "binary"),
    ("txt", "tap\nabout -3\n5\n", "line 2"),
    ("txt", "my taps = [1,\n2, 1]", "could be a title"),
    ("txt", "The taps are 1, 2,\n2, 1", "could be a title"),
    ("txt", "b = [1 2 1]\na = [1\n0.5]", "line 1"),
    ("txt", "h[0] = 1\nh[2] = 5\nh[3] = 8", 'line 2: "h[2]" is not the next tap'),
    ("txt", "h2 = 1\nh1 = 5\nh0 = 8", "not the next tap"),
    ("txt", "3\n0.25\n0.5\n0.25", "count those below"),
    ("txt", "# name: h\n0.5\n0.5\n\n# name: fs\n48000\n", "line 5"),
    ("txt", "% b\n0.5\n0.5\n% a\n1\n0.5\n", "starts a second list"),
    ("txt", "[1 2][3 4]", "is not a number"),
    ("txt", "0,25, 0,5, 0,25", "one number or two"),
    ("txt", "512, 1,234, 512", "one number or two"),
    ("mif", "WIDTH=8;\nDATA_RADIX=DEC;\nCONTENT BEGIN\n0 : 12;\nEND;", "Quartus"),
    ("hex", ":0200000000649A\n:00000001FF\n", "Intel HEX"),
    ("txt", b"\x960.25\n0.5\n", "line 1"),
    ("csv", 'tap\n""\n5\n', "line 2: a value is missing"),
    ("csv", "1,,2\n", "line 1: a value is missing"),
    ("csv", "1,234;12,345;7", "decimals or thousands"),
    ("csv", "0,5;1.250", "one decimal mark"),
    ("csv", b"PK\3\4", "workbook"),
    ("coe", "radix=16;\ncoefdata=0.5\N{FULLWIDTH COMMA}0.25;", 'line 2: "0.5" is a decimal'),
    ("coe", "radix=8;\ncoefdata=1;", 'radix is "8"'),
    ("coe", "coefdata=10;", "no radix"),
    ("coe", "radix=10;\ncoefdata=1,2,", "semicolon"),
    ("coe", "radix=10;\ncoefdata=1;2;3;", "follows the semicolon"),
    ("coe", "radix=10;\ncoefdata=1;\n2;\n", "line 3"),
    ("coe", "radix=16;\ncoefficient_width=8;\ncoefdata=17f;", "does not fit 8 bits"),
    ("fcf", FCF.removesuffix(" 0.5\n"), "line 2: Filter Length is 3"),
    ("fcf", FCF.replace("Decimal", "Binary"), "not decimal"),
    ("fcf", "Lattice:\n0.5\n", "line 1"),
    ("fcf", "SOS Matrix:\n1 2 1 1 0.5\n", "line 2: a section has 5"),
    ("fcf", "Numerator:\n1\nDenominator:\n0\n1\n", "starts with 0"),
    ("fcf", "Numerator:\n1\nDenominator:\n" + "1\n" * 42, "order 41"),
    ("ftr", FTR + "4\n", "line 9"),
    ("csv", "restype,fir\nntaps,3\ntaps,1,2\n", "ntaps"),
    ("mem", "3fffd\n00064\n3fffd\n", "coefficient_bits = 18"),
    ("mem", "05\n@4 05\n", "line 2"),
    ("mem", "0011\n0111\n", "binary or hexadecimal"),
    ("mem", "// coefficient_bits = 12\nfffd 0900", '"0900" does not fit 12 bits'),
    ("h", "int h[] = {0x10, 0xC0, 0x10};", "State coefficient_bits"),
    ("h", "float b[] = {1, 2, 1};\nfloat a[] = {-1.56, 0.64};", "a0 may be left out"),
    ("mat", mat(sos=ROWS, g=range(1, 9)), "8 scale values"),
    ("mem", "05\nxx\n", "line 2"),
    ("h", "int h[] = {1,\n 2 * 3};", 'line 2: "2 * 3"'),
    ("h", "int h[] = {1, 2,", "braces"),
    ("h", "int h[] = {1, 2};\nint h[] = {3, 4};", "twice"),
    ("npy", npy(np.array([{}, 1], object)), "pickled"),
    ("npy", npy([1.0, np.inf]), "number 2 of the taps, inf"),
    ("npy", npy([1j, 1]), "complex"),
    ("npy", npy(np.ones((2, 2, 2))), "2 by 2 by 2"),
    ("npy", npy(REALS)[:-8], "its header states"),
    ("mat", mat(h=REALS)[:-8], "damaged"),
    ("mat", mat(h={"x": REALS}), "no numeric variable"),
    ("mat", b"MATLAB 7.3".ljust(124) + b"\0\2IM", "-v7"),
]


def cases(rows):
    return [pytest.param(*row, id=f"{n}-{row[0]}") for n, row in enumerate(rows)]


@pytest.mark.parametrize(("suffix", "content", "taps"), cases(TAPS))
def test_taps_are_read_however_they_were_saved(read, suffix, content, taps):
    assert read(suffix, content).taps == taps
    if isinstance(content, str):
        for encoding, ending in (("utf-8-sig", "\r\n"), ("utf-16", "\r"), ("utf-16-be", "\n\n")):
            saved = content.replace("\n", ending).encode(encoding)
            assert read(suffix.upper(), saved).taps == taps


def test_a_code_page_in_a_comment_is_harmless(read):
    assert read("coe", "; 低通\nradix=10;\ncoefdata=-3,100,7;".encode("gbk")).taps == WHOLE


@pytest.mark.parametrize(("suffix", "content", "rows"), cases(SECTIONS))
def test_sections_are_read(read, suffix, content, rows):
    assert read(suffix, content).sections == rows
    assert read(suffix, content, recursive=True).sections == rows


def test_the_stage_settles_what_a_file_leaves_open(read):
    assert read("txt", "1 2 1 1 0.5 0").taps == (1, 2, 1, 1, 0.5, 0)
    assert read("txt", "1 2 1 1 0.5 0", recursive=True).sections == ((1, 2, 1, 1, 0.5, 0),)
    assert read("mem", "3fffd 00064 00007", bits=18).taps == WHOLE
    assert read("mem", "fffd 0064 0007", bits=18).taps == WHOLE
    assert read("mem", "0001 0010", bits=4).taps == (1, 2)
    assert read("mem", "000001 000010", bits=24).taps == (1, 16)


@pytest.mark.parametrize(
    ("suffix", "content"),
    [
        ("npy", npy(signal.butter(5, 0.3))),
        ("csv", "b0,b1,b2,a1,a2,gain\n1,2,1,-1.5,0.6,0.02\n"),
        ("txt", "s1: 1 2 1 -1.5 0.6 0.02\ns2: 1 2 1 -1.2 0.4 0.05\n"),
        ("h", "q15_t biquad[] = {300, 0, 600, 300, 25000, -11000};"),
    ],
    ids=["b and a", "a gain", "named rows", "CMSIS"],
)
def test_six_numbers_are_no_section_unless_the_fourth_can_be_a0(read, suffix, content):
    with pytest.raises(InputError, match="section 1 would have a0 = "):
        read(suffix, content, recursive=True)


def test_stable_sections_need_not_be_divided_by_a0(read):
    rows = ((0.02, 0.04, 0.02, 1.2, -1.92, 0.8), (0.02, 0.04, 0.02, 1.1, -1.92, 0.9))
    text = "".join(",".join(map(str, row)) + "\n" for row in rows)
    assert read("csv", text, recursive=True).sections == rows


@pytest.mark.parametrize(("order", "edge", "delay"), [(5, 0.3, 0), (4, 0.5, 3), (3, 1e-5, 1)])
def test_a_long_fraction_keeps_its_gain_and_its_delay(read, order, edge, delay):
    b, a = signal.butter(order, edge)
    b, pulse = np.pad(b, (delay, 0)), signal.unit_impulse(60)
    found = signal.sosfilt(read("mat", mat(b=b, a=a)).sections, pulse)
    expected = signal.lfilter(b, a, pulse)
    assert np.abs(found - expected).max() < 1e-8 * np.abs(expected).max()


@pytest.mark.parametrize(("suffix", "content", "name"), cases(SEVERAL))
def test_one_of_several_filters_must_be_chosen(read, suffix, content, name):
    assert read(suffix, content, name).taps == WHOLE
    with pytest.raises(InputError, match=f'(?is)several filters.*"{name}".*filter = '):
        read(suffix, content)
    with pytest.raises(InputError, match='no filter called "other"'):
        read(suffix, content, "other")


@pytest.mark.parametrize(("suffix", "content", "words"), cases(BAD))
def test_a_bad_file_is_named_with_its_fault(read, suffix, content, words):
    with pytest.raises(InputError, match=rf"filter\.{suffix}: .*\n.") as caught:
        read(suffix, content)
    assert words in str(caught.value)


def inflating(megabytes):
    squeezer = zlib.compressobj(1)
    body = b"".join(squeezer.compress(bytes(1 << 20)) for _ in range(megabytes)) + squeezer.flush()
    return mat() + struct.pack("=II", 15, len(body)) + body


HUGE = {
    "bytes": ("txt", lambda: "1" * 4_000_001),
    "lines": ("txt", lambda: "1\n" * 1_999_999),
    "row": ("csv", lambda: "1," * 1_999_999),
    "blanks": ("coe", lambda: "radix=10;\ncoefdata=1" + " " * 3_000_000 + "1 " * 70_000 + ";"),
    "words": ("mem", lambda: "1 " * 1_999_999),
    "source": ("h", lambda: "int h[] = {" + "1," * 1_900_000 + "};"),
    "taps": ("npy", lambda: npy(np.ones(65_537, "i1"))),
    "header": ("npy", lambda: npy(REALS).replace(b"(3,), }" + b" " * 9, b"(3000000000,), }")),
    "inflating": ("mat", lambda: inflating(64)),
}


@pytest.mark.parametrize("case", HUGE)
def test_a_file_past_a_limit_is_refused_in_little_memory(read, case):
    suffix, make = HUGE[case]
    content = make()
    with pytest.raises(InputError, match=r"limit.*(4 MB|65,536)"):
        read(suffix, content)
    if isinstance(content, bytes):
        tracemalloc.start()
        with pytest.raises(InputError):
            read(suffix, content)
        peak = tracemalloc.get_traced_memory()[1]
        tracemalloc.stop()
        assert peak < 32e6


def damaged(content, rng):
    data = bytearray(content.encode() if isinstance(content, str) else content)
    pieces = [bytes([rng.randrange(256)]), b"", b"\xff\xff", b"9" * 30, b"e999", b"nan", b"\n"]
    pieces += [bytes([mark]) for mark in b',;="[]{}@#%-.0 \t']
    for _ in range(rng.randint(1, 4)):
        place, piece = rng.randrange(len(data) + 1), rng.choice(pieces)
        data[place : place + rng.choice((0, len(piece), len(piece), 5))] = piece
    return bytes(data)


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("suffix", ["coe", "fcf", "ftr", "csv", "txt", "mem", "h", "npy", "mat"])
def test_any_bytes_give_a_filter_or_our_own_error(read, suffix):
    seeds = [content for kind, content, _ in TAPS + SECTIONS + SEVERAL if kind == suffix]
    rng, accepted = random.Random(suffix), 0
    for count in range(250):
        content = damaged(rng.choice(seeds), rng) if count % 20 else rng.randbytes(count)
        try:
            found = read(suffix, content, recursive=count % 3 == 0)
        except InputError:
            continue
        assert np.any(found.taps or found.sections)
        accepted += 1
    assert accepted


@pytest.mark.parametrize(
    ("shown", "words"),
    [
        ("   1.0e-03 *\n\n   0.1250\n   0.7500\n", "line 3: .* a factor common"),
        ("   1.0e+03 *\n\n  Columns 1 through 2\n\n 0.1 0.2\n", "a factor common"),
        ("  Columns 1 through 3\n\n 0.1 0.2 0.3\n\n  Column 4\n\n 0.4\n", "a part of a row"),
        ("  Columns 1 through 3\n\n 0.1 0.2 0.3\n", "a part of a row"),
        (" Columns 1 and 2:\n\n 0.1 0.2\n\n Columns 3 and 4:\n\n 0.3 0.4\n", "a part of a row"),
    ],
)
def test_a_display_of_matlab_that_is_scaled_or_cut_is_refused(read, shown, words):
    with pytest.raises(InputError, match=f"{words}.*\n.*writematrix.*format long g"):
        read("txt", f"b =\n\n{shown}")


def test_the_display_that_the_refusal_advises_is_read(read):
    assert read("txt", "ans =\n\n     -0.125\n       0.75\n        0.5\n\n").taps == REALS


@pytest.mark.parametrize("title", ["/* ripple 1e-3 */", "Columns 1 and 2 are the taps"])
def test_a_title_that_resembles_that_display_is_passed_over(read, title):
    assert read("txt", f"{title}\n-0.125, 0.75, 0.5\n").taps == REALS
