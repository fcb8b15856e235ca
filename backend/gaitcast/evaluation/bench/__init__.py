"""Benchmarks. Speed is given as a ratio to a yardstick that runs beside it, so it holds across machines."""
