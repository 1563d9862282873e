"""Nodes made by hand, with words that hold all that they can put out."""

import random

import numpy as np

from hdlgen.blocks.adders import Adder, odd_part
from hdlgen.blocks.cic import Cic, cic_growth, cic_lag
from hdlgen.blocks.nodes import Biquad, Fir
from hdlgen.blocks.word import Word


def fir(taps, bits, drops=None, up=1, offsets=None, **keys):
    drops = drops or (0,) * len(taps)
    reach = (sum(map(abs, taps)) << bits - 1 >> min(drops)) + (len(taps) << max(drops)) + 16
    return Fir(
        input=Word.of_bits(bits),
        output=Word(-reach, reach, bits - 1 - min(drops)),
        taps=taps,
        fraction_bits=0,
        up=up,
        drops=drops,
        offsets=offsets or (0,) * up,
        graph=_binary_graph(taps),
        **keys,
    )


def _binary_graph(taps):
    adders = {}
    for value in map(odd_part, taps):
        while value > 1:
            top = value.bit_length() - 1
            adders[value] = Adder(value, 1, top, value - (1 << top), 0, subtract=False)
            value -= 1 << top
    return tuple(adders[value] for value in sorted(adders))


def cic(order, bits, delay=1, up=1, down=1, drops=None, offset=0):
    drops = drops or (0,) * (2 * order)
    width = bits + cic_growth(order, up * down * delay, up) - drops[-1] + any([*drops, offset])
    return Cic(
        input=Word.of_bits(bits),
        output=Word.of_bits(width),
        order=order,
        delay=delay,
        up=up,
        down=down,
        drops=drops,
        lag=cic_lag(order, up),
        offset=offset,
    )


def biquad(bits, extra_bits, b=(5, -3, 7), a=(64, -83, 45)):
    reach = 1 << bits + extra_bits + 4
    output = Word(-reach, reach - 1, bits - 1 + extra_bits)
    return Biquad(input=Word.of_bits(bits), output=output, b=b, b_fraction_bits=4, a=a)


def stimulus(word, count=300):
    """Return noise, then each rail for long enough to fill a filter, then both at random."""
    rng, rails = random.Random(0), [word.low, word.high]
    noise = [rng.randint(*rails) for _ in range(count)]
    values = noise + [rails[0]] * count + [rails[1]] * count + rng.choices(rails, k=count)
    return np.array(values, object if word.width > 64 else np.int64)
