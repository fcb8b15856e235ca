"""Build the knowledge base of `baselines.riaz.retrieval` (Riaz's thesis, 3.4.1). Nothing is fitted: the takes are
the model.
"""

from itertools import zip_longest
from pathlib import Path

import numpy as np

from gaitcast.baselines.riaz.retrieval.base import MAX_FRAMES, MIN_CLIP_FRAMES, SENSORS, Base, write_base
from gaitcast.body.motion import joint_positions
from gaitcast.body.take import Take
from gaitcast.core.network.layout import RATE_HZ
from gaitcast.core.sample import GRAVITY_M_S2
from gaitcast.formats.atomic import atomic_write
from gaitcast.maths import quat_array as qa
from gaitcast.simulation.gaits import heading_rad
from gaitcast.training import corpus
from gaitcast.training.request import Request

_STRIDE = round(corpus.RATE_HZ / RATE_HZ)
_CLIP_FRAMES = 120  # what a base that cannot hold everything takes from a take at a time


def _example(take: Take) -> Base:
    """The whole take as one clip, with virtual accelerometers."""
    motion, world = take.motion, take.motion.world_rotations()
    bones = [site.joint for site in SENSORS]
    levers_m = np.array([site.unit_lever for site in SENSORS]) * take.height_m
    path_m = joint_positions(world, motion.offsets_m, motion.hips_m)[:, bones] + qa.rotate(world[:, bones], levers_m)
    force_m_s2 = np.diff(path_m, 2, axis=0) * corpus.RATE_HZ**2 + (0, GRAVITY_M_S2, 0)
    felt_m_s2 = qa.rotate(qa.inverse(world[1:-1, bones]), force_m_s2)  # from the second frame on
    frames = np.arange(_STRIDE + 1, len(motion) - 1, _STRIDE)
    # A reading is the mean over the step that ends at its frame.
    means_m_s2 = np.trapezoid([felt_m_s2[frames - 1 - back] for back in range(_STRIDE + 1)], axis=0) / _STRIDE
    rotations = qa.mul(qa.from_yaw(-heading_rad(motion)[frames, None]), world[frames])
    return Base(rotations, means_m_s2, take.footfalls.contacts[frames] > 0, frames == frames[0])


def _chosen(lengths: list[int], most: int, rng: np.random.Generator) -> list[np.ndarray]:
    """Which frames of each take to keep. Takes give a clip in turn, so that the long ones do not crowd out the rest."""
    kept = [np.zeros(length, bool) for length in lengths]
    offers = []
    for take in rng.permutation(len(lengths)):
        clips = np.array_split(np.arange(lengths[take]), max(round(lengths[take] / _CLIP_FRAMES), 1))
        offers.append([(take, clips[clip]) for clip in rng.permutation(len(clips))])
    for take, frames in (offer for turn in zip_longest(*offers) for offer in turn if offer):
        if most < MIN_CLIP_FRAMES:
            break
        kept[take][frames[:most]] = True
        most -= len(frames)
    return kept


def build_base(takes: list[Take], most: int, rng: np.random.Generator) -> Base:
    examples = [_example(take) for take in takes]
    parts = []
    for example, kept in zip(examples, _chosen([len(example) for example in examples], most, rng), strict=True):
        starts = np.diff(kept, prepend=False)[kept]
        parts.append((example.rotations[kept], example.forces_m_s2[kept], example.contacts[kept], starts))
    return Base(*map(np.concatenate, zip(*parts, strict=True)))


def train(request: Request) -> Path:
    takes, path = request.takes(), request.out_dir / "retrieval.npz"
    request.progress("building the base", 0, 1)
    base = build_base(takes, min(request.frames or MAX_FRAMES, MAX_FRAMES), np.random.default_rng(request.seed))
    with atomic_write(path, binary=True) as file:
        write_base(file, base)
    request.progress("building the base", 1, 1)
    return path
