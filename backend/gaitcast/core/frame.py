"""What the tracker gives for each tick."""

from dataclasses import dataclass

from gaitcast.maths.quat import Quat
from gaitcast.maths.vec import Vec


@dataclass(frozen=True, slots=True)
class Event:
    """A leg's phase begins (side "left" or "right"), or the animator enters a state (side "none")."""

    name: str
    side: str
    time_s: float  # when it happens; after `emitted_s` when it is predicted
    emitted_s: float  # the time of the frame that reported it
    number: int  # counts from 0 without gaps


@dataclass(frozen=True, slots=True)
class Gait:
    """The state of the gait at one frame."""

    state: str  # the animator's
    cycle: float  # 0 to 1, 0 at left initial contact
    phases: tuple[str, str]  # left, right; "none" while not stepping
    contacts: tuple[float, float]  # left, right; 0 to 1
    speed_m_s: float
    cadence_spm: float  # steps a minute
    in_place_speed_m_s: float = 0.0  # while stepping in place: how fast those steps would travel
    posture: str = "standing"  # or "crouch", "sit", "kneel" or "lie"; the state follows it once a step has ended
    on_furniture: bool = False  # sitting, kneeling or lying on a chair or a bed, not on the floor


@dataclass(frozen=True, slots=True)
class Frame:
    """The whole body at one time."""

    index: int
    time_s: float
    hips_m: Vec  # in the world
    rotations: tuple[Quat, ...]  # 22, w x y z, local to the parent; all identity is the T-pose
    gait: Gait
    events: tuple[Event, ...]  # those reported by this frame; none is reported twice
