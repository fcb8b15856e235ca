"""Trains the methods of `baselines.feigl`."""
