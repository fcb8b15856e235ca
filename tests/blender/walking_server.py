"""A real `gaitcast serve`, fed by a simulated wearer who keeps walking."""

import threading
import time
from collections.abc import Iterator
from contextlib import contextmanager
from itertools import count

import numpy as np

from blender.driver import ROOT
from gaitcast.body.motion import Motion
from gaitcast.body.skeleton import DEFAULT_HEIGHT_M
from gaitcast.core.sample import Sample
from gaitcast.core.sensors.sites import SITE_INDEX, SITES
from gaitcast.formats.bvh.reader import read_motion
from gaitcast.live import osc
from gaitcast.maths import quat, vec
from support.fidelity import LIMB_JOINTS
from support.server import RunningServer, wait_until

WALKING = ["walk"]
_RADIUS_M = 6.0


def _samples() -> Iterator[Sample]:
    """A headset and controllers on the shipped walk, round a circle without a pause."""
    clip = read_motion(ROOT / "animations" / "walk.bvh")
    positions_m, rotations, loop = clip.positions_m().tolist(), clip.world_rotations().tolist(), len(clip) - 1
    step_m = (clip.hips_m[-1, 2] - clip.hips_m[0, 2]) / loop
    for frame in count():
        heading = quat.from_yaw(frame * step_m / _RADIUS_M)
        for name in ("head", "left_hand", "right_hand"):
            site = SITES[SITE_INDEX[name]]
            rotation = rotations[frame % loop][site.joint]
            lever_m = quat.rotate(rotation, site.unit_lever)
            at_m = vec.add_scaled(positions_m[frame % loop][site.joint], lever_m, DEFAULT_HEIGHT_M)
            at_m = quat.rotate(heading, vec.sub(at_m, (_RADIUS_M, 0.0, frame % loop * step_m)))
            yield Sample(name, frame / clip.rate_hz, at_m, quat.mul(heading, rotation))


@contextmanager
def walking_server() -> Iterator[RunningServer]:
    stop = threading.Event()

    def feed(server: RunningServer) -> None:
        server.send(osc.encode_config("height_m", str(DEFAULT_HEIGHT_M)))
        start_s = time.monotonic()
        for sample in _samples():
            if stop.wait(max(start_s + sample.time_s - time.monotonic(), 0)):
                return
            for datagram in osc.encode_sample(sample):
                server.send(datagram)

    with RunningServer("serve") as server:
        feeder = threading.Thread(target=feed, args=[server])
        feeder.start()
        try:
            yield server
        finally:
            stop.set()
            feeder.join()


def sent_poses(server: RunningServer, frames: list[int]) -> tuple[list[int], Motion]:
    """Those of these frames that also reached the test's own OSC port, as places in the list and as a take."""
    wait_until(lambda: server.osc.wait_for("/gaitcast/pose")[-1].params[0] >= max(frames))
    poses = {message.params[0]: message.params[2:] for message in server.osc.at("/gaitcast/pose")}
    indices = [index for index, frame in enumerate(frames) if frame in poses]
    assert len(indices) > len(frames) / 2
    values = np.array([poses[frames[index]] for index in indices])
    offsets_m = np.reshape(server.osc.wait_for("/gaitcast/skeleton")[-1].params[1:], (-1, 3))
    return indices, Motion(60.0, offsets_m, values[:, :3], values[:, 3:].reshape(len(values), -1, 4))


def limb_positions(observations: list[dict]) -> dict[str, np.ndarray]:
    """From observations of the bones for `LIMB_JOINTS`."""
    return dict(
        zip(LIMB_JOINTS, np.array([observation["heads"] for observation in observations]).swapaxes(0, 1), strict=True)
    )


def foot_vertices(observations: list[dict]) -> list[np.ndarray]:
    return [np.array([observation["feet"][side] for observation in observations]) for side in range(2)]
