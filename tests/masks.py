"""The mask of one filter with flat bands."""

import numpy as np

from hdlgen.design.mask import Mask, ripple_deviation, within


def band_mask(passbands, stopbands, ripple, attenuation, fft_size=8192):
    """Return the mask of flat bands, with `ripple` dB peak to peak and `attenuation` dB."""
    edges = np.ravel(passbands + stopbands)
    frequencies = np.union1d(np.arange(fft_size // 2 + 1) / fft_size, edges)
    passing, stopping = within(frequencies, passbands), within(frequencies, stopbands)
    deviation = ripple_deviation(ripple)
    upper = np.where(stopping, 10 ** (-attenuation / 20), 1 + deviation)
    return Mask(frequencies, np.where(passing, 1 - deviation, -upper), upper, stopping, fft_size)
