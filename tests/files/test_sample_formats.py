"""Binary files of samples. Other programs' readers and writers give the expected values."""

import json
import random
import tracemalloc
import wave
from fractions import Fraction

import numpy as np
import pytest
from scipy.io import wavfile

from hdlgen.errors import InputError
from hdlgen.files import Port, Source, read_samples, write_samples

RATE = 8000
STEREO = np.array([[-32768, 32767], [1, -2], [300, 0]])
NAMES = ["x.txt", "x.csv", "x.wav", "x.npy", "x.s64be", "x.sigmf-meta"]


def port(bits=16, channels=2, coding="signed", rate=RATE):
    return Port(Fraction(rate), bits, coding, channels)


def read(path, to=None, format=None, **options):
    return np.concatenate(list(read_samples(Source(path, to or port(), **options), format)))


@pytest.fixture
def wav(tmp_path):
    def saved(samples, word):
        wavfile.write(tmp_path / "x.wav", RATE, np.array(samples, word))
        return tmp_path / "x.wav"

    return saved


@pytest.fixture
def sigmf(tmp_path):
    def saved(data, **fields):
        table = {"global": {f"core:{key}": value for key, value in fields.items()}}
        (tmp_path / "x.sigmf-meta").write_text(json.dumps(table))
        data.tofile(tmp_path / "x.sigmf-data")
        return tmp_path / "x.sigmf-data"

    return saved


@pytest.mark.parametrize("name", NAMES)
@pytest.mark.parametrize(("bits", "channels"), [(5, 1), (16, 2), (18, 3), (32, 2), (48, 2)])
def test_what_is_written_reads_back_the_same(name, bits, channels, tmp_path):
    to = port(bits, channels)
    samples = np.random.default_rng(0).integers(to.low, to.high, (50, channels))
    samples[:2, 0] = to.low, to.high
    write_samples(tmp_path / name, to, np.array_split(samples, [0, 7]))
    assert np.array_equal(read(tmp_path / name, to), samples)


def test_others_read_what_is_written(tmp_path):
    for name in ("y.wav", "y.npy", "y.s32", "y.sigmf-meta"):
        write_samples(tmp_path / name, port(20), [STEREO])
    with wave.open(str(tmp_path / "y.wav")) as file:
        assert file.getparams()[:4] == (2, 3, RATE, 3)
    assert np.array_equal(wavfile.read(tmp_path / "y.wav")[1], STEREO << 12)
    assert np.array_equal(np.load(tmp_path / "y.npy"), STEREO)
    assert np.array_equal(np.fromfile(tmp_path / "y.s32", "<i4"), STEREO.ravel())
    fields = json.loads((tmp_path / "y.sigmf-meta").read_text())["global"]
    assert (fields["core:datatype"], fields["core:sample_rate"]) == ("ci32_le", RATE)
    assert np.array_equal(np.fromfile(tmp_path / "y.sigmf-data", "<i4"), STEREO.ravel() << 12)


@pytest.mark.parametrize(
    ("words", "word", "to", "scale", "expected"),
    [
        ([-32768, 5], "i2", port(16, 1), None, [-32768, 5]),
        ([-32768, 5], "i2", port(24, 1), None, [-(2**23), 5 * 256]),
        ([-32768, 5], "i2", port(24, 1), "none", [-32768, 5]),
        ([-32768, 5], "i2", port(16, 1, "unsigned"), None, [0, 32773]),
        ([-32768, 48], "i2", port(12, 1), None, [-2048, 3]),
        ([-32768, 7, 9, 32767], "i2", port(12, 1), "round", [-2048, 0, 1, 2047]),
        ([0, 129], "u1", port(8, 1), None, [-128, 1]),
        ([0, 129], "u1", port(8, 1, "unsigned"), None, [0, 129]),
        ([-1, 0.25], "f4", port(8, 1), None, [-128, 32]),
        ([-1, 0.1, 1], "f4", port(8, 1), "round", [-128, 13, 127]),
    ],
)
def test_a_wav_s_full_scale_is_the_port_s(words, word, to, scale, expected, wav):
    notes = []
    assert read(wav(words, word), to, scale=scale, note=notes.append).ravel().tolist() == expected
    assert bool(notes) == (scale != "none" and (word, to.bits) not in [("i2", 16), ("u1", 8)])


