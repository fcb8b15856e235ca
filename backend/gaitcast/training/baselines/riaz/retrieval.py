"""Build the knowledge base of `baselines.riaz.retrieval` (Riaz's thesis, 3.4.1). Nothing is fitted."""

from itertools import zip_longest
from pathlib import Path

import numpy as np

from gaitcast.baselines.riaz.retrieval.knowledge_base import (
    MAX_FRAMES,
    MIN_CLIP_FRAMES,
    SENSORS,
    KnowledgeBase,
    write_knowledge_base,
)
from gaitcast.body.motion import joint_positions
from gaitcast.body.take import Take
from gaitcast.core.network.layout import RATE_HZ
from gaitcast.core.sample import GRAVITY_M_S2
from gaitcast.formats.atomic import atomic_write
from gaitcast.maths import quat_array as qa
from gaitcast.simulation.gaits import heading_rad
from gaitcast.training import corpus
from gaitcast.training.request import Request

_DECIMATION = round(corpus.RATE_HZ / RATE_HZ)  # frames of a take per observation
_CLIP_FRAMES = 120  # when not everything fits, takes contribute clips of about this length


def _as_clip(take: Take) -> KnowledgeBase:
    """The whole take as one clip, with virtual accelerometers."""
    motion, world_rotations = take.motion, take.motion.world_rotations()
    bones = [site.joint for site in SENSORS]
    levers_m = np.array([site.unit_lever for site in SENSORS]) * take.height_m
    joints_m = joint_positions(world_rotations, motion.offsets_m, motion.hips_m)
    path_m = joints_m[:, bones] + qa.rotate(world_rotations[:, bones], levers_m)
    force_m_s2 = np.diff(path_m, 2, axis=0) * corpus.RATE_HZ**2 + (0, GRAVITY_M_S2, 0)
    local_m_s2 = qa.rotate(qa.inverse(world_rotations[1:-1, bones]), force_m_s2)  # from the second frame on
    frames = np.arange(_DECIMATION + 1, len(motion) - 1, _DECIMATION)
    # A reading is the mean over the step that ends at its frame.
    means_m_s2 = np.trapezoid([local_m_s2[frames - 1 - back] for back in range(_DECIMATION + 1)], axis=0) / _DECIMATION
    without_heading = qa.mul(qa.from_yaw(-heading_rad(motion)[frames, None]), world_rotations[frames])
    return KnowledgeBase(without_heading, means_m_s2, take.footfalls.contacts[frames] > 0, frames == frames[0])


def _choose_frames(lengths: list[int], max_frames: int, rng: np.random.Generator) -> list[np.ndarray]:
    """Which frames of each take to keep. Takes give a clip in turn, so that the long ones do not crowd out the rest."""
    kept = [np.zeros(length, bool) for length in lengths]
    clips_by_take = []
    for take in rng.permutation(len(lengths)):
        clips = np.array_split(np.arange(lengths[take]), max(round(lengths[take] / _CLIP_FRAMES), 1))
        clips_by_take.append([(take, clips[clip]) for clip in rng.permutation(len(clips))])
    for take, frames in (clip for clip_round in zip_longest(*clips_by_take) for clip in clip_round if clip):
        if max_frames < MIN_CLIP_FRAMES:
            break
        kept[take][frames[:max_frames]] = True
        max_frames -= len(frames)
    return kept


def build_knowledge_base(takes: list[Take], max_frames: int, rng: np.random.Generator) -> KnowledgeBase:
    examples = [_as_clip(take) for take in takes]
    parts = []
    chosen = _choose_frames([len(example) for example in examples], max_frames, rng)
    for example, kept in zip(examples, chosen, strict=True):
        starts = np.diff(kept, prepend=False)[kept]
        parts.append((example.world_rotations[kept], example.forces_m_s2[kept], example.contacts[kept], starts))
    return KnowledgeBase(*map(np.concatenate, zip(*parts, strict=True)))


def train(request: Request) -> Path:
    takes, path = request.takes(), request.out_dir / "retrieval.npz"
    request.progress("building the knowledge base", 0, 1)
    max_frames = min(request.frames or MAX_FRAMES, MAX_FRAMES)
    base = build_knowledge_base(takes, max_frames, np.random.default_rng(request.seed))
    with atomic_write(path, binary=True) as file:
        write_knowledge_base(file, base)
    request.progress("building the knowledge base", 1, 1)
    return path
