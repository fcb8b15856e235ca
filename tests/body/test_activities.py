import numpy as np
import pytest

from gaitcast.body.activities import ACTIVITIES, find_activities
from gaitcast.body.footfalls import find_footfalls
from gaitcast.body.mass import centre_of_mass
from gaitcast.formats.bvh.reader import read_motion
from gaitcast.maths.signals import runs
from support import wearer


def _segments(motion, height_m):
    found = find_activities(motion, find_footfalls(motion, height_m), height_m)
    return [ACTIVITIES[index] for index in found[np.flatnonzero(np.diff(found, prepend=-1))]]


def test_the_demo_stands_walks_and_stands():
    assert _segments(wearer.true_motion(), 1.72) == ["stand", "walk", "stand"]


@pytest.mark.parametrize(
    ("name", "segments"),
    [
        ("C03_Run", ["run"]),
        ("A10_LieToCrouch", ["lie_or_crawl", "sit_or_crouch"]),
        ("B18_WalkToLeapToWalk", ["walk", "jump", "walk"]),
    ],
)
def test_real_takes_are_what_their_names_say(data, name, segments):
    assert _segments(read_motion(data / f"mocap/accad_female1/{name}.bvh.gz"), 1.625) == segments


def test_the_centre_of_mass_moves_with_the_body_and_is_at_the_usual_height():
    positions_m = wearer.true_motion().positions_m()[0]
    assert centre_of_mass(positions_m + 10) == pytest.approx(centre_of_mass(positions_m) + 10)
    assert centre_of_mass(positions_m)[1] / 1.72 == pytest.approx(0.56, abs=0.02)


def test_the_centre_of_mass_falls_freely_in_a_jump(data):
    motion = read_motion(data / "mocap/cmu_16/16_03.bvh.gz")
    first, end = max(runs(find_footfalls(motion, 1.765).airborne > 0), key=np.ptp)
    heights_m = centre_of_mass(motion.positions_m())[first + 3 : end - 3, 1]
    assert 2 * np.polyfit(np.arange(len(heights_m)) / 60, heights_m, 2)[0] == pytest.approx(-9.81, rel=0.1)
