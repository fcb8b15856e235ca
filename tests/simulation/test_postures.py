import numpy as np
import pytest

from gaitcast.body.skeleton import FEET, HEAD, HIPS, SHINS
from gaitcast.body.take import labelled_take
from gaitcast.maths import quat_array as qa
from gaitcast.simulation.gaits import careful
from gaitcast.simulation.postures.takes import posture_take, random_stays
from support import wearer


def held(kind, **options):
    """The last pose of several takes."""
    takes = [posture_take([(kind, 0.1)], np.random.default_rng(seed), **options).take for seed in range(12)]
    return np.array([take.motion.positions_m()[-1] for take in takes])


@pytest.mark.parametrize(
    ("kind", "joint", "lowest_m", "highest_m"),
    [
        ("chair", HIPS, 0.3, 1.05),
        ("floor", HIPS, 0.1, 0.2),
        ("back", HEAD, 0.0, 0.3),
        ("front", HIPS, 0.05, 0.16),
        ("kneel", HIPS, 0.25, 0.56),
        ("all_fours", SHINS[0], 0.02, 0.12),
    ],
)
def test_a_pose_rests_where_its_name_says(kind, joint, lowest_m, highest_m):
    heights_m = held(kind, bed_odds=0)[:, joint, 1]
    assert lowest_m < heights_m.min() and heights_m.max() < highest_m


def test_on_a_bed_nothing_touches_the_floor():
    assert held("back", bed_odds=1)[..., 1].min() > 0.2


def test_takes_are_seeded_smooth_and_bend_knees_forwards():
    for seed in range(6):
        take, again = (posture_take(random_stays(8, rng := np.random.default_rng(seed)), rng).take for _ in range(2))
        positions_m = take.motion.positions_m()
        assert (positions_m == again.motion.positions_m()).all()
        assert np.linalg.norm(np.diff(positions_m, axis=0), axis=-1).max() < 0.1
        assert qa.to_rotvec(take.motion.local_rotations[:, SHINS])[..., 0].min() > -0.01


def test_careful_walks_are_slower_and_wider_and_keep_their_steps():
    walk = labelled_take("demo", "walk", 1.72, wearer.true_motion().at(np.arange(120.0, 480)))
    variants = [careful(walk, np.random.default_rng(seed)) for seed in range(8)]

    def width_m(take):
        left = qa.rotate(take.motion.local_rotations[:, HIPS], np.array([1.0, 0, 0]))
        return np.median(qa.dot(-np.diff(take.motion.positions_m()[:, FEET], axis=1)[:, 0], left))

    steps_a_second = [2 * np.median(take.footfalls.cycle_rate_hz) for take in variants]
    assert min(steps_a_second) > 0.65 and max(steps_a_second) < 1.5
    assert width_m(walk) < 0.2 and 0.4 < max(map(width_m, variants)) < 0.55
    steps = [sum(map(len, take.footfalls.bouts)) for take in (walk, *variants)]
    assert min(steps) >= steps[0] - 1, steps
