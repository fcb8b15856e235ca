"""Gait cycles, phases and events."""
