"""Adapted from Ahmed and Roumeliotis, A Visual-Inertial Approach to Human Gait Estimation."""
