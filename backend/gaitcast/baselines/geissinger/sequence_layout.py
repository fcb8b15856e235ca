"""The sequence models' inputs and outputs, shared by training and inference."""

from dataclasses import dataclass

import numpy as np

from gaitcast.body.skeleton import JOINTS, THIGHS
from gaitcast.core.sensors.sites import SITE_INDEX, SITES
from gaitcast.errors import InputError
from gaitcast.maths import quat_array as qa

FORMAT_VERSION = 1
INPUT = "window"  # (1, FRAMES, features)
OUTPUT = "rotations"  # (1, FRAMES, joints, 4), relative to the root sensor
RATE_HZ = 40.0
FRAMES = 5
_FEATURES_PER_SENSOR = 12  # a rotation matrix and an acceleration
_ROOTS = ("pelvis", "chest")
_UPPER_BODY_SITES = ("pelvis", "head", "left_forearm", "right_forearm")
_SHIN_SITES = ("left_shin", "right_shin")


@dataclass(frozen=True)
class Configuration:
    """Which sensors a model reads, and whether it estimates the legs."""

    sites: tuple[str, ...]  # the root first
    upper_body: bool

    @classmethod
    def of(cls, sites: tuple[str, ...] = (), upper_body: bool = False) -> "Configuration":
        """With no sites, the paper's first configuration. The root is the pelvis, or without it the chest."""
        sites = sites or _UPPER_BODY_SITES + (() if upper_body else _SHIN_SITES)
        for site in sites:
            if site not in SITE_INDEX:
                raise InputError(f"{site[:40]!r} is not a sensor site; choose from {', '.join(SITE_INDEX)}")
            if upper_body and SITES[SITE_INDEX[site]].joint >= THIGHS[0]:
                raise InputError(f"a model of the upper body cannot use a sensor on {site}")
        root = next((site for site in _ROOTS if site in sites), None)
        if root is None:
            raise InputError("a sequence model needs pelvis or chest among its sensors, as the root")
        return cls((root, *sorted(set(sites) - {root}, key=SITE_INDEX.__getitem__)), upper_body)

    @property
    def indices(self) -> list[int]:
        return [SITE_INDEX[site] for site in self.sites]

    @property
    def features(self) -> int:
        return _FEATURES_PER_SENSOR * len(self.sites)

    @property
    def joints(self) -> int:
        """How many joints are estimated, counted from the start of the skeleton."""
        return THIGHS[0] if self.upper_body else len(JOINTS)


def normalised(orientations: np.ndarray, accelerations_m_s2: np.ndarray) -> np.ndarray:
    """(frames, features) from (frames, sensors, 4) and (frames, sensors, 3) in the world: equations 1 and 2.

    The root's features are the vertical and its own acceleration, both in its own axes.
    """
    in_world = qa.to_matrix(orientations)
    to_root = in_world[:, :1].swapaxes(-1, -2)
    rotations = to_root @ in_world
    rotations[:, 0] = in_world[:, 0] * np.array([[0], [1], [0]], np.float32)
    relative_m_s2 = accelerations_m_s2.copy()
    relative_m_s2[:, 1:] -= accelerations_m_s2[:, :1]
    features = np.concatenate([rotations, to_root @ relative_m_s2[..., None]], -1)
    return features.reshape(len(features), -1).astype(np.float32)
