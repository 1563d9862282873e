"""Small specs that between them take every form of every node."""

from tests.building import cic, response, stage, table, taps

_MIXED = (-37, 0, 683, 2048, -1291, 43, 0, 0, 0, 0, 683, -11, 5)
_LOWPASS = response(100, 200)

SPECS = {
    "fir": table(taps(*_MIXED)),
    "fir, all negative and late": table(taps(0, 0, -1, -4, -3, 0), bits=(8, 12), rounding="even"),
    "fir decimator": table(taps(*_MIXED, decimate=5), format="unsigned"),
    "fir interpolator": table(taps(*_MIXED, interpolate=3), overflow="wrap"),
    "fir interpolator with an empty phase": table(taps(0, 7, 0, -3, interpolate=3)),
    "fir 5/3": table(taps(*_MIXED, interpolate=5, decimate=3)),
    "fir 2/3": table(taps(*_MIXED, interpolate=2, decimate=3), rounding="floor"),
    "half-band decimator": table(stage("halfband", decimate=2), response=response(150, 350)),
    "half-band interpolator": table(stage("halfband", interpolate=2), response=response(300, 700)),
    "ifir": table(stage("ifir", stretch=3), response=response(50, 100, 1, 30)),
    "cic decimator": table(cic(4, decimate=5), bits=(16, 16)),
    "cic decimator at a gain of 1": table(cic(3, decimate=4, delay=2), bits=(16, 12)),
    "cic decimator of order 1": table(cic(1, decimate=3), bits=(16, 12)),
    "cic interpolator": table(cic(4, interpolate=3), bits=(16, 16)),
    "cic interpolator with a delay": table(cic(2, interpolate=4, delay=3), bits=(16, 16)),
    "cic interpolator of order 1": table(cic(1, interpolate=2), bits=(16, 16)),
    "moving average": table(cic(3, delay=5)),
    "cic decimator by 2": table(cic(4, decimate=2)),
    "sharpened cic decimator": table(stage("sharpened_cic", order=2, decimate=4)),
    "sharpened cic decimator, odd": table(stage("sharpened_cic", order=1, decimate=7)),
    "sharpened cic interpolator": table(stage("sharpened_cic", order=2, interpolate=2)),
    "sharpened cic interpolator, odd": table(stage("sharpened_cic", order=1, interpolate=7)),
    "elliptic": table(stage("iir"), response=_LOWPASS),
    "high-pass butterworth": table(
        stage("iir", family="butterworth"), response=response(300, 100, 1, 30), rounding="even"
    ),
    "iir decimator": table(stage("iir", family="chebyshev1", decimate=2), response=_LOWPASS),
    "iir interpolator": table(stage("iir", family="chebyshev2", interpolate=2), response=_LOWPASS),
    "ifir, then iir": table(
        stage("ifir", stretch=2), stage("iir"), response=response(50, 100, 1, 20), bits=(12, 8)
    ),
    "pdm chain": table(
        stage("cic", decimate=4),
        stage("fir", decimate=2),
        response=response(25, 75, 1, 35),
        bits=(1, 10),
        format="pdm",
    ),
    "interpolating chain": table(taps(1, 3, -9, 3, interpolate=2), cic(3, interpolate=3)),
    "rational chain": table(cic(2, decimate=2, delay=2), taps(5, 9, -3, 1, interpolate=3)),
}
# Nodes with words inside them.
NESTED = {
    "delta form": table(
        stage("iir", family="butterworth"), bits=(16, 16), response=response(2, 8, 0.5, 40)
    ),
    "pair": table(stage("allpass_pair"), response=response(100, 160, 0.1, 50), complement=True),
    "pair decimator": table(
        stage("allpass_pair", decimate=2), response=response(200, 300, 0.01, 70)
    ),
    "pair interpolator": table(
        stage("allpass_pair", interpolate=2), response=response(400, 600, 0.01, 60)
    ),
    "masking": table(stage("masking", stretch=4), response=response(300, 325, 1, 30)),
}