@pytest.mark.parametrize(
    ("words", "word", "to", "scale", "message"),
    [
        ([16, 17], "i2", port(12, 1), None, "sample 1 is 17, a 16-bit word .* 12 bits cannot"),
        ([[0, 0], [0, 2048]], "i2", port(12), "none", "sample 1 of channel 1 is 2048, .* 2047"),
        ([0.1], "f4", port(16, 1), None, "floating-point word.*\n.*--scale round"),
        ([1.01], "f8", port(16, 1), "round", "1.01, which is past full scale"),
        ([np.nan], "f4", port(16, 1), "round", "sample 0 is nan"),
        ([1], "i2", port(), None, "has 1 channel, and the core has 2"),
        ([1], "i2", port(16, 1, rate=48000), None, "8000 Hz.* 48000 Hz"),
        ([1], "i2", port(1, 1, "pdm"), None, "the core takes PDM"),
        ([], "i2", port(16, 1), None, "no samples"),
    ],
)
def test_a_wav_that_does_not_suit_the_core_is_named(words, word, to, scale, message, wav):
    with pytest.raises(InputError, match=rf"x\.wav: .*{message}"):
        read(wav(words, word), to, scale=scale)


def test_a_wav_that_is_cut_short_is_noted(wav):
    path, notes = wav(STEREO, "i2"), []
    path.write_bytes(path.read_bytes()[:-4])
    assert np.array_equal(read(path, note=notes.append), STEREO[:2])
    assert "shorter than its header" in notes[0]


@pytest.mark.parametrize("word", [">i2", "i8", "f4", "complex", "by column"])
def test_an_array_of_any_layout_is_read_across_blocks(word, tmp_path, monkeypatch):
    monkeypatch.setattr(Source, "block", 2)
    arrays = {"complex": STEREO @ [1, 1j], "by column": np.asfortranarray(STEREO)}
    np.save(tmp_path / "x.npy", arrays[word] if word in arrays else STEREO.astype(word))
    assert np.array_equal(read(tmp_path / "x.npy"), STEREO)


@pytest.mark.parametrize(
    ("array", "change", "message"),
    [
        (STEREO.astype(object), bytes, "holds object"),
        (STEREO.T, bytes, r"has 3 channels.*\n.*\(2, 3\)"),
        (STEREO[None], bytes, "has the shape"),
        (STEREO / 2, bytes, "channel 1 is 16383.5"),
        (STEREO, lambda data: data[:-16], "cut short of the 3 samples"),
        (STEREO, lambda data: data * 2, "goes on after"),
        (STEREO, lambda data: data[:20], "header is damaged"),
    ],
)
def test_a_bad_array_is_named(array, change, message, tmp_path):
    np.save(path := tmp_path / "x.npy", array)
    path.write_bytes(change(path.read_bytes()))
    with pytest.raises(InputError, match=rf"x\.npy: .*{message}"):
        read(path)


def test_raw_words_are_never_guessed(tmp_path):
    STEREO.astype(">i2").tofile(path := tmp_path / "x.raw")
    assert np.array_equal(read(path, format="s16be"), STEREO)
    for format, message in [
        (None, "Give --input-format"),
        ("s32le", "4 spare"),
        ("text", "not text"),
    ]:
        with pytest.raises(InputError, match=message):
            read(path, format=format)


@pytest.mark.parametrize(
    ("format", "channels", "expected"),
    [
        (None, 1, [1, 1, 0, 1, 0, 0, 0, 0]),
        ("pdm-lsb", 2, [0, 0, 0, 0, 1, 0, 1, 1]),
        (None, 3, [1, 1, 0, 1, 0, 0]),
    ],
)
def test_pdm_is_unpacked(format, channels, expected, tmp_path):
    (path := tmp_path / "x.pdm").write_bytes(b"\xd0")
    assert read(path, port(1, channels, "pdm"), format).ravel().tolist() == expected
    with pytest.raises(InputError, match="is packed PDM"):
        read(path, format=format)


