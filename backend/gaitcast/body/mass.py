"""The body's centre of mass, from the segment masses of de Leva (1996), averaged over women and men."""

import numpy as np

from gaitcast.body.skeleton import FEET, FOREARMS, HANDS, HEAD, HIPS, NECK, SHINS, THIGHS, TOES, UPPER_ARMS

# Share of the body's mass, the joints at either end, and how far from the first to the second its centre lies.
_SEGMENTS = (
    (0.068, NECK, HEAD, 1.6),
    (0.430, HIPS, NECK, 0.42),
    *(
        (share, proximal[side], distal[side], along)
        for side in range(2)
        for share, proximal, distal, along in (
            (0.026, UPPER_ARMS, FOREARMS, 0.58),
            (0.015, FOREARMS, HANDS, 0.46),
            (0.006, FOREARMS, HANDS, 1.27),  # the hand
            (0.145, THIGHS, SHINS, 0.39),
            (0.046, SHINS, FEET, 0.44),
            (0.013, FEET, TOES, 0.5),
        )
    ),
)


def centre_of_mass(positions: np.ndarray) -> np.ndarray:
    """(..., 3) from the joints' (..., 22, 3)."""
    weights = np.zeros(positions.shape[-2])
    for share, proximal, distal, along in _SEGMENTS:
        weights[[proximal, distal]] += share * (1 - along), share * along
    return weights @ positions
