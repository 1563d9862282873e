"""The judge of a built core's response: one long FFT of its published impulse response."""

import numpy as np
from scipy import signal


def assert_meets_its_response(core):
    spec, asked = core.spec, core.spec.response
    h, edges = core.manifest.impulse(), np.ravel(spec.passbands() + spec.stopbands())
    frequencies = np.r_[np.fft.rfftfreq(1 << 17), edges]
    gains = np.abs(np.r_[np.fft.rfft(h, 1 << 17), signal.freqz(h, worN=edges, fs=1)[1]]) / spec.up

    def inside(bands):
        return np.any([(frequencies >= low) & (frequencies <= high) for low, high in bands], axis=0)

    passed, stopped = gains[inside(spec.passbands())], gains[inside(spec.stopbands())]
    low, high, ripple = passed.min(), passed.max(), 10 ** (asked.ripple / 20)
    if asked.gain is None:
        nominal = (low + high) / 2
        assert 0.4999 <= nominal <= 1.0001
    else:
        nominal = 10 ** (asked.gain / 20)
    assert high <= low * ripple
    assert nominal / ripple <= low <= high <= nominal * ripple
    assert stopped.max() <= nominal * 10 ** (-asked.attenuation / 20) * 1.0001
    assert gains.max() <= max(high, low * ripple) * 1.0001

    achieved = core.manifest.achieved
    assert abs(achieved.ripple - 20 * np.log10(high / low)) < 0.01
    assert abs(achieved.attenuation + 20 * np.log10(stopped.max() / nominal)) < 0.05