def test_i_and_q_are_two_channels(sigmf):
    assert np.array_equal(read(sigmf(STEREO.astype(">i2"), datatype="ci16_be")), STEREO)
    floats = (STEREO @ [1, 1j] / 32768).astype("<c8")
    assert np.array_equal(read(sigmf(floats, datatype="cf32_le", sample_rate=8e3)), STEREO)
    assert read(sigmf(np.uint8([0, 130]), datatype="cu8"), port(8)).tolist() == [[-128, 2]]


@pytest.mark.parametrize(
    ("fields", "message"),
    [
        ({"datatype": "ci16"}, 'core:datatype is "ci16"'),
        ({"datatype": "ri16_le"}, "has 1 channel"),
        ({"num_channels": 2}, "has 4 channels"),
        ({"num_channels": "1"}, "core:num_channels"),
        ({"sample_rate": 8000.5}, "8000.5 Hz"),
        ({"sample_rate": "8k"}, "core:sample_rate"),
        ({"trailing_bytes": 4}, "core:trailing_bytes"),
    ],
)
def test_a_recording_that_does_not_suit_the_core_is_named(fields, message, sigmf):
    with pytest.raises(InputError, match=rf"x\.sigmf-meta: .*{message}"):
        read(sigmf(STEREO.astype("<i2"), **{"datatype": "ci16_le"} | fields))


@pytest.mark.parametrize(
    ("name", "to", "message"),
    [
        ("y.s16", port(17), "--output-format s32le"),
        ("y.u16", port(), "signed 16-bit"),
        ("y.pdm", port(), "packed PDM cannot"),
        ("y.wav", port(rate=0.5), "rate of 0.5 Hz"),
        ("y.flac", port(), "no .flac format"),
        ("y.cf32", port(), "no .cf32 format"),
        ("y.hex", port(), "no .hex format"),
    ],
)
def test_a_format_that_cannot_hold_the_output_is_refused(name, to, message, tmp_path):
    with pytest.raises(InputError, match=message):
        write_samples(tmp_path / name, to, [STEREO])
    assert not list(tmp_path.iterdir())


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("name", [*NAMES, "x.pdm"])
def test_any_bytes_give_samples_that_fit_or_our_own_error(name, tmp_path):
    path, rng = tmp_path / name, random.Random(name)
    write_samples(path, port(), [STEREO], "s16le" if name == "x.pdm" else None)
    sound, to = path.read_bytes(), port(1, 2, "pdm") if name == "x.pdm" else port()
    for _ in range(200):
        data = bytearray(sound)
        for _ in range(rng.randint(1, 4)):
            start, size = rng.randrange(len(data) + 1), rng.choice([0, 1, 1, 2, 4, 99])
            likely = bytes(rng.choices(b"0189-+.,;e\"'#\n\r\t ()[]{}\0\xff", k=size))
            data[start : start + size] = rng.choice([rng.randbytes(size), likely, b"", b","])
        path.write_bytes(data)
        try:
            samples = read(path, to)
        except InputError as error:
            assert str(error).startswith(str(tmp_path))
        else:
            assert samples.shape[1] == 2
            assert to.low <= samples.min() <= samples.max() <= to.high


@pytest.mark.parametrize("name", ["x.txt", "x.wav", "x.npy", "x.s32", "x.sigmf-meta"])
def test_memory_does_not_grow_with_the_file(name, tmp_path, monkeypatch):
    monkeypatch.setattr(Source, "block", 5000)
    monkeypatch.setattr("hdlgen.files.samples.table._BLOCK_CHARACTERS", 50_000)

    def peak_bytes(count):
        write_samples(tmp_path / name, port(), [np.full((count, 2), -12345)])
        tracemalloc.start()
        blocks = read_samples(Source(tmp_path / name, port()))
        write_samples(tmp_path / f"from {name}", port(), blocks)
        peak = tracemalloc.get_traced_memory()[1]
        tracemalloc.stop()
        return peak

    assert peak_bytes(60_000) < 1.2 * peak_bytes(15_000)
