"""Find arms and legs from a skeleton's shape alone: two pairs of like chains, at either end of a trunk."""

import math
from dataclasses import dataclass
from itertools import combinations, pairwise

from gaitcast.body.retarget.rig import ARMS, LEGS, Bones, Rig
from gaitcast.maths import vec
from gaitcast.maths.vec import Vec

_MAX_CHAIN = 14  # joints looked at along a limb
_MAX_BRANCHES = 24  # the longest at one fork
_MAX_PAIRS = 48
_ALIKE = 0.85  # the shorter of a pair over the longer

# The most of its chain that lies before and after a limb's two long bones, over their length.
_ARM_MARGINS = (0.5, 0.5)  # collar bone, fingers
_LEG_MARGINS = (0.25, 0.45)
# Costs are in units of "one bone e times as long as the other".
_SKIP_COST = 0.2
_KINK_COST = 10.0
_FINGERS_BONUS = 0.8
_LOWER_BONUS = 0.8

Limb = tuple[int, int, int]


@dataclass(frozen=True)
class _Pair:
    fork: int
    limbs: tuple[Limb, Limb]
    cost: float
    length: float
    root: Vec  # midway between the two first joints
    across: Vec  # unit, from the second limb to the first
    reach: Vec  # from the root to midway between the ends


def _chains(rig: Rig) -> tuple[list[list[int]], list[float]]:
    """From each bone, the way to its farthest end, and that way's length."""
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
    """For the joints passed over along one bone. Those that divide it evenly are twist bones, and cost nothing."""
    step = (along[-1] - along[0]) / (len(along) - 1)
    return _SKIP_COST * sum(abs(at - along[0] - place * step) > 0.04 * step for place, at in enumerate(along))


def _best_limb(rig: Rig, chain: list[int], midline: Vec, across: Vec, is_arm: bool) -> tuple[float, Limb] | None:
    along = [0.0]
    for link in pairwise(chain):
        along.append(along[-1] + rig.distance(*link))
    options = []
    for i, j, k in combinations(range(len(chain)), 3):
        upper, lower = rig.distance(chain[i], chain[j]), rig.distance(chain[j], chain[k])
        if min(upper, lower) < 0.08 * along[-1]:
            continue
        length = upper + lower
        aside = abs(vec.dot(vec.sub(rig.positions[chain[i]], midline), across)) / length
        cost = abs(math.log(upper / lower))
        cost += _KINK_COST * ((along[k] - along[i]) / length - 1)  # only twist bones may lie between, and in line
        cost += _skip_cost(along[i : j + 1]) + _skip_cost(along[j : k + 1])
        for margin, most in zip(
            (along[i], along[-1] - along[k]), _ARM_MARGINS if is_arm else _LEG_MARGINS, strict=True
        ):
            cost += 2 * max(0.0, margin / length - most) + 0.1 * margin / length
        cost += 6 * max(0.0, (0.17 if is_arm else 0.05) - aside)  # collar and pelvic bones start at the midline
        if is_arm and len(rig.children[chain[k]]) >= 3:
            cost -= _FINGERS_BONUS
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
    if min(lengths) < _ALIKE * max(lengths) or rig.distance(limbs[0][0], limbs[1][0]) < 0.04 * lengths[0]:
        return None
    root = rig.middle(limbs[0][0], limbs[1][0])
    reach = vec.sub(rig.middle(limbs[0][2], limbs[1][2]), root)
    across = vec.unit(rig.span(limbs[1][0], limbs[0][0]))
    return _Pair(fork, limbs, (one[0] + other[0]) / 2, sum(lengths) / 2, root, across, reach)


def _pairs(rig: Rig, is_arm: bool) -> list[_Pair]:
    chains, lengths = _chains(rig)
    alike = []
    for fork, children in rig.children.items():
        branches = sorted((child for child in children if len(chains[child]) >= 3), key=lambda child: -lengths[child])
        for longer, shorter in combinations(branches[:_MAX_BRANCHES], 2):
            # Loosely, since one hand may hold a prop.
            if lengths[shorter] > 0.6 * lengths[longer]:
                lopsided = 1 - lengths[shorter] / lengths[longer]
                alike.append((-lengths[shorter] * (1 - 2 * lopsided), fork, longer, shorter))
    found = (_pair(rig, fork, (chains[a], chains[b]), is_arm) for _, fork, a, b in sorted(alike)[:_MAX_PAIRS])
    return [pair for pair in found if pair]


def _body_cost(rig: Rig, legs: _Pair, arms: _Pair) -> float:
    """Wings, skirts and plaits make pairs too, but not in a person's proportions."""
    trunk = vec.sub(arms.root, legs.root)
    up = vec.unit(trunk)
    standing = -vec.dot(vec.unit(legs.reach), up)
    aligned = abs(vec.dot(arms.across, legs.across))
    if legs.fork == arms.fork or rig.is_above(arms.fork, legs.fork) or vec.length(trunk) < 0.15 * legs.length:
        return math.inf
    if standing < -0.3 or aligned < 0.7 or abs(vec.dot(legs.across, up)) > 0.4:
        return math.inf
    if any(rig.is_above(leg[0], arms.fork) for leg in legs.limbs):
        return math.inf
    ahead = vec.cross(legs.across, up)
    from_spine = vec.sub(arms.root, rig.positions[arms.fork]) if arms.fork >= 0 else vec.ZERO
    out_of_plane = (abs(vec.dot(arms.reach, ahead)) + 3 * abs(vec.dot(from_spine, ahead))) / arms.length
    proportions = abs(math.log(arms.length / legs.length / 0.63)) + abs(
        math.log(vec.length(trunk) / legs.length / 0.58)
    )
    size = math.log(legs.length)  # the legs are the longest pair that hangs from the hips
    return legs.cost + arms.cost + proportions + out_of_plane + 2 * (2 - standing - aligned) - 3 * size


def limbs_by_shape(rig: Rig) -> Bones:
    """The twelve limb joints, or none. The sides agree between arms and legs, but may both be the wrong way round."""
    arm_pairs = _pairs(rig, is_arm=True)
    options = [(_body_cost(rig, legs, arms), legs, arms) for legs in _pairs(rig, is_arm=False) for arms in arm_pairs]
    if not options:
        return {}
    cost, legs, arms = min(options, key=lambda option: option[0])
    if cost == math.inf:
        return {}
    # Plaits and ears hang from the head as arms do from the chest, so a fair pair lower down the spine is the arms.
    lower = [o for o in options if o[0] < cost + _LOWER_BONUS and rig.is_above(o[2].fork, arms.fork)]
    _, legs, arms = min(lower, key=lambda option: option[0], default=(cost, legs, arms))
    arm_limbs = arms.limbs if vec.dot(arms.across, legs.across) > 0 else arms.limbs[::-1]
    limbs = zip((*LEGS, *ARMS), (*legs.limbs, *arm_limbs), strict=True)
    return {joint: bone for joints, limb in limbs for joint, bone in zip(joints, limb, strict=True)}
