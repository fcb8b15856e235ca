"""What pairs of keyframes show before any depth is known, so that a walk may begin in motion.

Once the camera's turn is taken out, each feature's two rays span a plane that holds the camera's move (Kneip and Lynen,
"Direct Optimization of Frame-to-Frame Rotation"). The gyroscope gives the turn, up to a few unknowns that we fit here.
"""

from dataclasses import dataclass

import numpy as np
from scipy.optimize import least_squares

from gaitcast.maths import quat_array as qa
from gaitcast.trajectory import strapdown
from gaitcast.trajectory.imu import Steps
from gaitcast.trajectory.vision.features import MIN_FEATURES, Tracks

MAX_DELAY_S = 0.1
_FITTED_PAIRS, _FITTED_FEATURES = 120, 50
_SPREADS = np.array([*[0.03] * 3, *[0.01] * 3, 0.01])  # of the bias in rad/s, the mounting in rad and the delay in s
_NOISE_PX = 1.0
_DIRECTION_RAD = 0.04  # a move's direction is never trusted more than this
_STILL_PX, _STILL_S = 1.0, 0.7


@dataclass(frozen=True)
class Rig:
    """How the camera goes with the gyroscope."""

    bias_rad_s: np.ndarray
    camera_to_imu: np.ndarray  # w x y z
    delay_s: float = 0.0  # add it to an image's time

    def orientations(self, steps: Steps, times_s: np.ndarray) -> np.ndarray:
        """The camera's, by the gyroscope alone."""
        turned = strapdown.turned(steps, self.bias_rad_s)
        return qa.mul(strapdown.orientations_at(times_s + self.delay_s, steps.edges_s, turned), self.camera_to_imu)


@dataclass(frozen=True)
class Moves:
    """What is known of the camera's move between pairs of keyframes, in its axes at the first."""

    pairs: np.ndarray  # (moves, 2)
    sideways: np.ndarray  # (moves, 3, 3): information on the direction, which is none along it
    is_still: np.ndarray


class _Pairs:
    """Shared rays, padded to one size."""

    def __init__(self, tracks: Tracks, pairs: list[tuple[int, int]]) -> None:
        shared = {pair: rays for pair in pairs if len((rays := tracks.shared(*pair))[0]) >= MIN_FEATURES}
        self.keyframes = np.array(list(shared), int).reshape(-1, 2)
        self.weights, self._focal_px = np.zeros((len(shared), _FITTED_FEATURES)), tracks.focal_px
        self._rays = np.zeros((2, len(shared), _FITTED_FEATURES, 3))
        for row, rays in enumerate(shared.values()):
            count = min(len(rays[0]), _FITTED_FEATURES)
            self._rays[:, row, :count], self.weights[row, :count] = np.array(rays)[:, :count], 1
        self._last_moves = np.ones((len(shared), 3))

    def planes(self, orientations: np.ndarray) -> np.ndarray:
        """The normals. Their length is the parallax in pixels."""
        first, second = orientations[self.keyframes.T]
        return np.cross(self._rays[0], self._rays[1] @ qa.to_matrix(qa.mul(qa.inverse(second), first))) * self._focal_px

    def misfits_px(self, planes: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """With each pair's best move. Whitened, or a narrow view would always seem to move along its axis."""
        rays, weighted = (values * self.weights[..., None] for values in (self._rays[0], planes))
        noise = 1.001 * np.eye(3) - rays.mT @ rays / (self.weights**2).sum(1)[:, None, None]
        whiten = np.linalg.inv(np.linalg.cholesky(noise))
        moves = (whiten.mT @ np.linalg.eigh(whiten @ weighted.mT @ weighted @ whiten.mT)[1][..., :1])[..., 0]
        self._last_moves = moves = moves * np.copysign(1, qa.dot(moves, self._last_moves))
        return (planes @ moves[..., None])[..., 0], qa.unit(moves)

    def distrust_outliers(self, orientations: np.ndarray) -> None:
        misfits_px = self.misfits_px(self.planes(orientations))[0]
        usual_px = max(float(np.median(np.abs(misfits_px[self.weights > 0]))), 0.3)
        self.weights = (self.weights > 0) / np.hypot(1, misfits_px / (3 * usual_px))


def fit_rig(tracks: Tracks, steps: Steps, guess: Rig) -> Rig:
    firsts = np.unique(np.linspace(0, len(tracks.times_s) - 3, _FITTED_PAIRS).astype(int)).tolist()
    pairs = _Pairs(tracks, [(first, first + 2) for first in firsts])
    if not len(pairs.keyframes):
        return guess

    def rig(unknowns: np.ndarray) -> Rig:
        change = unknowns * _SPREADS
        return Rig(guess.bias_rad_s + change[:3], qa.mul(guess.camera_to_imu, qa.from_rotvec(change[3:6])), change[6])

    def residuals(unknowns: np.ndarray, trust: np.ndarray) -> np.ndarray:
        misfits_px = pairs.misfits_px(pairs.planes(rig(unknowns).orientations(steps, tracks.times_s)))[0]
        return np.r_[(misfits_px * pairs.weights).ravel() / _NOISE_PX, unknowns * trust]

    unknowns, trust = np.zeros(len(_SPREADS)), np.ones(len(_SPREADS))
    for _ in range(2):
        pairs.distrust_outliers(rig(unknowns).orientations(steps, tracks.times_s))
        unknowns = least_squares(residuals, unknowns, ftol=1e-3, max_nfev=15, args=(trust,)).x
        if abs(unknowns[-1]) > 1:  # the clocks plainly differ, so nothing should pull them back together
            trust[-1] = _SPREADS[-1] / MAX_DELAY_S
    return rig(unknowns)


def find_moves(tracks: Tracks, orientations: np.ndarray) -> Moves:
    count = len(tracks.times_s)
    pairs = _Pairs(tracks, [(first, first + gap) for gap in (1, 4) for first in range(count - gap)])
    pairs.distrust_outliers(orientations)
    planes = pairs.planes(orientations) * pairs.weights[..., None]
    moves = pairs.misfits_px(planes)[1]
    across = np.eye(3) - moves[:, :, None] * moves[:, None]
    power_px2, axes = np.linalg.eigh(across @ planes.mT @ planes @ across / pairs.weights.sum(1)[:, None, None])
    information = 1 / (_DIRECTION_RAD**2 + (_NOISE_PX / 4) ** 2 / np.maximum(power_px2 - (_NOISE_PX / 4) ** 2, 1e-9))
    is_long = np.diff(tracks.times_s[pairs.keyframes])[:, 0] > _STILL_S
    is_still = is_long & (power_px2.sum(1) < _STILL_PX**2)
    return Moves(pairs.keyframes, axes * information[:, None] @ axes.mT, is_still)
