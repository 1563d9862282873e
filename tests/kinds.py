"""One small core of each kind of hardware, for either target."""

from tests.building import RATE, build, cic, response, stage, table, taps

_TAPS = (301, -707, 2113, 1171, -95, 877, 43, -1311, 555)
_MIRRORED = (*_TAPS, 1999, *_TAPS[::-1])
_WIDE = (21845, -13107, 28013, 11565, -19661, 26317)
_LONG = tuple((37 * k * k + 11 * k) % 59 - 29 for k in range(30))
_IIR = {"response": response(100, 250, 1, 25), "bits": (10, 10)}


def _spare(clocks, multipliers=0):
    return {"clock": RATE * clocks, "multipliers": multipliers}


# Each spec, and a piece of Verilog that only a core of its kind has.
KINDS = {
    "cic decimator": (table(cic(3, decimate=5)), "integrator3"),
    "cic interpolator": (table(cic(3, interpolate=3)), "integrator2"),
    "cic in columns": (table(cic(3, decimate=16), hardware={"clock": "250 MHz"}), "_carry_col"),
    "cic with combs on one adder": (table(cic(5, decimate=16, delay=2)), "comb_ring"),
    "moving average in ram": (table(cic(1, delay=200)), "_ram_block"),
    "sharpened cic decimator": (table(stage("sharpened_cic", order=1, decimate=7)), "_sharpened"),
    "sharpened cic interpolator": (
        table(stage("sharpened_cic", order=1, interpolate=7)),
        "_sharpened",
    ),
    "programmable cic decimator": (table(cic(2, decimate=6, programmable=True)), "_programmable"),
    "programmable cic interpolator": (
        table(cic(2, interpolate=4, programmable=True)),
        "_programmable",
    ),
    "parallel fir": (table(taps(-37, 0, 83, 256, -91, 43)), "_fir"),
    "polyphase fir": (table(taps(-37, 5, 83, 256, -91, 43, 7, interpolate=5, decimate=3)), "_fir"),
    "half-band": (table(stage("halfband", decimate=2), response=response(150, 350)), "_fir"),
    "masking": (
        table(stage("masking", stretch=3), response=response(200, 250, 1, 20), bits=(8, 8)),
        "_parallel_branch2",
    ),
    "biquad": (table(stage("iir"), **_IIR), "_biquad"),
    "all-pass pair": (table(stage("allpass_pair"), complement=True, **_IIR), "_pair"),
    "fir on multipliers": (table(taps(*_WIDE), bits=(16, 16), hardware=_spare(1, 6)), "product2"),
    "rings": (table(taps(*_MIRRORED), hardware=_spare(16, 1)), "_rings"),
    "sequencer": (
        table(stage("iir"), hardware=_spare(96, 1), channels=4, **_IIR),
        "_sequencer",
    ),
    "serial": (table(taps(*_LONG), hardware=_spare(100)), "_sequencer"),
    "channels in registers": (table(taps(3, 9, -5, decimate=2), channels=2), "m_axis_tlast"),
    "channels in ram": (table(cic(2, decimate=8), channels=32), "_ram_"),
}


def core_of(kind, target="ecp5"):
    spec, _ = KINDS[kind]
    return build(spec | {"hardware": spec["hardware"] | {"target": target}})
