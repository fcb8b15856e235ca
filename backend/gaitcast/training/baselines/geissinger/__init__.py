"""Trains the methods of `baselines.geissinger`."""
