"""Outputs in other programs' protocols."""
