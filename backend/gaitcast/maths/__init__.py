"""Vectors, quaternions, inverse kinematics, smoothing and signal helpers."""
