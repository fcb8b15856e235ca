"""Trains the methods of `baselines.ahmed`."""
