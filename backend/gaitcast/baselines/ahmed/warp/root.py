"""The root's place and yaw in closed form (section V-B). A level vector is z + ix here, so a yaw is a product."""

import numpy as np


def level(vectors: np.ndarray) -> np.ndarray:
    return vectors[..., 2] + 1j * vectors[..., 0]


def fit_root(world: np.ndarray, body: np.ndarray, hint: complex = 0) -> tuple[complex, complex]:
    """Equations 27 to 29: the `place` and unit `facing` that bring `facing * body + place` nearest to `world`.

    `hint` is further evidence of the facing: world directions times the conjugates of the same in the body.
    """
    facing = complex(np.vdot(body - body.mean(), world - world.mean())) + hint
    facing = facing / abs(facing) if facing else 1
    return complex(world.mean() - facing * body.mean()), facing
