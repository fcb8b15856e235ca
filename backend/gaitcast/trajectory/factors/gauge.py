"""Position and heading are unobservable, so a prior on one state fixes the gauge."""

import gtsam
import numpy as np
from scipy.linalg import block_diag

from gaitcast.trajectory.problem import Problem, StateKeys

_ROTATION_SIGMAS_RAD = np.array([10, 0.001, 10])  # tight in yaw alone: gravity gives the tilt
_POSITION_SIGMAS_M = np.array([0.001, 1, 0.001])  # loose in height: the floor gives that


def add_gauge_prior(problem: Problem, states: StateKeys) -> None:
    pose = problem.values.atPose3(states.poses[0])
    axes = pose.rotation().matrix()
    information = block_diag(
        *(axes.T @ np.diag(sigmas**-2.0) @ axes for sigmas in (_ROTATION_SIGMAS_RAD, _POSITION_SIGMAS_M))
    )
    problem.graph.add(gtsam.PriorFactorPose3(states.poses[0], pose, gtsam.noiseModel.Gaussian.Information(information)))
