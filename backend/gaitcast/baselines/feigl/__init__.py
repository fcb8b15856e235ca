"""Adapted from Feigl et al., Real-Time Gait Reconstruction for Virtual Reality Using a Single Sensor."""
