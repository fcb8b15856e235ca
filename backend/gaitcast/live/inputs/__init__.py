"""Inputs of the live server: ports, clocks and the protocols of devices."""
