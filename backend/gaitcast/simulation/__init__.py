"""Simulated wearers, sensors and faults, for the demo, training, benchmarks and tests."""
