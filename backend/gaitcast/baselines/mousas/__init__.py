"""Adapted from Mousas, Full-Body Locomotion Reconstruction of Virtual Characters Using a Single IMU."""
