"""Benchmarks. The tick is timed beside a reference encoder, so that their ratio holds across machines."""
