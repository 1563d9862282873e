"""The model at the ports: any cutting of the input, each coding, and bad samples."""

import numpy as np
import pytest

from hdlgen import InputError
from hdlgen.model import Chain, Stream
from tests.model.nodes import biquad, cic, fir, stimulus

TAPS = (3, -20, 0, 127, -128, 45, 7)
NODES = {
    "fir": fir(TAPS, 12, stretch=3),
    "decimating fir": fir(TAPS, 12, down=5),
    "rational fir": fir(TAPS, 12, up=3, down=7),
    "wide fir": fir(TAPS, 70, up=5, down=2),
    "pruned cic": cic(3, 12, delay=2, down=5, drops=(1, 3, 4, 5, 5, 7)),
    "wide cic": cic(6, 48, down=9),
    "cic interpolator": cic(4, 12, delay=3, up=3),
    "biquad": biquad(12, 3),
    "wide biquad": biquad(48, 30),
}


def difference(coding="signed", bits=8):
    return Stream([[fir((1, -1), max(bits, 2))]], coding, bits)


@pytest.mark.parametrize("node", NODES.values(), ids=NODES)
def test_any_cutting_gives_the_same_outputs_as_soon_as_they_are_due(node):
    x, chain, part = stimulus(node.input, 100), Chain([node]), node.linear()
    cuts = np.cumsum(np.random.default_rng(0).choice([0, 1, 1, 2, 3, 17], 90))
    outputs, taken = [], 0
    for chunk in np.split(x, [0, *cuts]):
        outputs += chain.push(chunk).tolist()
        taken += len(chunk)
        assert len(outputs) == -(-taken * part.up // part.down)
    assert outputs == Chain([node]).push(x).tolist()


def test_stages_that_get_nothing_from_a_chunk_keep_their_state():
    nodes = [fir(TAPS, 4, down=7), biquad(14, 2), cic(2, 21, down=2), cic(2, 23, up=3)]
    nodes.append(fir(TAPS, 25, up=3, down=2))
    x, chain = stimulus(nodes[0].input, 50), Chain(nodes)
    one_by_one = np.concatenate([chain.push(x[n : n + 1]) for n in range(len(x))])
    assert one_by_one.tolist() == Chain(nodes).push(x).tolist()


def test_a_long_input_crosses_the_inner_blocks_unchanged():
    node = cic(2, 16, delay=3)
    x = np.random.default_rng(0).integers(-(2**15), 2**15, 300_001)
    original = x.copy()
    assert np.array_equal(Chain([node]).push(x), np.convolve(x, [0, 1, 2, 3, 2, 1])[: len(x)])
    assert np.array_equal(x, original)


@pytest.mark.parametrize(
    ("coding", "bits", "samples", "outputs"),
    [
        ("signed", 8, np.array([-128, 127], np.int8), [-128, 255]),
        ("signed", 8, [-128.0, 127.0], [-128, 255]),
        ("signed", 8, [[1], [5]], [[1], [4]]),
        ("signed", 8, [], []),
        ("unsigned", 8, np.array([0, 255, 128], np.uint8), [-128, 255, -127]),
        ("unsigned", 48, np.array([2**48 - 1], np.uint64), [2**47 - 1]),
        ("pdm", 1, [True, False, False], [1, -2, 0]),
    ],
)
def test_each_coding_and_kind_of_array(coding, bits, samples, outputs):
    assert difference(coding, bits).push(samples).tolist() == outputs


@pytest.mark.parametrize(
    ("samples", "words"),
    [
        ([0, 128], "sample 3 is 128.* -128 to 127"),
        ([-129], "sample 2 is -129"),
        ([1, 0.5], "sample 3 is 0.5"),
        ([1, np.nan], "sample 3 is nan"),
        ([np.inf], "sample 2 is inf"),
        ([1, 2**70], "sample 3"),
        (np.array([2**64 - 1], np.uint64), "sample 2"),
        ([1, None], "sample 3|integers"),
        ([1j], "integers"),
        (["1"], "integers"),
        ([[1], [2, 3]], "integers"),
        ([[1, 2]], "shape"),
        (5, "shape"),
    ],
)
def test_a_refused_chunk_leaves_the_state_as_it_was(samples, words):
    stream = difference()
    stream.push([3, 10])
    with pytest.raises(InputError, match=words):
        stream.push(samples)
    assert stream.push([11]).tolist() == [1]


@pytest.mark.parametrize(("dtype", "bits"), [(np.float16, 16), (np.float32, 32)])
def test_positive_full_scale_is_refused_in_floats_too_coarse_for_the_limit(dtype, bits):
    with pytest.raises(InputError, match="sample 0"):
        difference(bits=bits).push(np.array([2.0 ** (bits - 1)], dtype))
