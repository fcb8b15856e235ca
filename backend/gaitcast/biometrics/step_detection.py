"""Split walking into steps at the valleys of vertical acceleration (Riaz, section 4.2.6).

Departures: the thesis tunes a least distance and height of peaks by hand. Here the signal is band-passed at the
frequency of the steps, which leaves one valley a step on a limb too, and both thresholds follow from the window.
"""

from itertools import pairwise

import numpy as np
from scipy import ndimage, signal

from gaitcast.biometrics.windows import RATE_HZ, Window

_STEP_DURATION_RANGE = (0.7, 1.3)  # in halves of the stride
_MIN_AMPLITUDE_SHARE = 0.3  # of the window's upper quartile; below it the wearer has stopped
_BAND_SIGMAS_STEPS = (0.22, 0.35)  # two Gaussians, whose difference passes the step frequency


def find_steps(window: Window) -> list[slice]:
    step_frames = window.stride_s / 2 * RATE_HZ
    vertical_m_s2 = window.signals[:, 0]
    narrow, wide = (ndimage.gaussian_filter1d(vertical_m_s2, share * step_frames) for share in _BAND_SIGMAS_STEPS)
    bounce = narrow - wide  # a band-pass that neither delays nor rings on into standing
    shortest, longest = (share * step_frames for share in _STEP_DURATION_RANGE)
    valleys = signal.find_peaks(-bounce, distance=shortest)[0]
    steps = [slice(start, end) for start, end in pairwise(valleys) if end - start <= longest]
    amplitudes = [np.ptp(bounce[step]) for step in steps]
    threshold = _MIN_AMPLITUDE_SHARE * np.quantile(amplitudes, 0.75) if steps else 0.0
    return [step for step, amplitude in zip(steps, amplitudes, strict=True) if amplitude >= threshold]
