"""Trains the methods of `baselines.riaz`."""
