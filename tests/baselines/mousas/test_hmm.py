import numpy as np
import pytest

from gaitcast.baselines.mousas.hmm import HmmPose, features
from gaitcast.baselines.mousas.hmm.examples import FORMAT_VERSION, KIND, Activity, read_examples
from gaitcast.baselines.mousas.hmm.gaussians import Gaussians
from gaitcast.baselines.mousas.hmm.hierarchy import Hierarchy
from gaitcast.baselines.parameters import shipped_weights
from gaitcast.body.motion import joint_positions
from gaitcast.body.skeleton import DEFAULT_HEIGHT_M, FEET, UNIT_OFFSETS
from gaitcast.core.network.observation import Observation
from gaitcast.core.sensors.readings import empty_readings
from gaitcast.core.sensors.sites import SITE_INDEX, SITES
from gaitcast.errors import InputError
from gaitcast.formats.models.arrays import read_arrays, write_arrays
from gaitcast.maths import quat_array as qa
from support import posing, wearer
from support.locomotion import joint_error_m, speed_m_s


@pytest.fixture(scope="module")
def examples():
    return read_examples(shipped_weights("hmm.npz"))[0]


def tracked(stream):
    return wearer.as_motion(posing.track("hmm", stream, gait="foot"))


@pytest.fixture(scope="module")
def walk_then_stand():
    return tracked(wearer.samples((), ["right_foot"]))


def test_a_foot_imu_gives_the_walk_s_pose_and_speed(walk_then_stand):
    assert joint_error_m(walk_then_stand, 2, 13) < 0.033
    assert speed_m_s(walk_then_stand, 3, 9) == pytest.approx(speed_m_s(wearer.true_motion(), 3, 9), rel=0.09)


def test_the_body_stands_for_as_long_as_the_wearer_does(walk_then_stand):
    """The feet stay put, but the hips sway for a second: 5.2 cm/s over this span, and 0.9 cm/s at its end."""
    standing_s = (15.5, 16.9)
    assert speed_m_s(wearer.true_motion(), *standing_s) < 0.002
    assert joint_error_m(walk_then_stand, *standing_s) < 0.038
    assert speed_m_s(walk_then_stand, *standing_s) < 0.055
    assert speed_m_s(walk_then_stand, 16.4, 17) < 0.012
    positions_m = walk_then_stand.positions_m()[round(60 * standing_s[0]) :, FEET]
    assert np.linalg.norm(positions_m - positions_m[0], axis=-1).max() < 0.005


def test_heading_makes_no_difference():
    assert posing.heading_difference_deg("hmm", wearer.samples((), ["right_foot"], until_s=3), gait="foot") < 0.4


@pytest.mark.parametrize(
    ("imus", "accelerometers"), [(["left_shin"], []), (["left_foot", "right_hand"], []), (["pelvis"], ["left_foot"])]
)
def test_other_sites_need_no_training(imus, accelerometers):
    assert joint_error_m(tracked(wearer.samples((), imus, accelerometers, until_s=5)), 2.5, 4.9) < 0.029


def test_a_change_of_sensors_causes_no_jump():
    spans_s = {"right_foot": (0, 3), "left_shin": (3.6, 7)}
    stream = [s for s in wearer.samples((), spans_s) if spans_s[s.sensor][0] <= s.time_s < spans_s[s.sensor][1]]
    motion = tracked(stream)
    assert joint_error_m(motion, 5.5, 6.9) < 0.029
    assert posing.max_joint_jump_m(motion) < 0.08


def test_a_headset_alone_gives_a_warning_that_names_the_required_sensors():
    tracker = wearer.calibrated_tracker(pose="hmm")
    wearer.track(wearer.samples(["head"], until_s=0.5), tracker)
    assert tracker.unmet_needs == ["the pose method 'hmm' needs an IMU at any site"]


