"""Every published method, in the real server."""

from itertools import zip_longest

import numpy as np
import pytest

from gaitcast import methods
from gaitcast.body.skeleton import THIGHS
from gaitcast.formats.recording.writer import write_recording
from gaitcast.simulation.demo_walk import DEMO_CONFIG
from support import wearer
from support.command import gaitcast

GAITS, POSES = (
    [name for name in known if not methods.uses_network(known, name)] for known in (methods.GAITS, methods.POSES)
)
IMUS = ("head", "pelvis", *(f"{side}_{part}" for side in ("left", "right") for part in ("forearm", "shin", "foot")))


@pytest.mark.parametrize(("gait", "pose"), list(zip_longest(GAITS, POSES, fillvalue="network")))
def test_it_finds_steps_and_swings_the_legs(start_server, tmp_path, gait, pose):
    write_recording(tmp_path / "walk.csv", wearer.samples((), IMUS, until_s=6), DEMO_CONFIG)
    server = start_server("serve", "--gait", gait, "--pose", pose)
    for _ in range(3):  # a busy machine may starve the slowest method for a while
        assert gaitcast("replay", tmp_path / "walk.csv", "--to", server.osc_address).returncode == 0
        if (
            len(sides := {e.params[1] for e in server.osc.at("/gaitcast/event") if e.params[0] == "initial_contact"})
            > 1
        ):
            break
    assert server.stop() == 0 and "needs" not in server.output
    rotations = np.array([message.params[5:] for message in server.osc.at("/gaitcast/pose")]).reshape(-1, 22, 4)
    assert sides == {"left", "right"} and np.ptp(rotations[:, THIGHS, 1], axis=0).min() > 0.15
