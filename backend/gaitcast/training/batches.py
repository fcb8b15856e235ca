"""Many episodes run side by side, and a batch is the next slice of each."""

import numpy as np

from gaitcast.core.network.features import FeatureEncoder
from gaitcast.core.sensors import readings as columns
from gaitcast.core.sensors.sites import HEAD_SITE
from gaitcast.maths import quat_array as qa
from gaitcast.training import labelled_motion as label
from gaitcast.training.episodes import SLICE_STEPS, Arrays, draw_episode
from gaitcast.training.motion_sampler import MotionSampler

# Some episodes begin with the memory of the one before. The network then learns to give up a stale belief, and
# meets memories that are minutes old, as it will all evening.
_KEPT_MEMORY_ODDS = 0.2


class BatchGenerator:
    """Yields batches as (steps, streams, ...) arrays. The network's memory carries over, except where `fresh` is 1."""

    def __init__(self, sampler: MotionSampler, streams: int, rng: np.random.Generator) -> None:
        self._sampler, self._rng = sampler, rng
        self._encoder = FeatureEncoder(streams)
        self._remaining: list[Arrays] = [{} for _ in range(streams)]

    def next_batch(self) -> Arrays:
        fresh = np.zeros(len(self._remaining), np.float32)
        for stream, remaining in enumerate(self._remaining):
            if not len(remaining.get("weight", ())):
                fresh[stream] = not remaining or self._rng.random() > _KEPT_MEMORY_ODDS
                self._remaining[stream] = draw_episode(self._sampler, self._rng)
                self._encoder.reset(stream)
        batch = {
            key: np.stack([episode[key][:SLICE_STEPS] for episode in self._remaining], 1, dtype=np.float32)
            for key in self._remaining[0]
        }
        self._remaining = [{key: part[SLICE_STEPS:] for key, part in episode.items()} for episode in self._remaining]

        readings, features, yaws_rad = batch.pop("readings"), [], []
        for step_readings, height_m in zip(readings, batch.pop("height_m"), strict=True):
            features.append(self._encoder.encode(step_readings, height_m))
            yaws_rad.append(self._encoder.yaw_rad.copy())
        # With no heading from any sensor, the body is asked for as it faces.
        has_heading = readings[..., columns.HAS_ORIENTATION].any(-1)
        yaw_rad = np.where(has_heading, yaws_rad, batch["labels"][..., label.HEADING_RAD])
        return batch | {
            "features": np.stack(features),
            "frame": qa.to_matrix(qa.from_yaw(yaw_rad)),
            "head_tracked": readings[..., HEAD_SITE, columns.HAS_POSITION].copy(),
            "fresh": fresh,
        }
