"""What is done alike to the samples of noise, of phases and of codas."""

import numpy as np
from scipy import ndimage

from sssc_core.arrays import Floats


def detrended(samples: Floats) -> Floats:
    """Samples less their least-squares line, which SciPy takes ten times as long to find."""
    time = np.arange(samples.size) - (samples.size - 1) / 2
    return np.asarray(samples - samples.mean() - time * (time @ samples / (time @ time)))


def between_samples(samples: Floats, positions: Floats) -> Floats:
    """A band-limited signal at fractional sample numbers, by a quintic spline."""
    return np.asarray(ndimage.map_coordinates(samples, positions[None], order=5, mode="mirror"))
