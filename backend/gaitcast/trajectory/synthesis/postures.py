"""The nominal joint profiles, warped to the gait events (section V-A)."""

import numpy as np

from gaitcast.baselines.ahmed.warp.profiles import ANGLES, EVENTS, HIPS_HEIGHT, read_profiles
from gaitcast.baselines.parameters import shipped_weights
from gaitcast.body.motion import to_world
from gaitcast.maths import quat_array as qa
from gaitcast.trajectory.ground_plane import horizontal, smoothed
from gaitcast.trajectory.synthesis.foot_tracks import FootTrack

_TOE_OFF_SHARE = 0.25  # of the time between two rests
_INITIAL_CONTACT_SHARE = 0.85
_STANCE = EVENTS[3]
_PHASE_SMOOTHING_S = 0.04
_STRIDE_SMOOTHING_S = 0.25
_MAX_CYCLE_S = 2.0


def _cycles(feet: list[FootTrack]) -> np.ndarray:
    """Equation 24's w for each frame: the gait phase, unwrapped."""
    events = []
    for foot in feet:
        for left_s, rested_s in zip(foot.stances_s[:-1, 1], foot.stances_s[1:, 0], strict=True):
            for share, nominal in ((_TOE_OFF_SHARE, _STANCE), (_INITIAL_CONTACT_SHARE, 0)):
                events.append((left_s + share * (rested_s - left_s), nominal + foot.side / 2))
    times_s, nominal = np.array(sorted(events)).T
    # In a run one foot leaves before the other lands, which is a small step back and not nearly a whole cycle.
    cycles = nominal[0] + np.r_[0, np.cumsum((np.diff(nominal) + 0.25) % 1 - 0.25)]
    return np.interp(feet[0].ankle.times_s, times_s, np.maximum.accumulate(cycles))


def nominal_postures(feet: list[FootTrack], height_m: float, rate_hz: float) -> tuple[np.ndarray, np.ndarray]:
    """World rotations of a body that faces +Z, and its hips' height above the ground."""
    profiles, cycles = read_profiles(shipped_weights("warp.npz")), smoothed(_cycles(feet), _PHASE_SMOOTHING_S * rate_hz)
    headings = sum(horizontal(qa.to_matrix(foot.ankle.orientations)[..., 0]) for foot in feet) / 2j
    moves_m = sum(np.gradient(horizontal(foot.ankle.positions_m)) for foot in feet) / 2
    ahead_m, pace = (
        smoothed(v, _STRIDE_SMOOTHING_S * rate_hz) for v in ((moves_m * np.conj(headings)).real, np.gradient(cycles))
    )
    strides = ahead_m / np.maximum(pace, 1 / (_MAX_CYCLE_S * rate_hz)) / height_m
    # Backwards, the profiles play in reverse. They shrink to standing on the way there.
    played = np.where(strides < 0, _STANCE - cycles, cycles)
    postures = np.array([profiles.walking(*frame) for frame in zip(played, np.abs(strides), strict=True)])
    local_rotations = qa.from_rotvec(postures[:, ANGLES].reshape(len(postures), -1, 3))
    return to_world(local_rotations), postures[:, HIPS_HEIGHT] * height_m
