"""The last stage: fits the animated pose to the tracked sensors and the floor."""
