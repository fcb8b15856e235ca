"""The network's clock and the meaning of its outputs. A change here or in `features` is a new model format."""

FORMAT_VERSION = 1
INPUTS = ["features", "memory"]
RATE_HZ = 30.0
# Body outputs are for this much later: a quadratic B-spline through them is then smooth and yet not late.
BODY_LEAD_S = 1.5 / RATE_HZ
GAIT_HORIZON_S = 0.15
# A measured bone's outputs correct its axes, carried on by this share of that lead, and at most this far on each axis.
CARRIED_SHARE = 0.8
MAX_CARRIED_RAD = 0.6

ROTATIONS = slice(0, 132)  # 22 bones in the heading frame: the X axis, then the Y axis, of each
ROOT_VELOCITY = slice(132, 134)  # x and z in the heading frame, statures a second
HIPS_HEIGHT = 134  # statures
CONTACT_LOGITS = slice(135, 137)
# Cosine and sine of the cycle, then of twice the cycle; they shrink when not stepping. The second pair times a step
# even when its side is in doubt.
CYCLE_NOW = slice(137, 141)
CYCLE_AHEAD = slice(141, 145)
STEPPING_LOGIT = 145
AIRBORNE_LOGIT = 146
CYCLE_RATE_HZ = 147
STANCE_SHARES = slice(148, 150)
OUTPUTS = 150
