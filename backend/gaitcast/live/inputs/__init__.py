"""Inputs of the live server: UDP ports, clock synchronisation and device protocols."""
