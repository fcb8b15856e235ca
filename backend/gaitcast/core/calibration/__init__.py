"""The second stage: estimates each sensor's site, mounting and heading, the wearer's stature and the floor."""
