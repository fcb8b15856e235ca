"""Adapted from Geissinger and Asbeck, Motion Inference Using Sparse Inertial Sensors."""
