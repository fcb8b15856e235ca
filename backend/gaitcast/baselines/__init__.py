"""Adapted baselines: published methods, one folder a paper. Each lists where it departs from its paper."""
