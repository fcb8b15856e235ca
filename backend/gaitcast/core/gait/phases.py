"""The eight phases of a leg, after Perry, and where in its cycle each begins."""

from bisect import bisect_right

PHASES: tuple[str, ...] = (
    *("initial_contact", "loading_response", "mid_stance", "terminal_stance"),
    *("pre_swing", "initial_swing", "mid_swing", "terminal_swing"),
)
NO_PHASE = "none"
NOMINAL_STANCE_SHARE = 0.62
_NOMINAL_STANCE = (0.0, 0.02, 0.12, 0.31, 0.50)  # where its phases begin
_NOMINAL_SWING = (0.62, 0.75, 0.87)
_WALKING_STANCE_SHARE = 0.54  # below it there is too little double support to tell phases by


def phase_borders(stance_share: float, other_stance_share: float) -> tuple[float, ...]:
    """Shares of this leg's cycle. The toe-offs of both legs move them; in running, the stance phases shrink alike."""
    if stance_share < _WALKING_STANCE_SHARE:
        stance = [border * stance_share / NOMINAL_STANCE_SHARE for border in _NOMINAL_STANCE]
    else:
        other_toe_off = max(other_stance_share - 0.5, 0.04)
        stance = [0.0, 0.02, other_toe_off, (other_toe_off + 0.5) / 2, 0.5]
    swing = (1 - stance_share) / (1 - NOMINAL_STANCE_SHARE)
    return tuple(stance + [1 - (1 - border) * swing for border in _NOMINAL_SWING])


def phase_index(leg_cycle: float, borders: tuple[float, ...]) -> int:
    return bisect_right(borders, leg_cycle % 1) - 1
