"""Trains the methods of `baselines.mousas`."""
