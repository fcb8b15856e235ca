"""The network's inputs and outputs with left and right swapped.

The exported model runs on the wearer and on their mirror image, and averages the two. That is steadier and a little
more accurate than either, and costs little, since fetching the weights is most of a step.
"""

import torch
from torch import Tensor

from gaitcast.body.skeleton import MIRRORED
from gaitcast.core.network import features, layout
from gaitcast.core.sensors.sites import SITES

# A bone's X axis points left, so it mirrors as a turn does.
_VECTOR = [-1, 1, 1]
_AXIAL = [1, -1, -1]


class Mirror:
    def __init__(self, sources: list[int], signs: list[int]) -> None:
        self._sources, self._signs = torch.tensor(sources), torch.tensor(signs, dtype=torch.float32)

    def __call__(self, values: Tensor) -> Tensor:
        return values.index_select(-1, self._sources.to(values.device)) * self._signs.to(values.device)


def _of_features() -> Mirror:
    site_of_joint = {site.joint: index for index, site in enumerate(SITES)}
    width, end = features.SITE_WIDTH, len(SITES) * features.SITE_WIDTH
    sources = [site_of_joint[MIRRORED[site.joint]] * width + column for site in SITES for column in range(width)]
    sources += [end + column for column in (3, 4, 5, 0, 1, 2, *range(6, features.FEATURES - end))]  # the hands first
    site_signs = [1, 1, 1, *_AXIAL, *_VECTOR * 3, *_AXIAL, *_VECTOR * 2]
    return Mirror(sources, [*site_signs * len(SITES), *_VECTOR * 4, 1, -1, 1, 1])


def _of_outputs() -> Mirror:
    sources = [6 * joint + column for joint in MIRRORED for column in range(6)]
    sources += range(layout.ROTATIONS.stop, layout.OUTPUTS)
    signs = [*_AXIAL, *_VECTOR] * len(MIRRORED) + [1] * (layout.OUTPUTS - layout.ROTATIONS.stop)
    for sides in (layout.CONTACT_LOGITS, layout.STANCE_SHARES):
        sources[sides] = sources[sides][::-1]
    signs[layout.ROOT_VELOCITY.start] = -1
    for cycle in (layout.CYCLE_NOW, layout.CYCLE_AHEAD):
        signs[cycle] = [-1, -1, 1, 1]  # half a cycle on
    return Mirror(sources, signs)


mirror_features = _of_features()
mirror_outputs = _of_outputs()
