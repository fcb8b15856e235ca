"""The state machine and the clips, blended with the estimated pose."""
