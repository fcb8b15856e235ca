"""The nominal joint-angle profiles, their file, and the warp from a walker's own cycle to theirs (section V-A)."""

from dataclasses import dataclass
from pathlib import Path
from typing import IO

import numpy as np

from gaitcast.body.skeleton import JOINTS, THIGHS, UNIT_HIPS_HEIGHT
from gaitcast.errors import InputError
from gaitcast.formats.models.arrays import read_arrays, write_arrays

KIND = "warp"
FORMAT_VERSION = 1
# Fractions of the cycle: left heel strike, right toe-off, right heel strike, left toe-off, left heel strike.
EVENTS = (0.0, 0.1, 0.5, 0.6, 1.0)
STRIDES_STATURES = (0.5, 1.0)  # of the two profiles
# A posture is one row: each joint's local rotation vector, then the hips' height in statures.
ANGLES = slice(0, 3 * len(JOINTS))
HIPS_HEIGHT = 3 * len(JOINTS)
_STANCE_SHARE_RANGE = (0.52, 0.8)  # the profiles are of walking, which has double support
_MAX_STRIDE_STATURES = 1.1
_MAX_SAMPLES = 1000


def warped(cycle: float, stance_shares: tuple[float, float]) -> float:
    """Equation 24's w: map a cycle that is linear between heel strikes to the nominal one, aligning the toe-offs."""
    left, right = np.clip(stance_shares, *_STANCE_SHARE_RANGE)
    return float(np.interp(cycle % 1, (0, right - 0.5, 0.5, left, 1), EVENTS))


@dataclass(frozen=True)
class Profiles:
    """Mean joint angles over one gait cycle, for a short stride and a long one."""

    postures: np.ndarray  # (stride, sample, 67), evenly over the nominal cycle; the last sample repeats the first

    def standing(self) -> np.ndarray:
        """Upright on straight legs, with the arms as they hang on average."""
        posture = self.postures[0, :-1].mean(0)
        posture[:3] = posture[3 * THIGHS[0] :] = 0
        posture[HIPS_HEIGHT] = UNIT_HIPS_HEIGHT
        return posture

    def walking(self, nominal_cycle: float, stride_statures: float) -> np.ndarray:
        """Equation 24's g, for a stride in statures. Shorter strides than the profiles' shrink towards standing."""
        sample, share = divmod(nominal_cycle % 1 * (self.postures.shape[1] - 1), 1)
        before, after = self.postures.take([int(sample), int(sample) + 1], 1, mode="clip").swapaxes(0, 1)
        short, long = before + share * (after - before)
        if stride_statures < STRIDES_STATURES[0]:
            return short + (self.standing() - short) * (1 - stride_statures / STRIDES_STATURES[0])
        short_statures, long_statures = STRIDES_STATURES
        excess_statures = min(stride_statures, _MAX_STRIDE_STATURES) - short_statures
        return short + (long - short) * excess_statures / (long_statures - short_statures)


def write_profiles(file: IO[bytes], profiles: Profiles) -> None:
    write_arrays(file, KIND, FORMAT_VERSION, {"postures": profiles.postures.astype(np.float32)})


def read_profiles(path: Path) -> Profiles:
    postures = read_arrays(path, KIND, FORMAT_VERSION, ("postures",))["postures"]
    is_valid = (
        postures.ndim == 3
        and postures.shape[::2] == (len(STRIDES_STATURES), HIPS_HEIGHT + 1)
        and postures.dtype.kind == "f"
    )
    if not (is_valid and 2 < postures.shape[1] <= _MAX_SAMPLES and np.abs(postures).max() < 2 * np.pi):
        raise InputError(f"{path}: postures has the wrong shape or values")
    return Profiles(postures.astype(float))
