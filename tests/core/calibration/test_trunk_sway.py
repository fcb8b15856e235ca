import math

import pytest

from gaitcast.core.calibration.mounting_network import MountingPrediction
from gaitcast.core.sensors.sites import SITE_INDEX, SITES
from gaitcast.evaluation.calibration import MountingExperiment
from gaitcast.maths import quat, vec
from gaitcast.simulation.imperfections import RandomMountings
from support import wearer


@pytest.mark.parametrize("name", ["chest", "pelvis"])
def test_the_sway_alone_tells_the_front_of_the_trunk(name):
    experiment = MountingExperiment(straps := RandomMountings(5))
    experiment.run(wearer.samples(["head"], [name], until_s=9), seconds=9)
    clueless = MountingPrediction([0.0] * len(SITES), [(vec.ZERO, vec.ZERO, vec.ZERO)] * len(SITES))
    site = SITE_INDEX[name]
    forward, _, left = experiment.stages.calibration.sensors[name].sway.sharpen(clueless, site).directions[site]
    assert vec.unit(quat.rotate(straps.mountings[name], forward))[2] > math.cos(math.radians(12))
    assert vec.unit(quat.rotate(straps.mountings[name], left))[0] > math.cos(math.radians(12))
