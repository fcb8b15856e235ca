"""The root's position and yaw in closed form (section V-B). Horizontal vectors are z + ix, so a yaw is a product."""

import numpy as np


def horizontal(vectors: np.ndarray) -> np.ndarray:
    """The horizontal part of (..., 3) vectors, as z + ix."""
    return vectors[..., 2] + 1j * vectors[..., 0]


def fit_root(world: np.ndarray, body: np.ndarray, hint: complex = 0) -> tuple[complex, complex]:
    """Equations 27 to 29: the `position` and unit `heading` that best map `heading * body + position` to `world`.

    `hint` is further evidence of the heading: world directions times the conjugates of the same in the body's frame.
    """
    heading = complex(np.vdot(body - body.mean(), world - world.mean())) + hint
    heading = heading / abs(heading) if heading else 1
    return complex(world.mean() - heading * body.mean()), heading
