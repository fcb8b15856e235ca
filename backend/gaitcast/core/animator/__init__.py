"""The fifth stage: the state machine and the clips, blended with the estimated pose."""
