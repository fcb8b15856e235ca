"""The skeleton that is in use: its lengths as given, remembered or found."""

from dataclasses import asdict

from gaitcast.body.skeleton import PROPORTION_RANGE, UNIT_LENGTHS, Proportions, Skeleton
from gaitcast.core.calibration.arm_length import ArmLength
from gaitcast.core.calibration.leg_lengths import UPRIGHT_PARTS, LegLengths
from gaitcast.core.calibration.site_state import SiteState
from gaitcast.core.messages import Messages
from gaitcast.core.sensors.config import BodyConfig
from gaitcast.maths.easing import move_towards

# Shares of a length. Straps and habits alone can make an estimate this far off.
_MIN_ARM_CHANGE = 0.055
_MIN_LEG_CHANGE = 0.065
_MIN_LATER_CHANGE = 0.025
# Clients rebuild their rigs for each new skeleton, so it changes in a few steps that are just too small to see.
_STEP = 0.02
_STEP_EVERY_S = 2.0


class BoneLengths:
    """What is given or remembered applies at once, and what is found by steps."""

    def __init__(self, config: BodyConfig, messages: Messages) -> None:
        self._config, self._messages = config, messages
        self._arms, self._legs = ArmLength(), LegLengths()
        self._found: dict[str, float] = {}
        self._shown: dict[str, float] = {}  # on their way to those found
        self._waited_s = 0.0
        self._skeleton = Skeleton()
        self._proportions: dict[str, float] = {}  # that the skeleton was made from
        self._lengths_m: dict[str, float] = {}

    def skeleton(self, height_m: float) -> Skeleton:
        """The same object for as long as nothing changes."""
        proportions, lengths_m = self._config.learned_proportions | self._shown, self._config.lengths_m
        if height_m != self._skeleton.height_m or proportions != self._proportions or lengths_m != self._lengths_m:
            self._proportions, self._lengths_m = proportions, dict(lengths_m)
            self._skeleton = Skeleton(height_m, self._with_given(proportions, height_m))
        return self._skeleton

    def learned(self) -> dict[str, str]:
        proportions = self._config.learned_proportions | self._found
        return {f"learned.proportion.{part}": f"{value:.3f}" for part, value in proportions.items() if value != 1}

    def forget_evidence(self) -> None:
        """It was measured against another stature or floor."""
        self._arms, self._legs = ArmLength(), LegLengths()

    def forget_wearer(self) -> None:
        """Someone else has put the headset on."""
        self._found, self._shown = dict.fromkeys(UNIT_LENGTHS, 1.0), dict.fromkeys(UNIT_LENGTHS, 1.0)

    def learn(self, sites: dict[int, SiteState], height_m: float) -> None:
        """Call it ten times a second, with the head in `sites`."""
        self._consider(self._arms.update(sites, self.skeleton(height_m)), _MIN_ARM_CHANGE, height_m)
        self._consider(self._legs.update(sites, height_m, self._config.learned_proportions), _MIN_LEG_CHANGE, height_m)

    def ease(self, step_s: float) -> None:
        self._waited_s += step_s
        if self._waited_s < _STEP_EVERY_S or self._config.holds_lengths:
            return
        self._waited_s, shown = 0.0, self._config.learned_proportions | self._shown
        self._shown = {part: move_towards(shown.get(part, 1.0), value, _STEP) for part, value in self._found.items()}

    def _consider(self, estimates: dict[str, float], min_first_change: float, height_m: float) -> None:
        """They were estimated together, so all are taken or none."""
        if not estimates or self._config.lengths_m.keys() & estimates.keys():
            return
        held = self._config.learned_proportions | self._found
        is_first = all(held.get(part, 1.0) == 1 for part in estimates)
        change = max(abs(value - held.get(part, 1.0)) for part, value in estimates.items())
        if change > (min_first_change if is_first else _MIN_LATER_CHANGE):
            self._found |= {part: round(_in_range(value), 3) for part, value in estimates.items()}
            lines = [f"'length_m.{p}: {self._found[p] * UNIT_LENGTHS[p] * height_m:.3f}'" for p in estimates]
            unused = "; this run keeps the lengths that it began with" if self._config.holds_lengths else ""
            self._messages.note(f"the wearer measures about {', '.join(lines)}{unused}")

    def _with_given(self, proportions: dict[str, float], height_m: float) -> Proportions:
        values = asdict(Proportions(**proportions))
        for part, length_m in self._lengths_m.items():
            wanted = length_m / (UNIT_LENGTHS[part] * height_m)
            values[part] = _in_range(wanted)
            if values[part] != wanted:
                self._messages.warn(
                    f"'length_m.{part}: {length_m:g}' cannot belong to a stature of {height_m:.2f} m, "
                    f"so {values[part] * UNIT_LENGTHS[part] * height_m:.2f} is used"
                )
        free = [part for part in UPRIGHT_PARTS if part not in self._lengths_m]
        if 0 < len(free) < len(UPRIGHT_PARTS):  # the others make up the stature
            missing = sum((1 - values[part]) * UNIT_LENGTHS[part] for part in UPRIGHT_PARTS)
            share = missing / sum(UNIT_LENGTHS[part] for part in free)
            values |= {part: _in_range(values[part] + share) for part in free}
        return Proportions(**values)


def _in_range(proportion: float) -> float:
    return min(max(proportion, PROPORTION_RANGE[0]), PROPORTION_RANGE[1])
