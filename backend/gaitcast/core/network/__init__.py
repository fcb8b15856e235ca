"""The third stage: the network, which proposes a pose and the gait from the calibrated readings."""
