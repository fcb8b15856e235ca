"""Recordings of sensors, and their reference steps."""
