"""The fourth stage: the gait cycle, its phases and their events."""
