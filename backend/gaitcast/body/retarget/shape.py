"""Find arms and legs from a skeleton's shape alone: two pairs of similar chains, at either end of a trunk."""

import math
from dataclasses import dataclass
from itertools import combinations, pairwise
from typing import NamedTuple

from gaitcast.body.retarget.rig import ARMS, LEGS, Bones, Rig
from gaitcast.maths import vec
from gaitcast.maths.vec import Vec

_MAX_CHAIN = 14  # joints looked at along a limb
_MAX_BRANCHES = 24  # the longest at one fork
_MAX_PAIRS = 48


class _LimbModel(NamedTuple):
    """What a limb looks like, in shares of the length of its two long bones."""

    max_margins: tuple[float, float]  # of its chain, before and after those bones
    min_from_midline: float  # of its first joint; collar and pelvic bones start at the midline


class _Weights(NamedTuple):
    """Costs, in units of "one bone e times as long as the other"."""

    skipped_joint: float = 0.2
    bend: float = 10.0
    margin: float = 0.1
    excess_margin: float = 2.0
    near_midline: float = 6.0
    arms_off_spine: float = 3.0
    misalignment: float = 2.0
    leg_size_bonus: float = 3.0
    fingers_bonus: float = 0.8
    lower_pair_bonus: float = 0.8


class _Limits(NamedTuple):
    """Candidates outside these are rejected."""

    min_bone_share: float = 0.08  # of its chain
    twist_bone_tolerance: float = 0.04  # of an even spacing
    min_chain_symmetry: float = 0.6  # the shorter of a pair over the longer; loose, since one hand may hold a prop
    min_limb_symmetry: float = 0.85
    min_limb_spacing: float = 0.04  # limb lengths
    min_trunk_length: float = 0.15  # leg lengths
    min_standing_cos: float = -0.3
    min_alignment_cos: float = 0.7  # between the lines of the shoulders and of the hips
    max_hip_tilt_sin: float = 0.4


_ARM = _LimbModel(max_margins=(0.5, 0.5), min_from_midline=0.17)
_LEG = _LimbModel(max_margins=(0.25, 0.45), min_from_midline=0.05)
_WEIGHTS = _Weights()
_LIMITS = _Limits()
_ARM_PER_LEG = 0.63  # typical ratios of length
_TRUNK_PER_LEG = 0.58
_MIN_FINGERS = 3

Limb = tuple[int, int, int]


@dataclass(frozen=True)
class _Pair:
    """Two limbs that branch from one bone: a candidate for the arms or the legs."""

    fork: int
    limbs: tuple[Limb, Limb]
    cost: float
    length: float
    root: Vec  # midway between the two first joints
    across: Vec  # unit, from the second limb to the first
    reach: Vec  # from the root to midway between the ends


def _chains(rig: Rig) -> tuple[list[list[int]], list[float]]:
    """From each bone, the chain to its farthest leaf, and that chain's length."""
    chains = [[bone] for bone in range(len(rig.names))]
    lengths = [0.0] * len(chains)
    for bone in reversed(range(len(chains))):
        if children := rig.children[bone]:
            # Straight distance, so that a pole target or a prop that doubles back does not win.
            child = max(children, key=lambda child: (rig.distance(bone, chains[child][-1]), len(chains[child])))
            chains[bone] = [bone, *chains[child][: _MAX_CHAIN - 1]]
            lengths[bone] = sum(rig.distance(*link) for link in pairwise(chains[bone]))
    return chains, lengths


def _skip_cost(along: list[float]) -> float:
    """For the joints skipped along one bone. Those that divide it evenly are twist bones, and cost nothing."""
    step = (along[-1] - along[0]) / (len(along) - 1)
    return _WEIGHTS.skipped_joint * sum(
        abs(distance - along[0] - index * step) > _LIMITS.twist_bone_tolerance * step
        for index, distance in enumerate(along)
    )


def _best_limb(rig: Rig, chain: list[int], midline: Vec, across: Vec, is_arm: bool) -> tuple[float, Limb] | None:
    model, along = _ARM if is_arm else _LEG, [0.0]
    for link in pairwise(chain):
        along.append(along[-1] + rig.distance(*link))
    options = []
    for i, j, k in combinations(range(len(chain)), 3):
        upper, lower = rig.distance(chain[i], chain[j]), rig.distance(chain[j], chain[k])
        if min(upper, lower) < _LIMITS.min_bone_share * along[-1]:
            continue
        length = upper + lower
        from_midline = abs(vec.dot(vec.sub(rig.positions[chain[i]], midline), across)) / length
        cost = abs(math.log(upper / lower))
        cost += _WEIGHTS.bend * ((along[k] - along[i]) / length - 1)  # only twist bones may lie between, and in line
        cost += _skip_cost(along[i : j + 1]) + _skip_cost(along[j : k + 1])
        for margin, max_margin in zip((along[i], along[-1] - along[k]), model.max_margins, strict=True):
            cost += _WEIGHTS.excess_margin * max(0.0, margin / length - max_margin) + _WEIGHTS.margin * margin / length
        cost += _WEIGHTS.near_midline * max(0.0, model.min_from_midline - from_midline)
        if is_arm and len(rig.children[chain[k]]) >= _MIN_FINGERS:
            cost -= _WEIGHTS.fingers_bonus
        options.append((cost, (chain[i], chain[j], chain[k])))
    return min(options, default=None)