@pytest.mark.parametrize(
    ("activity", "limit_m"),
    [
        (Activity.STAND, 0.004),
        (Activity.JUMP, 0.036),
        (Activity.WALK, 0.014),
        (Activity.WALK_BACKWARDS, 0.042),
        (Activity.RUN, 0.009),
        (Activity.HOP, 0.008),
        (Activity.SIDE_STEP_OUT, 0.026),
        (Activity.SIDE_STEP_IN, 0.007),
    ],
)
def test_each_activity_is_reconstructed_from_a_foot(examples, activity, limit_m):
    """On the shipped examples themselves: this checks the model's parts, and not how it generalises."""
    last = int(np.convolve(examples.activity == activity, np.ones(30), "valid").argmax()) + 30
    part, site = examples[last - 32 : last + 2], SITE_INDEX["right_foot"]
    world = qa.mul(qa.from_yaw(part.heading_rad)[:, None], part.rotations)
    joints = joint_positions(world, np.array(UNIT_OFFSETS), part.hips)
    bone = world[:, SITES[site].joint]
    path_m = (joints[:, SITES[site].joint] + qa.rotate(bone, np.array(SITES[site].unit_lever))) * DEFAULT_HEIGHT_M
    acceleration_m_s2 = np.diff(np.gradient(path_m, axis=0), axis=0) * 30**2
    estimator, errors = HmmPose(None), []
    for frame in range(2, 32):
        readings = empty_readings()
        readings[site, :10] = 1, 1, 0, *bone[frame], *acceleration_m_s2[frame - 1]
        estimator.update(Observation(frame / 30, readings, 1.0, None))
        if frame > 16:
            found = joint_positions(
                estimator.pose_at(frame / 30).world_rotations, np.array(UNIT_OFFSETS), part.hips[frame]
            )
            errors.append(np.linalg.norm(found - joints[frame], axis=-1).mean() * DEFAULT_HEIGHT_M)
    assert np.mean(errors) < limit_m


def test_transitions_keep_probability_and_lead_forwards(examples):
    hierarchy = Hierarchy(examples)
    belief = np.random.default_rng(0).dirichlet(np.ones(len(hierarchy.prior)))
    assert hierarchy.advanced(belief).sum() == pytest.approx(1)
    moved = hierarchy.advanced(np.eye(1, len(belief), 4)[0])
    assert moved[4:7] == pytest.approx(1 / 3, abs=0.03) and moved.min() > 0


def test_the_regression_recovers_a_linear_map():
    rng = np.random.default_rng(0)
    signals, slopes = rng.normal(0, 50, (200, 3)), rng.normal(size=(3, 5))
    gaussians = Gaussians(signals @ slopes, signals, np.ones(3), np.arange(200) % 2, np.ones(200))
    signal = np.array([20.0, -30.0, 5.0])
    assert gaussians.bodies_given(signal, np.arange(4)) == pytest.approx(np.tile(signal @ slopes, (4, 1)), abs=1)
    assert gaussians.log_likelihoods(signals[7]).argmax() == 7


def test_a_mirrored_example_gives_the_other_foot_its_signal(examples):
    part = examples[:60]
    right = features.simulated_imu(part, SITE_INDEX["right_foot"])
    left = features.simulated_imu(part.mirrored(), SITE_INDEX["left_foot"])
    assert left == pytest.approx(right * [-1, 1, 1, 1, -1, -1, -1, 1, 1, -1, 1, 1], abs=1e-2)
    assert (part.mirrored().mirrored().phase == part.phase).all()


@pytest.mark.parametrize(
    ("name", "damage"),
    [
        ("rotations", lambda values: values[:, :5]),
        ("hips", lambda values: values.astype(str)),
        ("step", lambda values: values - 3),
        ("activity", lambda values: values * 0),
        ("activity", lambda values: values * 0 - 1),
        ("begins", lambda values: values * 0),
        ("sites", lambda values: np.array(["tail"])),
    ],
)
def test_a_damaged_model_is_refused(tmp_path, name, damage):
    arrays = read_arrays(shipped_weights("hmm.npz"), KIND, FORMAT_VERSION)
    with (tmp_path / "bad.npz").open("wb") as file:
        write_arrays(file, KIND, FORMAT_VERSION, arrays | {name: damage(arrays[name])})
    with pytest.raises(InputError, match=r"bad\.npz"):
        HmmPose(tmp_path / "bad.npz")
