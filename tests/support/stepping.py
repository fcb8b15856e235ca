"""Run the gait baselines on the demo's walk without the cost of a whole tracker, and write it as training data."""

from functools import cache

import numpy as np

from gaitcast import methods
from gaitcast.body.take import labelled_take
from gaitcast.core.frame import Event
from gaitcast.core.gait.clock import CycleClock
from gaitcast.core.gait.events import PhaseEvents
from gaitcast.core.gait.phases import PHASES
from gaitcast.core.network.observation import Observation
from gaitcast.core.sensors.readings import ImuSample, empty_readings
from gaitcast.core.sensors.sites import SITE_INDEX
from gaitcast.formats.bvh.writer import write_bvh
from gaitcast.formats.recording.writer import write_recording
from gaitcast.simulation import demo_walk
from gaitcast.simulation.sensors import SimulatedSensors
from support import wearer

SITES = {
    **dict.fromkeys(("threshold", "correlation", "svm", "blstm"), ("head",)),
    "foot": ("left_foot", "right_foot"),
    "trunk": ("pelvis",),
}


@cache
def take():
    return labelled_take("demo", "walk", demo_walk.SKELETON.height_m, wearer.true_motion())


@cache
def samples(sites):
    return SimulatedSensors(take(), np.random.default_rng(0)).samples((), sites)


def observations(stream, seconds=wearer.SECONDS):
    by_step = [Observation(step / 30, empty_readings(), 1.0, None) for step in range(round(seconds * 30))]
    for sample in stream:
        if (step := int(np.ceil(sample.time_s * 30))) < len(by_step):
            imu_sample = ImuSample(sample.time_s, sample.acceleration, sample.angular_velocity, sample.orientation)
            by_step[step].imu_samples.setdefault(SITE_INDEX[sample.sensor], []).append(imu_sample)
    return by_step


def contacts(name, stream, lead_s=0.0, model=None):
    recogniser, lead_s = methods.new_recogniser(name, model), methods.event_lead_s(name, lead_s)
    clock, phases, found = CycleClock(), PhaseEvents(), []
    for observation in observations(stream):
        clock.update(observation.time_s + lead_s, recogniser.estimate(observation, lead_s))
        for event in phases.collect(clock, observation.time_s + lead_s):
            found.append(Event(PHASES[event.phase], ("left", "right")[event.side], event.time_s, observation.time_s, 0))
    return [event for event in found if event.name == PHASES[0]]


def write_referenced(folder, sites, name="walk", late_s=0.0, seconds=wearer.SECONDS):
    stream = [sample for sample in samples(sites) if sample.time_s < seconds]
    write_recording(folder / f"{name}.csv", stream, {"calibrated": "true"})
    rows = [f"{time_s + late_s},initial_contact,{side}" for time_s, side in wearer.true_steps() if time_s < seconds]
    (folder / f"{name}.reference.csv").write_text("\n".join(["time,event,side", *rows]))
    return folder


def write_takes(folder, seconds):
    """The same walk in both splits."""
    write_bvh(folder / "walk.bvh", wearer.true_motion().at(np.arange(seconds * 60.0)))
    rows = [f"walk.bvh,{split}er,{split},{demo_walk.SKELETON.height_m},walk" for split in ("train", "valid")]
    (folder / "index.csv").write_text("\n".join(["file,subject,split,height_m,description", *rows]))
    return folder