def _pair(rig: Rig, fork: int, chains: tuple[list[int], list[int]], is_arm: bool) -> _Pair | None:
    depth = min(map(len, chains))
    across = vec.ZERO
    for first, second in list(zip(*chains, strict=False))[: max(2, depth // 2)]:
        across = vec.add(across, rig.span(second, first))
    midline = rig.middle(chains[0][0], chains[1][0])
    one, other = (_best_limb(rig, chain, midline, vec.unit(across), is_arm) for chain in chains)
    if not one or not other:
        return None
    limbs = (one[1], other[1])
    lengths = [rig.distance(a, b) + rig.distance(b, c) for a, b, c in limbs]
    spacing = rig.distance(limbs[0][0], limbs[1][0])
    if min(lengths) < _LIMITS.min_limb_symmetry * max(lengths) or spacing < _LIMITS.min_limb_spacing * lengths[0]:
        return None
    root = rig.middle(limbs[0][0], limbs[1][0])
    reach = vec.sub(rig.middle(limbs[0][2], limbs[1][2]), root)
    across = vec.unit(rig.span(limbs[1][0], limbs[0][0]))
    return _Pair(fork, limbs, (one[0] + other[0]) / 2, sum(lengths) / 2, root, across, reach)


def _pairs(rig: Rig, is_arm: bool) -> list[_Pair]:
    chains, lengths = _chains(rig)
    candidates = []
    for fork, children in rig.children.items():
        branches = sorted((child for child in children if len(chains[child]) >= 3), key=lambda child: -lengths[child])
        for longer, shorter in combinations(branches[:_MAX_BRANCHES], 2):
            if lengths[shorter] > _LIMITS.min_chain_symmetry * lengths[longer]:
                asymmetry = 1 - lengths[shorter] / lengths[longer]
                candidates.append((-lengths[shorter] * (1 - 2 * asymmetry), fork, longer, shorter))
    found = (_pair(rig, fork, (chains[a], chains[b]), is_arm) for _, fork, a, b in sorted(candidates)[:_MAX_PAIRS])
    return [pair for pair in found if pair]


def _body_cost(rig: Rig, legs: _Pair, arms: _Pair) -> float:
    """Wings, skirts and plaits make pairs too, but not in a person's proportions."""
    trunk = vec.sub(arms.root, legs.root)
    up = vec.unit(trunk)
    standing = -vec.dot(vec.unit(legs.reach), up)
    aligned = abs(vec.dot(arms.across, legs.across))
    if legs.fork == arms.fork or rig.is_ancestor(arms.fork, legs.fork):
        return math.inf
    if vec.length(trunk) < _LIMITS.min_trunk_length * legs.length or standing < _LIMITS.min_standing_cos:
        return math.inf
    if aligned < _LIMITS.min_alignment_cos or abs(vec.dot(legs.across, up)) > _LIMITS.max_hip_tilt_sin:
        return math.inf
    if any(rig.is_ancestor(leg[0], arms.fork) for leg in legs.limbs):
        return math.inf
    ahead = vec.cross(legs.across, up)
    from_spine = vec.sub(arms.root, rig.positions[arms.fork]) if arms.fork >= 0 else vec.ZERO
    out_of_plane = abs(vec.dot(arms.reach, ahead)) + _WEIGHTS.arms_off_spine * abs(vec.dot(from_spine, ahead))
    proportions = abs(math.log(arms.length / legs.length / _ARM_PER_LEG))
    proportions += abs(math.log(vec.length(trunk) / legs.length / _TRUNK_PER_LEG))
    misalignment = _WEIGHTS.misalignment * (2 - standing - aligned)
    size_bonus = _WEIGHTS.leg_size_bonus * math.log(legs.length)  # the legs are the longest pair below the hips
    return legs.cost + arms.cost + proportions + out_of_plane / arms.length + misalignment - size_bonus


def limbs_by_shape(rig: Rig) -> Bones:
    """The twelve limb joints, or none. The sides agree between arms and legs, but may both be swapped."""
    arm_pairs = _pairs(rig, is_arm=True)
    options = [(_body_cost(rig, legs, arms), legs, arms) for legs in _pairs(rig, is_arm=False) for arms in arm_pairs]
    if not options:
        return {}
    cost, legs, arms = min(options, key=lambda option: option[0])
    if cost == math.inf:
        return {}
    # Plaits and ears hang from the head as arms do from the chest, so a good pair lower down the spine is the arms.
    lower = [o for o in options if o[0] < cost + _WEIGHTS.lower_pair_bonus and rig.is_ancestor(o[2].fork, arms.fork)]
    _, legs, arms = min(lower, key=lambda option: option[0], default=(cost, legs, arms))
    arm_limbs = arms.limbs if vec.dot(arms.across, legs.across) > 0 else arms.limbs[::-1]
    limbs = zip((*LEGS, *ARMS), (*legs.limbs, *arm_limbs), strict=True)
    return {joint: bone for joints, limb in limbs for joint, bone in zip(joints, limb, strict=True)}
