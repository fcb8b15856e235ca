"""Run the pose baselines on the demo's wearer, check that they contribute, and measure their errors."""

from contextlib import contextmanager
from unittest.mock import patch

import numpy as np

from gaitcast.baselines.ahmed.warp import WarpPose
from gaitcast.baselines.geissinger.sequence import AttentionPose, EncoderPose, Seq2SeqPose, TransformerPose
from gaitcast.baselines.mousas.hmm import HmmPose
from gaitcast.baselines.riaz.retrieval import RetrievalPose
from gaitcast.evaluation.measures import pose_errors
from gaitcast.formats.bvh.writer import write_bvh
from gaitcast.maths import quat, quat_array
from gaitcast.simulation.demo_walk import SKELETON
from support import wearer
from support.locomotion import turned

SEQUENCE_MODELS = {
    "seq2seq": Seq2SeqPose,
    "seq2seq-attention": AttentionPose,
    "transformer-encoder": EncoderPose,
    "transformer": TransformerPose,
}
ESTIMATORS = {"hmm": HmmPose, "warp": WarpPose, "retrieval": RetrievalPose, **SEQUENCE_MODELS}
SIX_IMUS = ("pelvis", "head", "left_forearm", "right_forearm", "left_shin", "right_shin")


@contextmanager
def recorded_estimates(method):
    """Yields a list of the poses that the method gives the tracker, and fails unless the last outweighs the clips.

    Without a pose the tracker plays clips, and the demo's wearer is made of those same clips. So the tracker's output
    alone would look perfect with a dead estimator.
    """
    estimator_class, estimates, confidences = ESTIMATORS[method], [], []
    pose_at = estimator_class.pose_at

    def record(estimator, time_s):
        estimates.append(pose_at(estimator, time_s))
        confidences.append(estimator.confidence)
        return estimates[-1]

    with patch.object(estimator_class, "pose_at", record):
        yield estimates
    assert estimates and estimates[-1] is not None and confidences[-1] > 0.5, f"{method} gave no confident pose"


def track(method, stream, **options):
    """The frames of a calibrated tracker whose pose comes from this method."""
    with recorded_estimates(method):
        return wearer.track(stream, wearer.calibrated_tracker(pose=method, **options))


def errors_deg(frames):
    """(frames, 22): each bone's angle from the wearer's."""
    return pose_errors(wearer.true_motion(), wearer.as_motion(frames)).angles_deg


def heading_difference_deg(method, stream, yaw_rad=2.5, **options):
    """How far the poses of a wearer who faces another way are from being the same poses, rotated."""
    first, second = (wearer.as_motion(track(method, s, **options)) for s in (stream, turned(stream, yaw_rad)))
    first.local_rotations[:, 0] = quat_array.mul(np.array(quat.from_yaw(yaw_rad)), first.local_rotations[:, 0])
    return pose_errors(first, second, first_frame=30).angles_deg.mean()


def max_joint_jump_m(motion):
    """The furthest that any joint moves between two frames, after the first half second."""
    return np.linalg.norm(np.diff(motion.positions_m()[30:], axis=0), axis=-1).max()


def write_takes(folder):
    """The wearer's walk, as a folder of takes to train on."""
    folder.mkdir()
    write_bvh(folder / "walk.bvh", wearer.true_motion())
    (folder / "index.csv").write_text(
        f"file,subject,split,height_m,description\nwalk.bvh,demo,train,{SKELETON.height_m},walk\n"
    )
    return folder
